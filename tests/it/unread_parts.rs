//! Unknown is not empty.

use contesta_sandbox::{Fault, braspag::NewChargeback, cielo::NewCase, mercado_libre::NewClaim};
use jiff::civil::date;
use serde_json::{Value, json};

use crate::support::{
    Checked, Desk,
    automation::{chat, headlines},
    text,
};

const HOUR: i64 = 3600;

fn refuse_the_marks(desk: &Desk) {
    for path in ["actions-history", "expected-resolutions"] {
        desk.mercado_libre.traffic().keep_failing("GET", path, Fault::Status(403));
    }
}

async fn status_and_deadline(desk: &Desk, case: &str) -> Value {
    let case = desk.get(case).answers(200).await;
    json!([case["status"], case["due_at"], case["due_at_is_assumed"]])
}

#[tokio::test]
async fn a_refused_read_after_a_lost_answer_proves_nothing() {
    for (recovers, ending) in [(true, "done -"), (false, "unconfirmed outcome_unknown")] {
        let desk = Desk::open().await;
        let ml = &desk.mercado_libre;
        let (claim, case) = desk.claim(&desk.seller("MLB").await, NewClaim::default()).await;
        ml.delay_reads(jiff::SignedDuration::from_secs(5));
        ml.traffic().fail_next("POST", "partial-refund", Fault::StatusAfterEffect(500));
        let offer = desk.post(&format!("{case}/partial-refund"), json!({"percentage": 30}));
        let action = offer.answers(202).await;
        refuse_the_marks(&desk);
        ml.buyer_answers_offer(claim, false);
        desk.pass_often(4, 30).await;
        assert_eq!(desk.action(&action).await["status"], "pending");
        if recovers {
            ml.traffic().recover();
        }
        desk.pass_often(10, 60).await;
        assert_eq!((desk.ending(&action).await.as_str(), ml.resolutions(claim).len()), (ending, 1));
    }
}

#[tokio::test]
async fn a_refused_read_before_a_call_cannot_make_an_earlier_offer_pass_for_it() {
    let desk = Desk::open().await;
    let ml = &desk.mercado_libre;
    let (claim, case) = desk.claim(&desk.seller("MLB").await, NewClaim::default()).await;
    let offer = |percentage| {
        desk.post(&format!("{case}/partial-refund"), json!({"percentage": percentage}))
    };
    offer(20).answers(201).await;
    ml.buyer_answers_offer(claim, false);
    refuse_the_marks(&desk);
    ml.traffic().fail_next("POST", "partial-refund", Fault::Status(500));
    let action = offer(30).answers(202).await;
    let calls = || ml.traffic().count("POST", "partial-refund");
    assert_eq!(calls(), 1, "it waits for the reads");

    // A seller who may never read these can still settle a claim, once.
    while calls() == 1 {
        desk.pass(30).await;
    }
    ml.traffic().recover();
    desk.pass_often(10, 60).await;
    assert_eq!((desk.ending(&action).await.as_str(), calls()), ("unconfirmed outcome_unknown", 2));
}

#[tokio::test]
async fn a_claim_read_in_part_is_read_again_and_meanwhile_gets_a_cautious_deadline() {
    type Spoil = fn(&Desk);
    let spoilers: [Spoil; 3] = [
        |desk| desk.mercado_libre.traffic().fail_next("GET", "detail", Fault::Status(404)),
        |desk| desk.mercado_libre.traffic().rewrite("detail", |_| "{}".into()),
        |desk| desk.mercado_libre.traffic().rewrite("detail", |body| body[..9].into()),
    ];
    for spoil in spoilers {
        let desk = Desk::open().await;
        let (seller, ml) = (desk.seller("MLB").await, &desk.mercado_libre);
        let claim = ml.open_claim(&seller.at_provider, NewClaim::default());
        ml.show_deadline_only_in_detail(claim);
        spoil(&desk);
        desk.notify(&seller, &ml.notification(claim)).await;
        let case = desk.case_path(&claim.to_string()).await;
        let assumed = json!(["needs_response", "2026-05-05T15:00:00Z", true]);
        assert_eq!(status_and_deadline(&desk, &case).await, assumed);
        assert_eq!(desk.get(&case).answers(200).await["claim"]["unread"], json!(["turn"]));

        ml.traffic().recover();
        desk.pass(10).await;
        let known = json!(["needs_response", "2026-05-06T15:00:00Z", false]);
        assert_eq!(status_and_deadline(&desk, &case).await, known);
    }
}

