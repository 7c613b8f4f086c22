//! No claim is missed, and Mercado Libre is not pressed.

use contesta_sandbox::{Fault, mercado_libre::NewClaim};
use jiff::SignedDuration;
use serde_json::{Value, json};

use crate::support::{Checked, Desk, text};

fn calls(desk: &Desk) -> usize {
    desk.mercado_libre.traffic().count("GET", "/")
}

#[tokio::test]
async fn connecting_finds_229_of_230_claims_and_a_quiet_poll_costs_four_searches() {
    let desk = Desk::open().await;
    let seller = desk.mercado_libre.add_seller("MLB", "LOJA");
    let claims: Vec<_> = (0..230)
        .map(|number| {
            desk.mercado_libre
                .open_claim(&seller, NewClaim { as_buyer: number == 77, ..NewClaim::default() })
        })
        .collect();
    desk.connect_seller(seller).await;
    assert_eq!(desk.list("/v1/cases?limit=100").await.len(), 229);

    let before = calls(&desk);
    desk.pass(15 * 60).await;
    assert_eq!(calls(&desk) - before, 4, "three pages of open claims, and one of closed");

    desk.mercado_libre.withdraw_actions(claims[5]);
    desk.pass(15 * 60).await;
    assert_eq!(
        calls(&desk) - before,
        4 + 4 + 5,
        "the claim, its thread, turn, reputation and requests"
    );
    assert_eq!(
        desk.list("/v1/cases?status=waiting").await[0]["provider_id"],
        claims[5].to_string()
    );
}

#[tokio::test]
async fn a_claim_shows_all_that_is_around_it_in_both_families() {
    for site in ["MLB", "CBT"] {
        let desk = Desk::open().await;
        let new = NewClaim {
            buyer_name: "Marina Quadros".into(),
            item_title: "Chaleira".into(),
            reason_id: "PNR9560".into(),
            ..NewClaim::default()
        };
        let (_, case) = desk.claim(&desk.seller(site).await, new).await;
        let case = desk.get(&case).answers(200).await;
        for (field, expected) in [
            ("/reason/description", "It is marked as delivered, but the buyer has not received it"),
            ("/claim/turn", "seller"),
            ("/claim/buyer_wants", "product"),
            ("/claim/reputation/protected_until", "2026-05-06T15:00:00Z"),
            ("/claim/order/buyer", "Marina Quadros"),
            ("/claim/order/items/0/title", "Chaleira"),
            ("/claim/shipment/status", "delivered"),
        ] {
            assert_eq!(case.pointer(field), Some(&json!(expected)), "{site} {field}");
        }
        assert!(
            ["tracking_number", "tracking_url", "delivered_at"]
                .iter()
                .all(|field| case["claim"]["shipment"][field].is_string())
        );
    }
}

#[tokio::test]
async fn nothing_missing_or_unknown_hides_a_claim() {
    let desk = Desk::open().await;
    let (ml, seller) = (&desk.mercado_libre, desk.mercado_libre.add_seller("MLB", "LOJA"));
    let [no_order, no_shipment, of_shipment, novel, corrupt] =
        [(); 5].map(|()| ml.open_claim(&seller, NewClaim::default()));
    ml.lose_order(no_order);
    ml.lose_shipment(no_shipment);
    ml.make_shipment_claim(of_shipment);
    ml.patch_claim(novel, json!({"stage": "arbitration", "reason_id": "XYZ1"}));
    ml.add_seller_action(novel, "confirm_shortage");
    ml.name_turn_by_role(novel);
    ml.corrupt_claim(corrupt);
    ml.traffic().fail_next("GET", "affects-reputation", Fault::Status(500));
    let account = desk.connect_seller(seller).await;

    let case =
        async |claim: u64| desk.get(&desk.case_path(&claim.to_string()).await).answers(200).await;
    assert_eq!(case(no_order).await["amount"], Value::Null);
    assert!(case(no_order).await["claim"]["reputation"].is_object(), "read again after the 500");
    assert_eq!(case(no_shipment).await["amount"]["minor"], 14990);
    assert_eq!(case(of_shipment).await["amount"]["minor"], 14990);
    let novel = case(novel).await;
    assert_eq!(
        (&novel["claim"]["stage"], &novel["reason"]["code"]),
        (&json!("arbitration"), &json!("XYZ1"))
    );
    assert!(novel["available_actions"].as_array().unwrap().contains(&json!("confirm_shortage")));
    assert_eq!(novel["claim"]["turn"], "seller");
    let account = desk.get(&format!("/v1/accounts/{}", account.id)).answers(200).await;
    assert!(
        text(&account["health"]["last_error"]["detail"]).contains(&corrupt.to_string()),
        "{account}"
    );
    let checks = desk.get("/v1/checks").answers(200).await.to_string();
    assert!(checks.contains(&corrupt.to_string()), "{checks}");
}

