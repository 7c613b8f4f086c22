//! The three chargeback APIs, behind the same cases and routes.

use axum::{Router, http::HeaderMap, routing::post};
use contesta_sandbox::{
    Fault,
    braspag::NewChargeback,
    cielo::{self, NewCase},
    samples,
};
use jiff::{ToSpan, civil::date};
use reqwest::Method;
use serde_json::{Value, json};

use crate::support::{Checked, Connected, Desk, text};

/// Its notices are sent as text, since their ids do not fit in a number.
async fn notify<T>(desk: &Desk, account: &Connected<T>, notice: String) {
    desk.http.post(&account.webhook_url).body(notice).answers(200).await;
    desk.settle().await;
}

async fn contest(desk: &Desk, case: &str) -> reqwest::RequestBuilder {
    let files = [
        desk.evidence(case, "nota.pdf", samples::invoice_pdf(2)).await,
        desk.evidence(case, "entrega à porta.jpg", samples::photo_jpeg(640, 480)).await,
    ];
    desk.post(
        &format!("{case}/contest"),
        json!({"evidence": files, "statement": "Entregue. ".repeat(30)}),
    )
}

#[tokio::test]
async fn risk_notification_is_contested_with_separate_files_and_accepted() {
    let desk = Desk::open().await;
    let merchant = desk.braspag.add_risk_notification_merchant();
    desk.braspag.add_chargeback(
        &desk.braspag.add_establishment(&merchant),
        NewChargeback { case_number: "777".into(), ..NewChargeback::default() },
    );
    let mut request = Desk::braspag_account(&merchant);
    request["api"] = "risk_notification".into();
    let account = desk.connect(merchant.clone(), request).await;
    let (contested, accepted) =
        (desk.chargeback(&account, "000123").await, desk.chargeback(&account, "000124").await);
    assert_eq!(
        desk.list("/v1/cases").await.len(),
        2,
        "the other establishment's case is not this account's"
    );

    desk.braspag.traffic().fail_next("POST", "v2/contestation", Fault::DropAfterEffect);
    contest(&desk, &contested).await.answers(201).await;
    let names: Vec<_> =
        desk.braspag.contest_files(&merchant, "000123").into_iter().map(|file| file.name).collect();
    assert_eq!(names, ["01-capa.pdf", "02-nota.pdf", "03-entrega_a_porta.jpg"]);
    desk.post(&format!("{accepted}/accept"), json!({})).answers(201).await;
    assert_eq!(desk.braspag.status(&merchant, "000124").unwrap(), "AcceptedByMerchant");

    let feedback =
        desk.request(Method::POST, &format!("/v1/accounts/{}/feedback", account.id)).body("Amount");
    assert_eq!(
        feedback.refused(422, "operation_not_supported").await,
        "Braspag Risk Notification has no antifraud feedback."
    );
}

#[tokio::test]
async fn the_scope_and_the_file_field_are_account_settings() {
    let desk = Desk::open().await;
    let merchant = desk.braspag.add_merchant();
    desk.braspag.require_scope(&merchant, "Chargeback");
    desk.braspag.require_file_field(&merchant, "File");
    let mut request = Desk::braspag_account(&merchant);
    assert!(
        desk.post("/v1/accounts", request.clone())
            .refused(422, "credentials_rejected")
            .await
            .contains("scope")
    );
    (request["scope"], request["file_field"]) = ("Chargeback".into(), "File".into());
    let case = desk.chargeback(&desk.connect(merchant, request).await, "000123").await;
    contest(&desk, &case).await.answers(201).await;
}

#[tokio::test]
async fn a_cielo_case_is_contested_over_mutual_tls_and_followed_to_its_end() {
    let desk = Desk::open().await;
    let account = desk.cielo_merchant().await;
    let id = desk
        .cielo
        .add_case(&account.at_provider, NewCase { amount_cents: 1999, ..NewCase::default() });
    desk.cielo.add_issuer_document(&id, "carta.tif", b"the issuer's letter");
    notify(&desk, &account, desk.cielo.new_case_notification(&id, true)).await;
    let case = desk.case_path(&id).await;
    let shown = desk.get(&case).answers(200).await;
    assert_eq!(
        (id.len(), &shown["amount"]["minor"], &shown["due_at"]),
        (20, &json!(1999), &json!("2026-05-15T02:59:59Z"))
    );
    assert_eq!(
        desk.download(&text(&shown["chargeback"]["issuer_documents"][0]["url"])).await,
        b"the issuer's letter"
    );

    desk.cielo.busy_next(1);
    let action = contest(&desk, &case).await.answers(202).await;
    desk.pass(20).await;
    assert_eq!(desk.action(&action).await["status"], "done");
    let [defence] = &desk.cielo.defences(&id)[..] else { panic!("expected one defence") };
    assert_eq!((&defence.file.name, defence.reason.len()), (&format!("{id}.pdf"), 99));
    desk.post(&format!("{case}/outcome"), json!({"outcome": "won"}))
        .refused(422, "operation_not_supported")
        .await;

    desk.pass(100 * 86_400).await;
    desk.cielo.decide(&id, true);
    notify(&desk, &account, desk.cielo.lifecycle_notification(&id, false)).await;
    assert_eq!(desk.get(&case).answers(200).await["status"], "won");

    desk.cielo.second_chargeback(&id);
    desk.pass(15 * 60).await;
    assert_eq!(desk.get(&case).answers(200).await["status"], "needs_response");
    desk.cielo.traffic().fail_next("PUT", "accept", Fault::DropAfterEffect);
    desk.post(&format!("{case}/accept"), json!({})).answers(201).await;
    desk.pass(15 * 60).await;
    assert_eq!(
        (
            desk.cielo.action_taken(&id).unwrap(),
            text(&desk.get(&case).answers(200).await["status"])
        ),
        ("ACATAR".into(), "accepted".into())
    );
}

