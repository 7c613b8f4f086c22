//! Braspag's cycles, notes and antifraud marks.

use contesta_sandbox::{Fault, braspag::NewChargeback};
use jiff::civil::date;
use serde_json::{Value, json};

use super::{DAY, POLL, contest, health, status};
use crate::support::{
    Checked, Desk,
    automation::{brl, chat, headlines, labelled, rule, timeline},
    text,
};

#[tokio::test]
async fn a_second_cycle_reopens_the_case_for_reminders_and_rules() {
    let desk = Desk::open().await;
    let (account, chat) = (desk.merchant().await, chat(&desk).await);
    let when = json!({"event": "deadline_near", "hours": 48});
    let caps = json!({"per_case": brl(90_000), "per_day": brl(90_000)});
    rule(&desk, "automatic", json!({"when": when, "then": {"action": "contest"}, "caps": caps}))
        .await;
    rule(
        &desk,
        "automatic",
        json!({"when": {"event": "case_opened"}, "then": {"action": "notify"}}),
    )
    .await;
    let case = desk.chargeback(&account, "000123").await;
    labelled(&desk, &format!("{case}/evidence"), "invoice", 1).answers(201).await;

    for round in 1..=3 {
        assert_eq!(status(&desk, &case).await, "needs_response");
        desk.pass_often(5, DAY).await;
        assert_eq!(desk.braspag.traffic().count("POST", "contestation"), round);
        assert_eq!(timeline(&desk, &case, "case.due_soon", "hours").await, vec![72; round]);
        assert_eq!(timeline(&desk, &case, "rule.fired", "status").await, vec!["done"; 2 * round]);
        desk.post(&format!("{case}/outcome"), json!({"outcome": "won"})).answers(200).await;
        desk.pass(POLL).await;
        assert_eq!(status(&desk, &case).await, "won");
        desk.braspag.second_cycle(&account.at_provider, "000123");
        desk.pass(POLL).await;
    }
    assert_eq!(desk.list("/v1/cases").await.len(), 1);
    assert_eq!(headlines(&chat).iter().filter(|line| line.contains("is back")).count(), 3);
}

#[tokio::test]
async fn a_gateways_404_is_not_an_account_with_no_cases() {
    let desk = Desk::open().await;
    let (account, traffic) = (desk.merchant().await, desk.braspag.traffic());
    for body in ["", "404 page not found", r#"{"statusCode":404,"message":"Resource not found"}"#] {
        traffic.fail_next("GET", "/chargeback", Fault::Gateway(404, body));
        desk.pass(POLL).await;
        assert!(health(&desk, &account.id).await["trouble"].is_null(), "the API itself may say so");
        traffic.keep_failing("GET", "", Fault::Gateway(404, body));
        desk.pass_often(5, POLL).await;
        let health = health(&desk, &account.id).await;
        assert_eq!(health["trouble"]["kind"], "stalled", "{body}");
        assert!(text(&health["last_error"]["detail"]).contains("retired"));
        traffic.recover();
    }
}

#[tokio::test]
async fn raw_data_is_the_acquirers_note_and_never_the_holder() {
    const NOTE: &str = "PORTADOR NAO RECONHECE A COMPRA";
    let desk = Desk::open().await;
    for (merchant, api, holder) in [
        (desk.braspag.add_merchant(), "chargeback", json!("OTAVIO P LACERDA")),
        (desk.braspag.add_risk_notification_merchant(), "risk_notification", Value::Null),
    ] {
        desk.braspag
            .set_raw_data(&desk.braspag.add_chargeback(&merchant, NewChargeback::default()), NOTE);
        let mut request = Desk::braspag_account(&merchant);
        request["api"] = api.into();
        let account = desk.connect((), request).await;
        let shown =
            desk.list(&format!("/v1/cases?account={}", account.id)).await[0]["chargeback"].take();
        assert_eq!((&shown["card_holder"], &shown["acquirer_note"]), (&holder, &json!(NOTE)));
    }
}