#[tokio::test]
async fn a_claim_that_only_the_search_shows_is_a_case_that_is_seldom_asked_for() {
    let desk = Desk::open().await;
    let (seller, ml, chat) = (desk.seller("MLB").await, &desk.mercado_libre, chat(&desk).await);
    let claim = ml.open_claim(&seller.at_provider, NewClaim::default());
    ml.traffic().keep_failing("GET", &claim.to_string(), Fault::Status(403));
    desk.pass(900).await;
    let case = desk.case_path(&claim.to_string()).await;
    let shown = desk.get(&case).answers(200).await;
    assert_eq!(
        json!([shown["status"], shown["due_at"], shown["amount"]["minor"]]),
        json!(["needs_response", "2026-05-06T15:00:00Z", 14_990])
    );

    desk.pass_often(8, 900).await;
    let refusals = || ml.traffic().count("GET", &claim.to_string());
    let early = refusals();
    desk.pass_often(16, 900).await;
    assert!(refusals() - early <= 4, "{} in four hours", refusals() - early);
    assert_eq!(headlines(&chat), ["Under 3 days to answer", "Part of a case cannot be read"]);
    assert!(desk.list("/v1/jobs").await.is_empty());

    ml.traffic().recover();
    desk.pass(HOUR).await;
    assert_eq!(desk.list(&format!("{case}/messages")).await.len(), 1);
}

#[tokio::test]
async fn a_part_that_is_always_rate_limited_keeps_no_other_claim_out() {
    let desk = Desk::open().await;
    let (seller, ml) = (desk.seller("MLB").await, &desk.mercado_libre);
    for _ in 0..3 {
        ml.open_claim(&seller.at_provider, NewClaim::default());
    }
    ml.traffic().keep_failing("GET", "/detail", Fault::Status(429));
    desk.pass(900).await;
    desk.pass_often(20, 30).await;
    assert_eq!(desk.list("/v1/cases").await.len(), 3);
}

#[tokio::test]
async fn the_last_words_of_a_claim_that_closed_unread_are_still_fetched() {
    let desk = Desk::open().await;
    let (seller, ml) = (desk.seller("MLB").await, &desk.mercado_libre);
    let (claim, case) = desk.claim(&seller, NewClaim::default()).await;
    ml.traffic().keep_failing("GET", "/messages", Fault::Status(404));
    ml.mediator_says(claim, "Decidimos a favor do vendedor.", &[]);
    ml.close_claim(claim, "no_bpp", &["respondent"]);
    desk.pass_often(10, 900).await;
    ml.traffic().recover();
    desk.pass_often(8, HOUR).await;
    assert_eq!(desk.list(&format!("{case}/messages")).await.len(), 2);
}

#[tokio::test]
async fn a_trailing_thread_whose_second_read_is_refused_is_read_a_third_time() {
    let desk = Desk::open().await;
    let (seller, ml) = (desk.seller("MLB").await, &desk.mercado_libre);
    let (claim, case) = desk.claim(&seller, NewClaim::default()).await;
    desk.pass(60).await;
    ml.delay_reads(jiff::SignedDuration::from_secs(15));
    ml.mediator_says(claim, "Decidimos a favor do vendedor.", &[]);
    ml.close_claim(claim, "no_bpp", &["respondent"]);
    desk.notify(&seller, &ml.notification(claim)).await;
    ml.traffic().fail_next("GET", "/messages", Fault::Status(404));
    desk.pass_often(2, 30).await;
    assert_eq!(desk.list(&format!("{case}/messages")).await.len(), 2);
}