#[tokio::test]
async fn a_cielo_verdict_is_found_by_polling_months_later() {
    let desk = Desk::open().await;
    let account = desk.cielo_merchant().await;
    let id = desk.cielo.add_case(&account.at_provider, NewCase::default());
    notify(&desk, &account, desk.cielo.new_case_notification(&id, false)).await;
    let case = desk.case_path(&id).await;
    contest(&desk, &case).await.answers(201).await;
    desk.pass(200 * 86_400).await;
    desk.cielo.decide(&id, false);
    desk.pass(15 * 60).await;
    assert_eq!(desk.get(&case).answers(200).await["status"], "lost");
}

#[tokio::test]
async fn the_issuers_documents_hold_up_no_contest_and_are_fetched_later() {
    let desk = Desk::open().await;
    let account = desk.cielo_merchant().await;
    let id = desk.cielo.add_case(&account.at_provider, NewCase::default());
    let fail = || desk.cielo.traffic().fail_next("GET", "ListIssuerDocuments", Fault::Status(500));
    fail();
    notify(&desk, &account, desk.cielo.new_case_notification(&id, false)).await;
    let case = desk.case_path(&id).await;
    desk.pass(10).await;
    assert_eq!(desk.cielo.traffic().count("GET", "ListIssuerDocuments"), 2);
    fail();
    contest(&desk, &case).await.answers(201).await;
}

#[tokio::test]
async fn the_issuers_documents_outwait_an_outage() {
    let desk = Desk::open().await;
    let account = desk.cielo_merchant().await;
    let id = desk.cielo.add_case(&account.at_provider, NewCase::default());
    for _ in 0..15 {
        desk.cielo.traffic().fail_next("GET", "ListIssuerDocuments", Fault::Status(500));
    }
    notify(&desk, &account, desk.cielo.new_case_notification(&id, false)).await;
    for _ in 0..15 {
        desk.pass(15 * 60).await;
    }
    let requests = desk.cielo.traffic().requests();
    let last = requests.iter().rfind(|request| request.path.contains("ListIssuerDocuments"));
    assert_eq!(last.unwrap().status, Some(412), "in the end it is told that there are none");
    assert_eq!(desk.list("/v1/jobs?status=failed").await, [] as [Value; 0]);
}

#[tokio::test]
async fn a_look_up_that_the_older_api_refuses_is_made_again_with_dates() {
    let desk = Desk::open().await;
    let case = desk.chargeback(&desk.merchant().await, "000123").await;
    desk.braspag.traffic().fail_next("GET", "/chargeback", Fault::Status(400));
    desk.post(&format!("{case}/accept"), json!({})).answers(201).await;
    let requests = desk.braspag.traffic().requests();
    let look_ups = requests.iter().filter(|request| request.query.contains("CaseNumber"));
    let were_dated: Vec<_> = look_ups.map(|request| request.query.contains("StartDate")).collect();
    assert_eq!(were_dated[..2], [false, true]);
}

#[tokio::test]
async fn a_certificate_that_cielo_did_not_sign_is_refused() {
    let desk = Desk::open().await;
    let mut request = Desk::cielo_account(&desk.cielo.add_merchant());
    let (certificate, key) = cielo::foreign_identity().unwrap();
    request["certificate"] = certificate.into();
    assert!(
        desk.post("/v1/accounts", request.clone())
            .refused(422, "credentials_rejected")
            .await
            .contains("matching pair")
    );
    request["private_key"] = key.into();
    assert!(
        desk.post("/v1/accounts", request)
            .refused(422, "credentials_rejected")
            .await
            .contains("Cielo signed")
    );
    assert!(desk.cielo.traffic().requests().is_empty());
}

