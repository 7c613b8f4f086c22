//! Facts that come late, in part, or are put right while a contest is on its way.

use contesta_sandbox::{Fault, braspag::NewChargeback, sales::Payment};
use serde_json::{Value, json};

use super::{CENTS, each, given::whole_order, stranger};
use crate::support::{
    Checked, Desk,
    automation::{brl, rule, timeline},
    text,
};

#[tokio::test]
async fn a_returned_parcel_holds_the_case_while_the_sale_query_is_down() {
    let (desk, merchant) = Desk::with_sources().await;
    desk.sales.traffic().keep_failing("GET", "/", Fault::Status(503));
    let case = desk.disputed(&merchant, "100", "131", |_, _| ()).await;
    let mut order = whole_order();
    order["delivery"]["status"] = json!("returned");
    desk.put(&format!("{case}/order"), order).answers(200).await;
    desk.settle().await;
    assert_eq!(each(&desk.defence(&case).await["holds"], "code"), ["returned"]);
}

#[tokio::test]
async fn a_refused_sales_key_is_told_of_and_stops_no_other_source() {
    let (desk, merchant) = Desk::with_sources().await;
    desk.sales.traffic().keep_failing("GET", "/", Fault::Status(401));
    let case = desk.disputed(&merchant, "100", "131", |_, _| ()).await;
    desk.pass(6 * 3600).await;
    assert_eq!(desk.kinds(&case).await.len(), 5);
    assert_eq!(desk.defence(&case).await["status"], "incomplete");
    assert_eq!(timeline(&desk, &case, "case.needs_attention", "concern").await, ["read_in_part"]);
    let checks = desk.get("/v1/checks").answers(200).await["data"].take();
    let is_of_the_key = |check: &&Value| text(&check["name"]).starts_with("sale query of");
    let check = checks.as_array().unwrap().iter().find(is_of_the_key).unwrap();
    assert_eq!(check["status"], "failed");
}

#[tokio::test]
async fn a_strangers_order_for_the_same_total_is_held_while_the_sale_query_names_no_buyer() {
    for status in [403, 404] {
        let (desk, merchant) = Desk::with_sources().await;
        desk.sales.traffic().keep_failing("GET", "/", Fault::Status(status));
        let case = desk
            .disputed(&merchant, "100", "131", |_, order| order.purchase.buyer = stranger())
            .await;
        assert_eq!(each(&desk.defence(&case).await["holds"], "code"), ["ambiguous_match"]);
        assert!(!desk.dump().await.contains("Portela"));
        let holders_own = desk.disputed(&merchant, "101", "131", |_, _| ()).await;
        assert_eq!(desk.kinds(&holders_own).await.len(), 5);
    }
}

#[tokio::test]
async fn an_invoice_file_that_cannot_be_had_does_not_cost_the_order() {
    let (desk, merchant) = Desk::with_sources().await;
    desk.bling.traffic().keep_failing("GET", "/nfe/documento", Fault::Status(400));
    let case = desk.disputed(&merchant, "100", "131", |_, _| ()).await;
    assert_eq!(desk.kinds(&case).await, ["sales_receipt", "customer_record", "proof_of_delivery"]);
}

#[tokio::test]
async fn a_changed_order_stops_a_rules_contest_and_a_repeated_one_does_not() {
    for (item, status) in [("Jogo de panelas esmaltadas", "done"), ("Chaleira", "failed")] {
        let desk = Desk::open().await;
        let case = desk.chargeback(&desk.merchant().await, "100").await;
        let caps = json!({"per_case": brl(CENTS), "per_day": brl(CENTS)});
        let terms = json!({"when": {"event": "evidence_added"}, "if": {"ready": true}, "then": {"action": "contest"}, "caps": caps});
        rule(&desk, "automatic", terms).await;
        desk.braspag.traffic().keep_failing("POST", "contestation", Fault::Status(429));
        let mut order = whole_order();
        for item in ["Jogo de panelas esmaltadas", item] {
            order["items"][0]["description"] = json!(item);
            desk.put(&format!("{case}/order"), order.clone()).answers(200).await;
            desk.settle().await;
        }
        desk.braspag.traffic().recover();
        desk.pass(900).await;
        assert_eq!(desk.list(&format!("{case}/actions")).await[0]["status"], status);
    }
}

#[tokio::test]
async fn the_letter_claims_neither_a_refund_nor_a_shipment_that_may_not_be_so() {
    let (desk, merchant) = Desk::with_sources().await;
    let unposted = desk
        .disputed(&merchant, "100", "125", |_, order| order.parcels = vec![(8, "Não postado")])
        .await;
    assert!(!text(&desk.defence(&unposted).await["statement"]).contains("envio"));

    let new = NewChargeback { case_number: "101".into(), ..NewChargeback::default() };
    let sale = desk.braspag.add_chargeback(&merchant.at_provider, new);
    desk.sales.add(Payment { refunds: vec![(CENTS, 3)], ..Payment::of_braspag(&sale, 2 * CENTS) });
    desk.notify(&merchant, &desk.braspag.notification(&sale)).await;
    let half = desk.defence(&desk.case_path("101").await).await;
    assert_eq!(half["grounds"], json!([]));
    assert!(text(&half["statement"]).contains("R$ 249,90 já foram estornados"));
}

#[tokio::test]
async fn a_rules_contest_reads_the_sources_again_and_does_not_wait_for_one_that_is_down() {
    let cancel: fn(&Desk) = |desk| desk.bling.change(1, |order| order.invoice = Some(2));
    let fail: fn(&Desk) = |desk| desk.bling.traffic().keep_failing("GET", "/", Fault::Status(503));
    for (meanwhile, actions) in [(cancel, vec![]), (fail, vec!["done"]), (|_| (), vec!["done"])] {
        let (desk, merchant) = Desk::with_sources().await;
        let terms = json!({"when": {"event": "case_opened"}, "then": {"action": "contest"}});
        let rule = rule(&desk, "suggest", terms).await;
        let case = desk.disputed(&merchant, "100", "131", |_, _| ()).await;
        desk.pass(3 * 3600).await;
        meanwhile(&desk);
        let approve = format!("{case}/suggestions/{}/approve", text(&rule["id"]));
        desk.post(&approve, json!({})).answers(202).await;
        desk.settle().await;
        assert_eq!(each(&json!(desk.list(&format!("{case}/actions")).await), "status"), actions);
    }
}
