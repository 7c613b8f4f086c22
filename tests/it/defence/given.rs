//! Orders and invoices that a shop gives, and what Mercado Libre has of a claim's.

use contesta_sandbox::{mercado_libre::NewClaim, storefront::Purchase};
use serde_json::{Value, json};

use super::{CENTS, each, stranger};
use crate::support::{
    Checked, Desk,
    automation::{brl, rule},
    browser::Browser,
    receiver::Receiver,
    text,
};

pub(super) fn purchase() -> Purchase {
    Purchase::new("", jiff::civil::date(2026, 4, 14), CENTS)
}

/// With every part but its number.
pub(super) fn whole_order() -> Value {
    json!({
        "date": "2026-04-14", "total": brl(CENTS),
        "buyer": {"name": "Otávio Prates Lacerda", "document": "390.533.447-05", "email": "otavio@example.com", "phone": "", "ip": "203.0.113.7"},
        "address": {"street": "Rua das Quaresmeiras", "number": "482", "city": "Campinas", "state": "SP", "postal_code": "13087-460"},
        "items": [{"description": "Jogo de panelas esmaltadas", "quantity": 1, "unit_price": brl(CENTS)}],
        "invoice": {"xml": purchase().invoice_xml(4471)},
        "delivery": {"carrier": "Correios", "tracking_code": "QB481200010BR", "shipped_on": "2026-04-15", "delivered_on": "2026-04-18", "received_by": "Otávio Lacerda"},
        "earlier_purchases": [{"id": "51020", "date": "2025-11-03", "total": brl(8_990), "description": "Chaleira", "ip": "203.0.113.7"}, {"date": "2026-05-01"}],
    })
}

#[tokio::test]
async fn an_order_is_used_while_it_matches_and_a_suggestion_follows_the_letter() {
    let desk = Desk::open().await;
    let case = desk.chargeback(&desk.merchant().await, "100").await;
    let caps = json!({"per_case": brl(CENTS), "per_day": brl(CENTS)});
    let suggesting = rule(&desk, "suggest", json!({"when": {"event": "evidence_added"}, "if": {"ready": true}, "then": {"action": "contest"}, "caps": caps})).await;
    let give = async |order: Value| {
        desk.put(&format!("{case}/order"), order).answers(200).await;
        desk.settle().await;
        let defence = desk.defence(&case).await;
        (
            text(&defence["status"]),
            each(&defence["holds"], "code").concat(),
            desk.kinds(&case).await.len(),
        )
    };
    let with = |field: &str, value: Value| {
        let mut order = whole_order();
        order[field] = value;
        order
    };
    let strangers = json!({"xml": Purchase { buyer: stranger(), ..purchase() }.invoice_xml(9)});
    assert_eq!(give(whole_order()).await, ("ready".into(), String::new(), 4));
    assert_eq!(
        give(with("id", json!("another"))).await,
        ("held".into(), "order_mismatch".into(), 0)
    );
    assert_eq!(give(with("invoice", strangers)).await, ("held".into(), "order_mismatch".into(), 0));
    assert_eq!(
        give(json!({"delivery": {"status": "delivered"}})).await,
        ("held".into(), "ambiguous_match".into(), 0)
    );
    assert_eq!(give(json!({})).await, ("incomplete".into(), String::new(), 0));
    assert_eq!(
        give(with("buyer", json!({"name": "<b>Zé</b>\nCPF: 1", "document": "39053344705"})))
            .await
            .0,
        "ready"
    );
    assert!(
        Browser::sign_in(&desk)
            .await
            .page(&case)
            .await
            .contains("&#60;b&#62;Zé&#60;/b&#62; CPF: 1")
    );

    desk.put(&format!("{case}/defence"), json!({"statement": "Texto meu."})).answers(200).await;
    desk.settle().await;
    let suggestion = &desk.list("/v1/suggestions").await[0];
    assert_eq!(suggestion["text"], "Texto meu.");
    desk.post(
        &format!("{case}/suggestions/{}/approve", text(&suggesting["id"])),
        json!({"version": suggestion["version"]}),
    )
    .answers(202)
    .await;
    desk.settle().await;
    assert_eq!(desk.get("/v1/reports").answers(200).await["untouched_rate"], 0.0);
    desk.put(&format!("{case}/order"), whole_order()).refused(409, "action_not_available").await;
}

