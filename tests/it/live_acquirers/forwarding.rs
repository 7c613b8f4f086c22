//! Notices that are not for us, or that we cannot read.

use axum::{
    Router,
    body::Bytes,
    http::{HeaderMap, StatusCode},
};
use contesta_sandbox::cielo::NewCase;
use reqwest::Method;
use serde_json::json;

use crate::support::{Checked, Desk};

#[tokio::test]
async fn the_shop_gets_its_own_headers_and_any_body_and_they_wait_encrypted() {
    let desk = Desk::open().await;
    let account = desk.merchant().await;
    let (sender, mut received) = tokio::sync::mpsc::unbounded_channel();
    let shop = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let settings = json!({"forward_url": format!("http://{}/hook", shop.local_addr().unwrap())});
    let hook = async move |headers: HeaderMap, body: Bytes| {
        sender.send((headers, body)).unwrap();
        StatusCode::OK
    };
    tokio::spawn(axum::serve(shop, Router::new().fallback(hook)).into_future());
    desk.request(Method::PUT, &format!("/v1/accounts/{}/webhook", account.id))
        .json(&settings)
        .answers(200)
        .await;

    let long = "segredo-da-loja".repeat(200);
    let headers = [
        ("x-loja", "7"),
        ("authorization", "Basic bG9qYQ=="),
        ("chave", &long),
        ("content-type", "text/plain"),
    ];
    for body in
        [&br#"{"ChangeType":1}"#[..], b"PaymentId=1&Nome=Jo\xE3o", b"", br#"{"ChangeType":7}"#]
    {
        let notice = desk.http.post(&account.webhook_url).header("x-forwarded-for", "203.0.113.9");
        headers
            .iter()
            .fold(notice, |notice, (name, value)| notice.header(*name, *value))
            .body(body)
            .answers(200)
            .await;
        let waiting = desk.dump().await;
        assert!(
            waiting.contains("forward_notice")
                && !waiting.contains("segredo")
                && !waiting.contains("bG9qYQ")
        );

        desk.settle().await;
        let (passed_on, passed_body) = received.try_recv().unwrap();
        assert_eq!(passed_body, body);
        assert!(headers.iter().all(|(name, value)| passed_on.get_all(*name).iter().eq([value])));
        assert!(!passed_on.contains_key("x-forwarded-for"));
    }
}

#[tokio::test]
async fn a_portals_test_notice_succeeds_given_the_secret() {
    let desk = Desk::open().await;
    let (braspag, cielo) = (desk.merchant().await, desk.cielo_merchant().await);
    let number = desk.cielo.add_case(&cielo.at_provider, NewCase::default());
    for url in [&braspag.webhook_url, &cielo.webhook_url] {
        desk.http.post(url).body("teste").answers(200).await;
        desk.http.post(format!("{url}x")).body("teste").refused(401, "unauthenticated").await;
    }
    desk.settle().await;
    desk.case_path(&number).await;
}