#[tokio::test]
async fn a_burst_of_notices_is_one_read_and_a_notice_during_a_read_is_another() {
    let desk = Desk::open().await;
    let seller = desk.seller("MLB").await;
    let claim = desk.mercado_libre.open_claim(&seller.at_provider, NewClaim::default());
    let notice = || {
        desk.http
            .post(&seller.webhook_url)
            .json(&desk.mercado_libre.notification(claim))
            .answers(200)
    };
    let reads = || desk.mercado_libre.traffic().count("GET", "/messages");
    futures::future::join_all((0..30).map(|_| notice())).await;

    // The read is held still just after it has fetched the thread.
    let mut reading = Box::pin(desk.settle());
    while desk.mercado_libre.traffic().count("GET", "/detail") == 0 {
        assert!(futures::poll!(&mut reading).is_pending());
        tokio::task::yield_now().await;
    }
    desk.mercado_libre.buyer_says(claim, "Alguém aí?", &[]);
    notice().await;
    reading.await;
    notice().await;
    desk.settle().await;
    assert_eq!(reads(), 1);
    desk.pass(1).await;
    assert_eq!(reads(), 2);
    assert_eq!(
        desk.list(&format!("{}/messages", desk.case_path(&claim.to_string()).await)).await[1]["text"],
        "Alguém aí?"
    );
}

#[tokio::test]
async fn a_claim_that_is_missing_just_after_its_notice_is_retried() {
    let desk = Desk::open().await;
    let seller = desk.seller("MLB").await;
    let claim = desk.mercado_libre.open_claim(&seller.at_provider, NewClaim::default());
    desk.mercado_libre.hide_claim(claim, SignedDuration::from_secs(100));
    desk.notify(&seller, &desk.mercado_libre.notification(claim)).await;
    for _ in 0..8 {
        desk.pass(30).await;
    }
    assert_eq!(desk.list("/v1/cases").await.len(), 1);
}

#[tokio::test]
async fn the_missed_feed_is_read_by_the_owner_if_the_applications_token_is_refused() {
    let desk = Desk::open().await;
    desk.mercado_libre.traffic().fail_next("GET", "/missed_feeds", Fault::Status(403));
    let owner = desk.mercado_libre.add_seller("MLB", "DONO");
    desk.mercado_libre.make_application_owner(&owner);
    let (_, other) = (desk.connect_seller(owner).await, desk.seller("MLA").await);
    let claim = desk.mercado_libre.open_claim(&other.at_provider, NewClaim::default());
    desk.mercado_libre.miss_notification(claim);
    // Closed so long ago that no search reaches it.
    desk.mercado_libre.close_claim(claim, "timeout", &["complainant"]);
    desk.mercado_libre.hide_claim(claim, SignedDuration::from_hours(2));
    desk.pass(90 * 60).await;
    assert!(desk.list("/v1/cases").await.is_empty());
    desk.pass(90 * 60).await;
    assert_eq!(desk.list("/v1/cases").await.len(), 1);
    let refusals = desk
        .mercado_libre
        .traffic()
        .requests()
        .into_iter()
        .filter(|call| call.path == "/missed_feeds" && call.status == Some(401));
    assert_eq!(refusals.count(), 1);
}

#[tokio::test]
async fn a_429_pauses_everyone_and_a_backlog_does_not_starve_another_seller() {
    let desk = Desk::open().await;
    let (large, small) = (desk.mercado_libre.add_seller("MLB", "GRANDE"), desk.seller("MLA").await);
    for _ in 0..40 {
        desk.mercado_libre.open_claim(&large, NewClaim::default());
    }
    desk.mercado_libre.limit_rate(60);
    desk.connect_seller(large).await;
    let refused = || {
        desk.mercado_libre
            .traffic()
            .requests()
            .iter()
            .filter(|call| call.status == Some(429))
            .count()
    };
    let urgent = desk.mercado_libre.open_claim(&small.at_provider, NewClaim::default());
    desk.notify(&small, &desk.mercado_libre.notification(urgent)).await;
    assert_eq!(refused(), 1, "nobody called during the pause");

    desk.mercado_libre.limit_rate(130);
    desk.pass(2).await;
    assert_eq!(desk.list(&format!("/v1/cases?account={}", small.id)).await.len(), 1);
    assert!(desk.list("/v1/cases").await.len() < 30);
    for _ in 0..6 {
        desk.pass(20).await;
    }
    assert_eq!(desk.list("/v1/cases").await.len(), 41);
    assert!(refused() <= 5, "{}", refused());
}

#[tokio::test]
async fn a_seller_who_may_not_read_claims_is_told_and_seldom_asked_about() {
    let desk = Desk::open().await;
    let seller = desk.mercado_libre.add_seller("CBT", "SHOP");
    desk.mercado_libre.forbid_claims(&seller);
    let account = desk.connect_seller(seller).await;
    for _ in 0..60 {
        desk.pass(60).await;
    }
    let account = desk.get(&format!("/v1/accounts/{}", account.id)).answers(200).await;
    assert!(account["health"]["last_error"].is_object(), "{account}");
    let refused = desk.mercado_libre.traffic().count("GET", "/search");
    assert!(refused <= 15, "{refused} refusals in an hour");
}