#[tokio::test]
async fn one_bad_row_stops_no_other_and_is_reported_by_its_cause() {
    let desk = Desk::open().await;
    let (account, chat) = (desk.cielo_merchant().await, chat(&desk).await);
    let add = |id: &str, reason: String| {
        let new =
            NewCase { id_case: Some(id.into()), reason_description: reason, ..NewCase::default() };
        desk.cielo.add_case(&account.at_provider, new)
    };
    add("1", "Documento repetido".into());
    add("2", "Maior que um item da tabela. ".repeat(20_000));
    add("3", "Comum".into());
    desk.cielo.add_issuer_document("1", "carta.tif", b"a letter");
    desk.cielo.traffic().rewrite("PENDING", |body| {
        let (before, rest) = body.split_once("\"issuerDocument\":[{").unwrap();
        let document = rest.split_once('}').unwrap().0;
        format!("{before}\"issuerDocument\":[{{{document}}},{{{rest}")
    });
    desk.pass(900).await;
    desk.case_path("3").await;
    let repeated = desk.get(&desk.case_path("1").await).answers(200).await;
    assert_eq!(repeated["chargeback"]["issuer_documents"].as_array().unwrap().len(), 1);
    let health =
        desk.get(&format!("/v1/accounts/{}", account.id)).answers(200).await["health"].take();
    let cause = text(&health["last_error"]["detail"]);
    assert!(cause.contains("case 2") && cause.contains("size"), "{cause}");

    desk.pass_often(6, 900).await;
    assert_eq!(headlines(&chat), ["Some of an account's cases cannot be read"]);
}

#[tokio::test]
async fn a_passed_deadline_does_not_hide_the_next() {
    let desk = Desk::open().await;
    let (seller, ml) = (desk.seller("MLB").await, &desk.mercado_libre);
    let claim = ml.open_claim(&seller.at_provider, NewClaim::default());
    let duty = |action, due| json!({"action": action, "mandatory": true, "due_date": due});
    let duties = [
        duty("send_message_to_complainant", "2026-05-04T14:00:00Z"),
        duty("return_review_ok", "2026-05-04T18:00:00Z"),
    ];
    let user = seller.at_provider.player_id();
    let players = json!([{"role": "respondent", "user_id": user, "available_actions": duties}]);
    ml.patch_claim(claim, json!({"players": players}));
    desk.notify(&seller, &ml.notification(claim)).await;
    let case = desk.case_path(&claim.to_string()).await;
    assert_eq!(desk.get(&case).answers(200).await["due_at"], "2026-05-04T18:00:00Z");
    assert_eq!(desk.list("/v1/events?type=case.due_soon").await[0]["data"]["hours"], 4);

    // The one after it takes over on time, though Mercado Libre is down.
    ml.traffic().keep_failing("GET", "/", Fault::Status(503));
    desk.pass(3 * HOUR).await;
    assert_eq!(desk.get(&case).answers(200).await["due_at"], "2026-05-06T15:00:00Z");
}

#[tokio::test]
async fn a_chargeback_with_no_deadline_gets_a_cautious_one_that_does_not_expire_it() {
    let desk = Desk::open().await;
    let (braspag, cielo) = (desk.merchant().await, desk.cielo_merchant().await);
    let chat = chat(&desk).await;
    desk.braspag.traffic().rewrite("chargeback", |body| body.replace("\"Date\"", "\"Other\""));
    desk.cielo.traffic().rewrite("PENDING", |body| body.replace("treatmentDeadline", "other"));
    desk.braspag.add_chargeback(&braspag.at_provider, NewChargeback::default());
    let id = desk.cielo.add_case(&cielo.at_provider, NewCase::default());
    desk.pass(900).await;
    for (number, due_at) in [("000123", "2026-05-11T02:59:59Z"), (&id, "2026-05-14T02:59:59Z")] {
        let shown = status_and_deadline(&desk, &desk.case_path(number).await).await;
        assert_eq!(shown, json!(["needs_response", due_at, true]));
    }
    assert_eq!(headlines(&chat), ["A case's deadline is not known"; 2]);
    desk.pass(10 * 24 * HOUR).await;
    desk.post(&format!("{}/accept", desk.case_path(&id).await), json!({})).answers(201).await;
}

#[tokio::test]
async fn connecting_again_reads_the_past_again() {
    let desk = Desk::open().await;
    let merchant = desk.braspag.add_merchant();
    let old = NewChargeback { date: Some(date(2026, 3, 2)), ..NewChargeback::default() };
    desk.braspag.add_chargeback(&merchant, old);
    // As the wrong API would: it knows nothing of the merchant's cases.
    desk.braspag.traffic().rewrite("chargeback", |_| json!({"Chargebacks": []}).to_string());
    desk.connect((), Desk::braspag_account(&merchant)).await;
    desk.braspag.traffic().recover();
    desk.pass(900).await;
    assert!(desk.list("/v1/cases").await.is_empty());
    desk.connect((), Desk::braspag_account(&merchant)).await;
    assert_eq!(desk.list("/v1/cases").await.len(), 1);
}
