//! Cielo's lists, verdicts and uncertain answers.

use contesta_sandbox::{Fault, cielo::NewCase, samples};
use serde_json::{Value, json};

use super::{DAY, POLL, contest, health, polled_case, status, sync};
use crate::support::{
    Checked, Connected, Desk,
    automation::{brl, rule, timeline},
    text,
};

async fn open() -> (Desk, Connected<contesta_sandbox::cielo::Merchant>) {
    let desk = Desk::open().await;
    let account = desk.cielo_merchant().await;
    (desk, account)
}

#[tokio::test]
async fn a_defence_that_got_a_901_is_confirmed_by_its_document_while_the_lists_lag() {
    let (desk, account) = open().await;
    let (number, case) = polled_case(&desk, &account.at_provider).await;
    desk.cielo.behave(|habits| (habits.list_lag, habits.works_while_busy) = (DAY, true));
    desk.cielo.busy_next(1);
    desk.cielo.traffic().fail_next("GET", "supportDocument", Fault::Status(500));
    let action = contest(&desk, &case).await.answers(202).await;
    desk.pass_often(3, POLL).await;
    assert_eq!(desk.ending(&action).await, "done -");
    assert_eq!(
        (desk.cielo.traffic().count("PUT", "refuse"), desk.cielo.defences(&number).len()),
        (1, 1)
    );
    assert_eq!(status(&desk, &case).await, "waiting", "although it is still listed as pending");
}

#[tokio::test]
async fn a_931_after_our_own_uncertain_call_waits_for_the_lists() {
    let (desk, account) = open().await;
    let (_, case) = polled_case(&desk, &account.at_provider).await;
    desk.cielo.behave(|habits| (habits.list_lag, habits.works_while_busy) = (3600, true));
    desk.cielo.busy_next(1);
    let action = desk.post(&format!("{case}/accept"), json!({})).answers(202).await;
    desk.pass_often(3, POLL).await;
    assert_eq!(desk.ending(&action).await, "pending outcome_unknown");
    desk.pass_often(3, POLL).await;
    assert_eq!(desk.ending(&action).await, "done -");
    assert_eq!(desk.cielo.traffic().count("PUT", "accept"), 2);
}

