//! Every way of settling a claim.

use contesta_sandbox::{Fault, mercado_libre::NewClaim, samples};
use futures::future::join_all;
use serde_json::{Value, json};

use crate::support::{Checked, Desk, text};

/// Runs a resolution twice over: once plainly, and once with Mercado Libre's answer lost.
/// Returns the body that Mercado Libre got.
async fn resolves(
    site: &str,
    reason: &str,
    route: &str,
    mut body: Value,
    recorded_as: &str,
) -> Value {
    let desk = Desk::open().await;
    let seller = desk.seller(site).await;
    let mut received = Value::Null;
    for is_answer_lost in [false, true] {
        let (claim, case) =
            desk.claim(&seller, NewClaim { reason_id: reason.into(), ..NewClaim::default() }).await;
        if route == "return-review" {
            desk.mercado_libre.deliver_return(claim);
        }
        if body.get("evidence").is_some() {
            body["evidence"] = json!([desk
                .evidence(&case, "comprovante nº 1.pdf", samples::invoice_pdf(1))
                .await]);
        }
        if is_answer_lost {
            let path = match route {
                "shipping-evidence" | "promise-to-ship" => "/evidences",
                other => other,
            };
            desk.mercado_libre.traffic().fail_next("POST", path, Fault::DropAfterEffect);
        }
        let action = desk.post(&format!("{case}/{route}"), body.clone()).answers(201).await;
        assert_eq!(action["type"], recorded_as);
        desk.post(&format!("{case}/{route}"), body.clone()).answers(409).await;
        desk.pass(120).await;
        let mut done = desk.mercado_libre.resolutions(claim);
        done.retain(|resolved| resolved.action == recorded_as);
        assert_eq!(done.len(), 1, "{site} {route}");
        assert_eq!(done[0].attachments.len(), usize::from(body.get("evidence").is_some()));
        received = done.remove(0).body;
    }
    received
}

#[tokio::test]
async fn both_families_refund_offer_allow_a_return_and_open_a_dispute() {
    for site in ["MLB", "CBT"] {
        resolves(site, "PDD9946", "refund", json!({}), "refund").await;
        assert_eq!(
            resolves(
                site,
                "PDD9946",
                "partial-refund",
                json!({"percentage": 30}),
                "partial_refund"
            )
            .await,
            json!({"percentage": 30})
        );
        resolves(site, "PDD9946", "allow-return", json!({}), "allow_return").await;
        resolves(site, "PDD9946", "open-dispute", json!({}), "open_dispute").await;
    }
}

#[tokio::test]
async fn shipping_is_proved_in_four_methods_or_promised() {
    let shipped = "2026-05-01T09:00:00-03:00";
    for proof in [
        json!({"method": "mail", "company": "Correios", "shipped_at": shipped, "tracking_number": "AB1BR", "evidence": []}),
        json!({"method": "entrusted", "company": "Tucano", "shipped_at": shipped, "destination_agency": "Centro", "receiver_name": "Marina"}),
        json!({"method": "personal_delivery", "delivered_at": shipped}),
        json!({"method": "email", "receiver_email": "marina@example.com", "shipped_at": shipped}),
    ] {
        let received =
            resolves("MLB", "PNR9501", "shipping-evidence", proof.clone(), "shipping_evidence")
                .await;
        assert_eq!(received["shipping_method"], proof["method"]);
        assert!(received.to_string().contains("2026-05-01T08:00:00.000-04:00"), "{received}");
    }
    let promise = resolves(
        "MLB",
        "PNR9501",
        "promise-to-ship",
        json!({"date": "2026-05-06"}),
        "promise_to_ship",
    )
    .await;
    assert_eq!(promise["handling_date"], "2026-05-06");
}

#[tokio::test]
async fn a_return_is_approved_or_its_fault_reported() {
    assert_eq!(
        resolves("MLB", "PDD9946", "return-review", json!({"approve": true}), "return_review")
            .await,
        json!([])
    );
    let fault =
        json!({"approve": false, "reason": "damaged", "message": "Veio amassado", "evidence": []});
    assert_eq!(
        resolves("MLB", "PDD9946", "return-review", fault, "return_review").await[0]["reason"],
        "SRF2"
    );
}

