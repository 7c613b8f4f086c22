//! OAuth, disconnecting, and an account's health.

use contesta_mercado_libre::SITES;
use contesta_sandbox::mercado_libre::{NewClaim, Seller};
use reqwest::Method;
use serde_json::{Value, json};

use crate::support::{Checked, Desk, text};

/// The authorization, and where Mercado Libre sends the browser once the seller approves.
async fn approve(desk: &Desk, site: &str, seller: &Seller) -> (String, String) {
    let begun = desk.post("/v1/authorizations", json!({"site": site})).answers(201).await;
    (
        format!("/v1/authorizations/{}", text(&begun["id"])),
        desk.mercado_libre.authorize(seller, &text(&begun["url"])).unwrap(),
    )
}

#[tokio::test]
async fn sellers_of_every_site_connect_to_one_deployment() {
    let desk = Desk::open().await;
    for (site, _) in SITES {
        let seller = desk.mercado_libre.add_seller(site, "TIENDA");
        desk.mercado_libre.open_claim(&seller, NewClaim::default());
        let (authorization, callback) = approve(&desk, site, &seller).await;
        desk.http.get(callback).answers(200).await;
        desk.settle().await;
        let account = text(&desk.get(&authorization).answers(200).await["account"]);
        assert_eq!(desk.get(&format!("/v1/accounts/{account}")).answers(200).await["site"], site);
        assert_eq!(desk.list(&format!("/v1/cases?account={account}")).await.len(), 1);
    }
    assert!(
        desk.post("/v1/authorizations", json!({"site": "BR"}))
            .refused(422, "invalid_request")
            .await
            .contains("MLB")
    );
}

#[tokio::test]
async fn a_state_works_once_and_not_for_long() {
    let desk = Desk::open().await;
    let seller = desk.mercado_libre.add_seller("MLB", "LOJA");
    let ((_, used), (expired, late)) =
        (approve(&desk, "MLB", &seller).await, approve(&desk, "MLB", &seller).await);
    desk.http.get(&used).answers(200).await;
    desk.http.get(&used).refused(400, "invalid_state").await;
    desk.clock.advance(15 * 60);
    desk.http.get(&late).refused(400, "invalid_state").await;
    desk.http
        .get(format!("{}/oauth/mercado-libre/callback?state=made-up&code=x", desk.base))
        .refused(400, "invalid_state")
        .await;
    assert_eq!(desk.get(&expired).answers(200).await["status"], "expired");
    assert_eq!(desk.mercado_libre.traffic().count("POST", "/oauth/token"), 1);
}

#[tokio::test]
async fn a_disconnected_account_calls_nobody_and_resumes_when_reconnected() {
    let desk = Desk::open().await;
    let seller = desk.seller("MLB").await;
    let (claim, case) = desk.claim(&seller, NewClaim::default()).await;
    let path = format!("/v1/accounts/{}", seller.id);
    let health = json!({"last_webhook_at": "2026-05-04T15:00:00Z", "last_sync_at": "2026-05-04T15:00:00Z", "last_error": Value::Null, "trouble": Value::Null});
    assert_eq!(desk.get(&path).answers(200).await["health"], health);

    assert_eq!(desk.request(Method::DELETE, &path).answers(200).await["status"], "disconnected");
    assert_eq!(desk.mercado_libre.traffic().count("DELETE", "/applications/"), 1);
    let calls = desk.mercado_libre.traffic().requests().len();
    desk.post(&format!("{case}/replies"), json!({"text": "Olá"})).answers(202).await;
    let unseen = desk.mercado_libre.open_claim(&seller.at_provider, NewClaim::default());
    desk.notify(&seller, &desk.mercado_libre.notification(unseen)).await;
    desk.pass(3600).await;
    assert_eq!(desk.mercado_libre.traffic().requests().len(), calls);

    desk.http.get(approve(&desk, "MLB", &seller.at_provider).await.1).answers(200).await;
    desk.settle().await;
    assert_eq!(desk.mercado_libre.seller_messages(claim).len(), 1);
    assert_eq!(desk.list("/v1/cases").await.len(), 2);
}