#[tokio::test]
async fn a_bad_order_is_refused_by_its_field() {
    let desk = Desk::open().await;
    let order = format!("{}/order", desk.chargeback(&desk.merchant().await, "100").await);
    for (body, cause) in [
        (json!({"buyer": {"cpf": "1"}}), "unknown field `cpf`"),
        (json!({"buyer": {"name": "x".repeat(201)}}), "`buyer.name` may have at most 200"),
        (json!({"items": vec![json!({}); 101]}), "`items` may have at most 100"),
        (json!({"refunds": [{"amount": brl(-1)}]}), "`refunds.amount.minor` is negative"),
        (json!({"date": "04/05/2026"}), "`date`"),
        (json!({"invoice": {"xml": "<a/>"}}), "exactly one NF-e"),
        (json!({"invoice": {"url": "file:///nota.pdf"}}), "`invoice.url` is not an http"),
    ] {
        let detail = desk.put(&order, body).refused(422, "invalid_request").await;
        assert!(detail.contains(cause), "{detail}");
    }
}

#[tokio::test]
async fn an_invoices_link_is_fetched_only_for_an_order_that_matches() {
    let desk = Desk::open().await;
    let case = desk.chargeback(&desk.merchant().await, "100").await;
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let (url, never) =
        (format!("http://{}/nota", listener.local_addr().unwrap()), Receiver::start().await);
    tokio::spawn(
        axum::serve(listener, axum::Router::new().fallback(async || purchase().invoice_xml(4471)))
            .into_future(),
    );
    for (url, cents, kinds) in
        [(&never.url, 1, vec![]), (&url, CENTS, vec!["sales_receipt", "invoice"])]
    {
        desk.put(&format!("{case}/order"), json!({"total": brl(cents), "invoice": {"url": url}}))
            .answers(200)
            .await;
        desk.settle().await;
        assert_eq!(desk.kinds(&case).await, kinds);
        assert!(
            each(&desk.defence(&case).await["gaps"], "source")
                .iter()
                .all(|source| source != "shop")
        );
    }
}

#[tokio::test]
async fn a_claims_invoice_and_delivery_history_can_go_with_a_reply() {
    let desk = Desk::open().await;
    for (site, invoice_pages, word) in [("MLB", 1, "Entregue"), ("MLM", 2, "Entregado")] {
        let (claim, case) = desk.claim(&desk.seller(site).await, NewClaim::default()).await;
        let invoice = desk.post(&format!("{case}/fetch-invoice"), json!({})).answers(201).await;
        let history =
            desk.post(&format!("{case}/fetch-delivery-history"), json!({})).answers(201).await;
        let page = desk.download(&format!("{case}/evidence/{}/file", text(&history["id"]))).await;
        assert!(
            invoice["pages"] == invoice_pages
                && lopdf::Document::load_mem(&page)
                    .unwrap()
                    .extract_text(&[1])
                    .unwrap()
                    .contains(word)
        );
        desk.post(
            &format!("{case}/replies"),
            json!({"text": "Segue", "evidence": [invoice["id"], history["id"]]}),
        )
        .answers(201)
        .await;
        assert_eq!(desk.mercado_libre.seller_messages(claim)[0].attachments.len(), 2);
    }
    let (_, case) = desk.claim(&desk.seller("MLB").await, NewClaim::default()).await;
    desk.mercado_libre
        .traffic()
        .rewrite("/invoices/orders", |json| json.replace("authorized", "canceled"));
    desk.post(&format!("{case}/fetch-invoice"), json!({})).refused(404, "not_found").await;
}