#[tokio::test]
async fn what_is_not_on_offer_is_refused_with_what_is() {
    let desk = Desk::open().await;
    let (claim, case) = desk.claim(&desk.seller("MLB").await, NewClaim::default()).await;
    let (_, abroad) = desk.claim(&desk.seller("CBT").await, NewClaim::default()).await;
    let offers = desk.list(&format!("{case}/partial-refund/offers")).await;
    assert_eq!(offers[0]["percentage"], 20.0, "10% is listed, but under the minimum");
    for (path, body, status, code, says) in [
        (
            format!("{case}/partial-refund"),
            json!({"percentage": 35}),
            422,
            "percentage_not_offered",
            "20% (BRL",
        ),
        (
            format!("{case}/partial-refund"),
            json!({"percentage": 100}),
            422,
            "percentage_not_offered",
            "90%",
        ),
        (format!("{case}/partial-refund"), json!({}), 422, "invalid_request", "percentage"),
        (
            format!("{case}/partial-refund"),
            json!({"percentage": 1e-152}),
            422,
            "invalid_request",
            "on offer",
        ),
        (
            format!("{case}/partial-refund"),
            json!({"percentage": -1e200}),
            422,
            "invalid_request",
            "on offer",
        ),
        (format!("{case}/refund"), json!({"percentage": 30}), 422, "invalid_request", "percentage"),
        (
            format!("{case}/promise-to-ship"),
            json!({"date": "2026-05-06"}),
            409,
            "action_not_available",
            "It allows",
        ),
        (
            format!("{case}/shipping-evidence"),
            json!({"method": "email", "company": "x"}),
            422,
            "invalid_request",
            "takes no `company`, needs `receiver_email`",
        ),
        (
            format!("{case}/return-review"),
            json!({"approve": false, "reason": "damaged", "message": "x"}),
            422,
            "invalid_request",
            "evidence",
        ),
        (
            format!("{abroad}/promise-to-ship"),
            json!({"date": "2026-05-06"}),
            409,
            "action_not_available",
            "Global Selling",
        ),
    ] {
        let detail = desk.post(&path, body).refused(status, code).await;
        assert!(detail.contains(says), "{detail}");
    }
    assert!(desk.mercado_libre.resolutions(claim).is_empty());
    let offered =
        desk.post(&format!("{case}/partial-refund"), json!({"percentage": 20})).answers(201).await;
    assert_eq!(offered["amount"], offers[0]["amount"]);
}

#[tokio::test]
async fn racing_refunds_have_one_winner() {
    let desk = Desk::open().await;
    let (_, case) = desk.claim(&desk.seller("MLB").await, NewClaim::default()).await;
    let answers =
        join_all((0..4).map(|_| desk.post(&format!("{case}/refund"), json!({})).send())).await;
    let mut statuses: Vec<_> =
        answers.into_iter().map(|answer| answer.unwrap().status().as_u16()).collect();
    statuses.sort_unstable();
    assert_eq!(
        (statuses, desk.mercado_libre.traffic().count("POST", "refund")),
        (vec![201, 409, 409, 409], 1)
    );
    assert_eq!(desk.get(&case).answers(200).await["status"], "accepted");
}

#[tokio::test]
async fn a_claim_in_dispute_needs_an_explicit_recipient_and_the_decide_role() {
    let desk = Desk::open().await;
    let (claim, case) = desk
        .claim(&desk.seller("MLA").await, NewClaim { in_dispute: true, ..NewClaim::default() })
        .await;
    let replies = format!("{case}/replies");
    let detail =
        desk.post(&replies, json!({"text": "2"})).refused(409, "action_not_available").await;
    assert!(detail.contains("mediation") && detail.contains("move money"), "{detail}");
    let to_mediator = json!({"text": "2", "to": "mediator"});
    desk.key("Bia", "reply")
        .await
        .post(&replies, to_mediator.clone())
        .refused(403, "forbidden")
        .await;
    assert!(desk.mercado_libre.seller_messages(claim).is_empty());
    desk.key("Rui", "decide").await.post(&replies, to_mediator).answers(201).await;
    assert_eq!(
        text(&desk.get(&case).answers(200).await["claim"]["outcome"]["reason"]),
        "payment_refunded"
    );
}

#[tokio::test]
async fn the_buyers_answer_to_an_offer_closes_the_claim_or_gives_the_turn_back() {
    let desk = Desk::open().await;
    let seller = desk.seller("MLB").await;
    for accepts in [true, false] {
        let new = NewClaim { reason_id: "PDD9946".into(), ..NewClaim::default() };
        let (claim, case) = desk.claim(&seller, new).await;
        desk.post(&format!("{case}/partial-refund"), json!({"percentage": 30})).answers(201).await;
        desk.pass(120).await;
        assert_eq!(desk.get(&case).answers(200).await["status"], "waiting");

        desk.mercado_libre.buyer_answers_offer(claim, accepts);
        desk.pass(15 * 60).await;
        let shown = desk.get(&case).answers(200).await;
        assert_eq!(shown["status"] == "needs_response", !accepts, "{shown}");
        assert_eq!(shown["claim"]["outcome"].is_object(), accepts, "{shown}");
    }
}

#[tokio::test]
async fn a_reply_meant_for_the_buyer_never_reaches_the_mediator() {
    let desk = Desk::open().await;
    let (claim, case) = desk.claim(&desk.seller("MLB").await, NewClaim::default()).await;
    // No notice tells of this, so the stored case is behind.
    desk.mercado_libre.escalate(claim);
    desk.post(&format!("{case}/replies"), json!({"text": "2"}))
        .refused(409, "action_not_available")
        .await;
    desk.pass(15 * 60).await;
    assert!(desk.mercado_libre.seller_messages(claim).is_empty());
}