#[tokio::test]
async fn each_of_a_sales_ids_finds_its_case_until_it_is_erased() {
    let desk = Desk::open().await;
    let account = desk.merchant().await;
    let sale = desk.braspag.add_chargeback(&account.at_provider, NewChargeback::default());
    desk.braspag.set_raw_data(&sale, "HELENA V QUINTAL");
    desk.chargeback(&account, "000124").await;
    desk.pass(POLL).await;
    let (case, provider_id) = (desk.case_path("000123").await, sale.provider_transaction_id);
    let shown = desk.get(&case).answers(200).await["chargeback"].take();
    let merchant = &account.at_provider.merchant_id;
    assert_eq!(
        [&shown["acquirer"], &shown["merchant_id"], &shown["antifraud"]["source"]],
        ["Cielo", merchant, "Gateway"]
    );
    let ids = [
        sale.payment_id,
        sale.antifraud_id,
        provider_id,
        sale.tid,
        sale.nsu,
        sale.authorization_code,
        sale.order_id,
    ];
    for id in &ids {
        let found = desk.list(&format!("/v1/cases?q={id}")).await;
        assert_eq!(
            found.iter().map(|case| &case["provider_id"]).collect::<Vec<_>>(),
            ["000123"],
            "{id}"
        );
    }

    desk.post(&format!("{case}/accept"), json!({})).answers(201).await;
    desk.request(reqwest::Method::DELETE, &case).send().await.unwrap().error_for_status().unwrap();
    desk.pass(POLL).await;
    let dump = desk.dump().await.to_lowercase();
    assert!(
        ids[..4].iter().all(|id| !dump.contains(&id.to_lowercase())) && !dump.contains("quintal")
    );
}

#[tokio::test]
async fn a_mark_is_sent_again_after_a_passing_fault_and_a_lasting_one_is_told() {
    let desk = Desk::open().await;
    let (account, chat) = (desk.merchant().await, chat(&desk).await);
    let mut rows = Vec::new();
    for (number, codes) in [("1", &[150, 151, 152][..]), ("2", &[234]), ("3", &[150; 20])] {
        // Further back than a poll looks.
        let new = NewChargeback {
            case_number: number.into(),
            date: Some(date(2026, 3, 2)),
            ..NewChargeback::default()
        };
        let sale = desk.braspag.add_chargeback(&account.at_provider, new);
        desk.braspag.reject_marks(&sale, codes);
        rows.push(json!({
            "Amount": 24990, "Date": "2026-03-02", "ReasonCode": "104", "ReasonMessage": "Fraude", "Comment": "Reincidente",
            "NegativeValues": ["CustomerPhone"], "Transaction": {"Id": sale.antifraud_id},
        }));
    }
    desk.post(&format!("/v1/accounts/{}/feedback", account.id), json!({"Chargebacks": rows}))
        .answers(201)
        .await;
    desk.pass(POLL).await;
    let shown = async |number| {
        desk.get(&desk.case_path(number).await).answers(200).await["chargeback"].take()
    };
    assert_eq!(shown("1").await["antifraud"]["mark"]["code"], "150");

    desk.pass_often(12, 300).await;
    let (resent, rejected) = (shown("1").await, shown("2").await);
    assert_eq!(resent["antifraud"]["mark"]["status"], "ACCEPT");
    assert_eq!(
        (&resent["comment"], &resent["antifraud"]["negative_values"]),
        (&json!("Reincidente"), &json!(["CustomerPhone"]))
    );
    assert_eq!(rejected["antifraud"]["mark"]["status"], "REJECT");
    assert_eq!(desk.braspag.traffic().count("POST", "chargebacknotification"), 1 + 3 + 9);
    for told in ["rejected a mark", "given up on"] {
        assert_eq!(headlines(&chat).iter().filter(|line| line.contains(told)).count(), 1, "{told}");
    }
}

#[tokio::test]
async fn risk_notifications_files_fit_even_if_their_base64_is_what_counts() {
    let desk = Desk::open().await;
    let merchant = desk.braspag.add_risk_notification_merchant();
    let mut request = Desk::braspag_account(&merchant);
    request["api"] = "risk_notification".into();
    let case = desk.chargeback(&desk.connect(merchant, request).await, "000123").await;
    desk.evidence(&case, "nota.pdf", contesta_sandbox::samples::invoice_pdf(1)).await;
    let preview = desk.post(&format!("{case}/contest/preview"), json!({})).answers(200).await;
    assert!(preview["size_limit"].as_u64().unwrap().div_ceil(3) * 4 <= 7_000_000);
    contest(&desk, &case).await.answers(201).await;
}