#[tokio::test]
async fn a_code_that_we_do_not_know_is_told_of_and_followed_to_its_verdict() {
    let (desk, account) = open().await;
    let (number, case) = polled_case(&desk, &account.at_provider).await;
    desk.cielo
        .traffic()
        .rewrite("DONE", |body| body.replace(r#""process""#, r#""actionTakenCode":"7","process""#));
    desk.pass(11 * DAY - 4 * 3600).await;
    desk.pass(POLL).await;
    let shown = desk.get(&case).answers(200).await;
    assert_eq!((&shown["status"], &shown["provider_status"]), (&json!("waiting"), &json!("7")));
    assert!(
        timeline(&desk, &case, "case.needs_attention", "concern")
            .await
            .contains(&json!("status_unknown"))
    );
    desk.cielo.decide(&number, false);
    desk.pass(POLL).await;
    assert_eq!(status(&desk, &case).await, "lost");
}

#[tokio::test]
async fn each_lifecycle_is_asked_about_once_a_day_and_all_on_request() {
    const CASES: usize = 24;
    let (desk, account) = open().await;
    let (merchant, traffic) = (&account.at_provider, desk.cielo.traffic());
    let numbers: Vec<_> =
        (0..CASES).map(|_| desk.cielo.add_case(merchant, NewCase::default())).collect();
    numbers.iter().for_each(|number| desk.cielo.contest_on_the_site(number));
    desk.cielo.behave(|habits| habits.lists_omit_verdicts = true);
    desk.pass(POLL).await;

    let mut asked = Vec::new();
    for _ in 0..12 {
        let before = traffic.count("GET", "lifecycle");
        desk.pass(DAY / 12).await;
        asked.push(traffic.count("GET", "lifecycle") - before);
    }
    assert!(
        asked.iter().sum::<usize>() == CASES && asked.iter().all(|count| *count < CASES / 3),
        "{asked:?}"
    );

    let won = async || desk.list("/v1/cases?status=won").await.len();
    desk.cielo.decide(&numbers[0], true);
    sync(&desk, &account.id).await;
    assert_eq!(won().await, 1);
    // A turn that is lost to an outage is made up for.
    desk.cielo.decide(&numbers[1], true);
    traffic.fail_next("GET", "lifecycle", Fault::Status(503));
    desk.pass(DAY).await;
    assert_eq!(won().await, 2);
}

#[tokio::test]
async fn the_issuers_documents_and_cielos_messages_need_no_notice() {
    let (desk, account) = open().await;
    desk.cielo.behave(|habits| habits.lists_omit_documents = true);
    let fraud = NewCase { reason_code: "104".into(), ..NewCase::default() };
    let number = desk.cielo.add_case(&account.at_provider, fraud);
    desk.cielo.add_issuer_document(&number, "carta.tif", b"first");
    desk.pass(POLL).await;
    let case = desk.case_path(&number).await;
    let shown = async || desk.get(&case).answers(200).await["chargeback"].take();
    assert_eq!(shown().await["issuer_documents"][0]["name"], "carta.tif");
    assert_eq!(shown().await["chargeback_message"], "Portador nega ter feito a compra");
    assert_eq!(shown().await["reason_message"], "Portador pede o comprovante da compra");

    desk.cielo.traffic().rewrite("DocumentIssuer", |body| {
        let mut answer: Value = serde_json::from_str(body).unwrap();
        answer["file"] = json!([answer["file"]]);
        answer.to_string()
    });
    desk.cielo.add_issuer_document(&number, "fatura.tif", b"second");
    desk.pass(3600).await;
    assert_eq!(desk.download(&text(&shown().await["issuer_documents"][1]["url"])).await, b"second");

    desk.cielo.decide(&number, false);
    desk.cielo
        .traffic()
        .rewrite("DONE", |body| body.replace(r#"tion":"false""#, r#"tion":"true""#));
    desk.pass(POLL).await;
    assert_eq!(shown().await["rapid_dispute_resolution"], true);
}

#[tokio::test]
async fn a_bare_array_is_a_list_and_code_103_under_any_status_an_empty_one() {
    let (desk, account) = open().await;
    for status in [200, 400, 412] {
        desk.cielo.behave(|habits| habits.status_of_no_records = Some(status));
        desk.pass(POLL).await;
        assert!(health(&desk, &account.id).await["last_error"].is_null(), "{status}");
    }
    desk.cielo.traffic().rewrite("PENDING", |body| {
        let items =
            body.strip_prefix(r#"{"content":"#).and_then(|rest| rest.split_once(r#","number""#));
        items.map_or(body, |(items, _)| items).to_owned()
    });
    polled_case(&desk, &account.at_provider).await;
}

#[tokio::test]
async fn canned_paging_ends_at_once_and_is_reported() {
    let (desk, account) = open().await;
    desk.cielo.behave(|habits| habits.cans_paging = true);
    let before = desk.cielo.traffic().count("POST", "PENDING");
    polled_case(&desk, &account.at_provider).await;
    assert_eq!(desk.cielo.traffic().count("POST", "PENDING") - before, 2);
    assert!(
        text(&health(&desk, &account.id).await["last_error"]["detail"])
            .contains("repeats its rows")
    );
}

#[tokio::test]
async fn another_cases_row_does_not_pass_for_the_one_asked_for() {
    let (desk, account) = open().await;
    let (number, case) = polled_case(&desk, &account.at_provider).await;
    polled_case(&desk, &account.at_provider).await;
    desk.cielo.behave(|habits| habits.ignores_case_filter = true);
    desk.cielo.contest_on_the_site(&number);
    desk.post(&format!("{case}/accept"), json!({})).refused(409, "already_decided").await;

    desk.http.post(&account.webhook_url).body(r#"{"idCase":4000017}"#).answers(200).await;
    desk.settle().await;
    desk.cielo.add_case(
        &account.at_provider,
        NewCase { id_case: Some("4000017".into()), ..NewCase::default() },
    );
    desk.pass(5).await;
    desk.case_path("4000017").await;
}

#[tokio::test]
async fn the_reason_is_whole_sentences_and_a_refusal_counts_the_cover() {
    let (desk, account) = open().await;
    let (number, case) = polled_case(&desk, &account.at_provider).await;
    let contest = async |pages| {
        let file = desk.evidence(&case, "nota.pdf", samples::invoice_pdf(pages)).await;
        // 99 characters, and more bytes.
        let statement = "A encomenda foi entregue à Sra. Conceição. Não há devolução, reclamação nem objeção até então, não.";
        desk.post(&format!("{case}/contest"), json!({"evidence": [file], "statement": statement}))
    };
    assert!(
        contest(10)
            .await
            .refused(422, "evidence_does_not_fit")
            .await
            .contains("The cover takes one.")
    );
    contest(1).await.answers(201).await;
    assert_eq!(
        desk.cielo.defences(&number)[0].reason,
        "A encomenda foi entregue à Sra. Conceição."
    );
}

#[tokio::test]
async fn visas_longer_codes_belong_to_their_family() {
    let (desk, account) = open().await;
    let terms = json!({"when": {"event": "case_opened"}, "if": {"reasons": ["12.6"]}, "then": {"action": "accept"}, "caps": {"per_case": brl(90_000), "per_day": brl(900_000)}});
    rule(&desk, "automatic", terms).await;
    for code in ["126", "1261", "12.6.2", "125"] {
        desk.cielo.add_case(
            &account.at_provider,
            NewCase { reason_code: code.into(), ..NewCase::default() },
        );
    }
    desk.pass(POLL).await;
    let accepted = desk.list("/v1/cases?status=accepted").await;
    assert_eq!(accepted.len(), 3);
    assert!(accepted.iter().all(|case| case["reason"]["category"] == "processing"));
}