#[tokio::test]
async fn with_webhooks_off_600_chargebacks_become_600_cases_on_each_api() {
    let desk = Desk::open().await;
    let (manual, risk, cielo) = (
        desk.braspag.add_merchant(),
        desk.braspag.add_risk_notification_merchant(),
        desk.cielo.add_merchant(),
    );
    for number in 0..600 {
        let day = Some(date(2026, 5, 4) - (number * 3 / 10).days());
        for merchant in [&manual, &risk] {
            desk.braspag.add_chargeback(
                merchant,
                NewChargeback {
                    case_number: format!("{number:06}"),
                    date: day,
                    ..NewChargeback::default()
                },
            );
        }
        desk.cielo.add_case(&cielo, NewCase { received: day, ..NewCase::default() });
    }
    let mut on_risk = Desk::braspag_account(&risk);
    on_risk["api"] = "risk_notification".into();
    for (request, open) in
        [(Desk::braspag_account(&manual), 24), (on_risk, 24), (Desk::cielo_account(&cielo), 37)]
    {
        let cases = desk
            .list(&format!("/v1/cases?limit=100&account={}", desk.connect((), request).await.id))
            .await;
        let count = |status: &str| cases.iter().filter(|case| case["status"] == status).count();
        assert_eq!((count("needs_response"), count("expired")), (open, 600 - open));
    }
}

#[tokio::test]
async fn a_case_expires_on_time_even_while_the_provider_is_down() {
    let desk = Desk::open().await;
    let case = desk.chargeback(&desk.merchant().await, "000123").await;
    desk.pass(6 * 86_400 + 12 * 3600 - 1).await;
    assert_eq!(desk.get(&case).answers(200).await["status"], "needs_response");
    let calls = desk.braspag.traffic().requests().len();
    desk.pass(1).await;
    assert_eq!(
        (
            text(&desk.get(&case).answers(200).await["status"]),
            desk.braspag.traffic().requests().len()
        ),
        ("expired".into(), calls)
    );
}

#[tokio::test]
async fn gaps_are_shown_and_the_merchant_records_the_outcome() {
    let desk = Desk::open().await;
    let case = desk.chargeback(&desk.merchant().await, "000123").await;
    let file = desk.evidence(&case, "nota.pdf", samples::invoice_pdf(1)).await;
    desk.request(Method::PUT, &format!("{case}/evidence/{file}"))
        .json(&json!({"kind": "invoice"}))
        .answers(200)
        .await;
    let shown = desk.get(&case).answers(200).await;
    assert_eq!(
        (&shown["reason"]["category"], &shown["readiness"]["has"]),
        (&json!("commercial"), &json!(["invoice"]))
    );
    assert_eq!(
        shown["readiness"]["lacks"],
        json!(["proof_of_delivery", "sales_receipt", "customer_record"])
    );

    let record = || desk.post(&format!("{case}/outcome"), json!({"outcome": "won"}));
    record().refused(409, "action_not_available").await;
    let action =
        desk.post(&format!("{case}/contest"), json!({"evidence": [file]})).answers(201).await;
    assert!(text(&action["warnings"][0]["detail"]).contains("proof_of_delivery"));
    record().answers(200).await;
    desk.pass(15 * 60).await;
    assert_eq!(desk.get(&case).answers(200).await["status"], "won", "a later poll keeps it");
}

#[tokio::test]
async fn a_notice_is_checked_by_its_header_recorded_and_passed_on_to_the_shop() {
    let desk = Desk::open().await;
    let merchant = desk.merchant().await;
    let (sender, mut received) = tokio::sync::mpsc::unbounded_channel();
    let shop = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let forward_url = format!("http://{}/hook", shop.local_addr().unwrap());
    let hook = post(async move |headers: HeaderMap, body: String| {
        sender.send((headers["x-shop"].clone(), body)).unwrap()
    });
    tokio::spawn(axum::serve(shop, Router::new().route("/hook", hook)).into_future());

    let bare = format!("{}/webhooks/braspag/{}", desk.base, merchant.id);
    let alert = json!({"PaymentId": desk.braspag.add_sale(&merchant.at_provider).payment_id, "ChangeType": 8});
    desk.http.post(&bare).json(&alert).refused(401, "unauthenticated").await;
    let settings = json!({"header": {"name": "X-Shop", "value": "a value of some length"}, "forward_url": forward_url});
    desk.request(Method::PUT, &format!("/v1/accounts/{}/webhook", merchant.id))
        .json(&settings)
        .answers(200)
        .await;
    desk.http
        .post(&bare)
        .header("X-Shop", "wrong")
        .json(&alert)
        .refused(401, "unauthenticated")
        .await;
    for notice in [&alert, &json!({"ChangeType": 1}), &alert] {
        desk.http
            .post(&bare)
            .header("X-Shop", "a value of some length")
            .json(notice)
            .answers(200)
            .await;
        desk.settle().await;
        assert_eq!(
            received.try_recv().unwrap(),
            ("a value of some length".parse().unwrap(), notice.to_string())
        );
    }
    let alerts = desk.list(&format!("/v1/accounts/{}/fraud-alerts", merchant.id)).await;
    assert_eq!(
        alerts.iter().map(|alert| &alert["payment_id"]).collect::<Vec<_>>(),
        [&alert["PaymentId"]]
    );
}
