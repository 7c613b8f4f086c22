//! Bad input gets a problem that names the cause. Nothing is sent, and nothing stored is harmed.

use contesta_sandbox::{mercado_libre::NewClaim, samples};
use reqwest::Method;
use serde_json::json;

use crate::support::{Checked, Desk};

#[tokio::test]
async fn bad_requests_name_their_cause_and_change_nothing() {
    let desk = Desk::open().await;
    let (seller, merchant) = (desk.seller("MLB").await, desk.merchant().await);
    let (_, claim) = desk.claim(&seller, NewClaim::default()).await;
    let chargeback = desk.chargeback(&merchant, "000123").await;
    let foreign = desk.evidence(&chargeback, "nota.pdf", samples::invoice_pdf(1)).await;
    let before = desk.list("/v1/cases").await;

    let (replies, contest) = (format!("{claim}/replies"), format!("{chargeback}/contest"));
    let raw = |path: &str, body: String| desk.request(Method::POST, path).body(body);
    let webhook = |url: &str, body: &str| desk.http.post(url).body(body.to_owned());
    let feedback = format!("/v1/accounts/{}/feedback", merchant.id);
    let row = json!({"Amount": 1, "Date": "2026-05-01", "ReasonCode": "104", "ReasonMessage": "x", "Transaction": {"Tid": "1"}});
    let mut wrong_secret = Desk::braspag_account(&merchant.at_provider);
    wrong_secret["client_secret"] = "wrong".into();
    for (request, status, code, cause) in [
        (raw(&replies, "{\"text\":".into()), 400, "malformed_request", "line 1"),
        (raw(&replies, "[".repeat(5000)), 400, "malformed_request", "recursion"),
        (raw(&replies, " ".repeat(1_000_001)), 413, "request_too_large", "1000000"),
        (desk.post(&replies, json!({"text": " \n"})), 422, "invalid_request", "`text` is empty"),
        (desk.post(&replies, json!({"text": 7})), 422, "invalid_request", "`text`"),
        (
            desk.post(&replies, json!({"text": "a", "evidences": []})),
            422,
            "invalid_request",
            "evidences",
        ),
        (
            desk.post(&replies, json!({"text": "a", "to": "respondent"})),
            422,
            "invalid_request",
            "`to`",
        ),
        (
            desk.post(&replies, json!({"text": "a", "evidence": [foreign]})),
            422,
            "unknown_evidence",
            "this case",
        ),
        (
            desk.post(&replies, json!({"text": "a", "to": "mediator"})),
            409,
            "action_not_available",
            "mediator",
        ),
        (
            desk.post(&format!("{chargeback}/replies"), json!({"text": "a"})),
            409,
            "action_not_available",
            "chargeback",
        ),
        (desk.post(&format!("{claim}/accept"), json!({})), 409, "action_not_available", "claim"),
        (
            desk.post(&format!("{chargeback}/accept"), json!({"evidence": []})),
            422,
            "invalid_request",
            "evidence",
        ),
        (desk.post(&contest, json!({"evidence": []})), 422, "invalid_request", "at least one"),
        (
            desk.post(&contest, json!({"evidence": [foreign, foreign]})),
            422,
            "invalid_request",
            "twice",
        ),
        (desk.post(&feedback, json!({"Chargebacks": [row]})), 422, "invalid_request", "Row 1"),
        (
            desk.upload(&claim, "foto.jpg", b"MZ\x90\0\x03\0\0\0".to_vec()),
            415,
            "unsupported_file",
            "foto.jpg",
        ),
        (
            desk.upload(&claim, "nota.pdf", b"%PDF-1.4 and no more".to_vec()),
            422,
            "unreadable_file",
            "nota.pdf",
        ),
        (
            desk.request(reqwest::Method::POST, &format!("{claim}/evidence"))
                .multipart(reqwest::multipart::Form::new().text("file", "nota.pdf")),
            422,
            "invalid_request",
            "file=@",
        ),
        (
            desk.post(&format!("{claim}/promise-to-ship"), json!({"date": "2026-05-03"})),
            422,
            "invalid_request",
            "has passed",
        ),
        (desk.get("/v1/cases?account=acc_000000000000000000000000"), 404, "not_found", "account"),
        (desk.get("/v1/cases?due_before=2026-05-09"), 422, "invalid_request", "such as"),
        (desk.get("/v1/events?type=message.sent"), 422, "invalid_request", "timeline"),
        (desk.get("/v1/reports?from=2026-05&to=2026-01"), 422, "invalid_request", "after"),
        (desk.post(&format!("{claim}/evidence"), json!({})), 400, "malformed_request", "multipart"),
        (
            desk.post(
                "/v1/accounts",
                json!({"provider": "mercado_libre", "refresh_token": "TG-x"}),
            ),
            422,
            "credentials_rejected",
            "invalid_grant",
        ),
        (desk.post("/v1/accounts", wrong_secret), 422, "credentials_rejected", "secret"),
        (desk.get("/v1/cases/000123"), 404, "not_found", "case_"),
        (desk.get("/v1/cases?limit=101"), 422, "invalid_request", "limit"),
        (desk.get("/v1/cases?cursor=abc"), 422, "invalid_request", "cursor"),
        (desk.get("/v1/nothing"), 404, "not_found", "route"),
        (desk.request(Method::PATCH, &claim), 405, "method_not_allowed", "method"),
        (webhook(&seller.webhook_url, "{"), 400, "malformed_request", "notification"),
        (webhook(&format!("{}0", seller.webhook_url), "{}"), 401, "unauthenticated", "secret"),
        (webhook(&format!("{}0", merchant.webhook_url), "{}"), 401, "unauthenticated", "secret"),
    ] {
        let detail = request.refused(status, code).await;
        assert!(detail.contains(cause), "expected {cause:?} in: {detail}");
    }

    desk.settle().await;
    assert_eq!(desk.list("/v1/cases").await, before);
    assert!(desk.list(&format!("{claim}/evidence")).await.is_empty());
    let calls =
        [desk.mercado_libre.traffic().requests(), desk.braspag.traffic().requests()].concat();
    assert!(calls.iter().all(|call| call.method == "GET" || call.path.ends_with("/token")));
}

#[tokio::test]
async fn an_idempotency_key_serves_one_request_but_is_free_after_a_mistake() {
    let desk = Desk::open().await;
    let (claim, case) = desk.claim(&desk.seller("MLB").await, NewClaim::default()).await;
    let reply = |text: &str| {
        desk.post(&format!("{case}/replies"), json!({"text": text})).header("Idempotency-Key", "k")
    };
    reply("").refused(422, "invalid_request").await;
    reply("Olá").answers(201).await;
    reply("Outro").refused(422, "idempotency_key_reused").await;
    assert_eq!(desk.mercado_libre.seller_messages(claim).len(), 1);
}
