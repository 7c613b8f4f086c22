//! Keys and roles.

use contesta_sandbox::{Fault, mercado_libre::NewClaim, samples};
use reqwest::Method;
use serde_json::{Value, json};

use crate::support::{Api, Checked, Desk, browser::Browser, text};

const ROLES: [&str; 4] = ["read", "reply", "decide", "admin"];

#[tokio::test]
async fn every_route_demands_the_role_that_the_document_states() {
    let desk = Desk::open().await;
    let mut keys = Vec::new();
    for role in ROLES {
        keys.push(desk.key(role, role).await);
    }
    let document = serde_json::to_value(contesta_local::openapi()).unwrap();
    for (pattern, item) in
        document["paths"].as_object().unwrap().iter().filter(|(path, _)| path.starts_with("/v1"))
    {
        let path = pattern.replace(['{', '}'], "");
        for (method, operation) in item.as_object().unwrap() {
            let method: Method = method.to_uppercase().parse().unwrap();
            desk.http
                .request(method.clone(), format!("{}{path}", desk.base))
                .refused(401, "unauthenticated")
                .await;
            let needed =
                ROLES.iter().position(|role| operation["security"][0]["key"][0] == *role).unwrap();
            for (rank, key) in keys.iter().enumerate() {
                let status = key.request(method.clone(), &path).send().await.unwrap().status();
                assert_eq!(
                    status == 403,
                    rank < needed,
                    "{method} {pattern} as {}: {status}",
                    ROLES[rank]
                );
                assert!(status != 401 && !status.is_server_error(), "{method} {pattern}: {status}");
            }
        }
    }
}

#[tokio::test]
async fn every_page_needs_a_session_and_every_webhook_its_secret() {
    let desk = Desk::open().await;
    let merchant = desk.merchant().await;
    let case = desk.chargeback(&merchant, "000123").await;
    let sale = desk.braspag.add_sale(&merchant.at_provider);
    let sheet = format!(
        "Amount,Date,ReasonCode,ReasonMessage,BraspagTransactionId\n100,2026-05-04,83,Fraude,{}",
        sale.payment_id
    );
    let feedback = desk.request(Method::POST, &format!("/v1/accounts/{}/feedback", merchant.id));
    let action = text(&feedback.body(sheet).answers(201).await["id"]);
    let mut browsers = Vec::new();
    for role in ROLES {
        browsers.push((role, Browser::sign_in(&desk.key(role, role).await).await));
    }
    let document = serde_json::to_value(contesta_local::openapi()).unwrap();
    let patterns = document["paths"].as_object().unwrap().keys();
    for pattern in patterns.filter(|pattern| !pattern.starts_with("/v1/")) {
        let path = pattern
            .replace("/desk/cases/{id}", &case.replace("/v1/", "/desk/"))
            .replace("{id}", &action)
            .replace("{account}", &merchant.id);
        let url = format!("{}{path}", desk.base);
        match pattern.as_str() {
            "/health" | "/openapi.json" | "/desk/assets/{version}/{name}" => {}
            "/oauth/mercado-libre/callback" | "/oauth/bling/callback" => {
                let answer = desk.http.get(format!("{url}?code=a&state=b")).send().await.unwrap();
                assert!(answer.status().is_client_error(), "{}", answer.status());
            }
            hook if hook.starts_with("/webhooks/") => {
                let notice = desk.http.post(url).bearer_auth(Desk::KEY).json(&json!({}));
                notice.refused(401, "unauthenticated").await;
            }
            _ => {
                let page = desk.http.get(url).send().await.unwrap().text().await.unwrap();
                assert!(page.contains(r#"id="sign-in""#) && !page.contains("000123"), "{pattern}");
                for (role, browser) in &browsers {
                    let status = browser.request(Method::GET, &path).send().await.unwrap().status();
                    let may_see = pattern != "/desk/automation" || *role == "admin";
                    assert_eq!(status, if may_see { 200 } else { 403 }, "{pattern} as {role}");
                }
            }
        }
    }
}

#[tokio::test]
async fn a_wrong_or_revoked_key_is_refused() {
    let desk = Desk::open().await;
    let key = desk.key("Bia", "read").await;
    key.get("/v1/cases").answers(200).await;
    Api { key: format!("{}0", key.key), ..key.clone() }
        .get("/v1/cases")
        .refused(401, "unauthenticated")
        .await;

    let listed = &desk.list("/v1/keys").await[0];
    assert_eq!((&listed["name"], &listed["key"]), (&json!("Bia"), &Value::Null));
    desk.request(Method::DELETE, &format!("/v1/keys/{}", text(&listed["id"]))).answers(200).await;
    key.get("/v1/cases").refused(401, "unauthenticated").await;
}

#[tokio::test]
async fn only_an_admin_sees_a_webhook_url() {
    let desk = Desk::open().await;
    let merchant = desk.merchant().await;
    let path = format!("/v1/accounts/{}", merchant.id);
    assert_eq!(desk.get(&path).answers(200).await["webhook_url"], merchant.webhook_url);
    assert_eq!(
        desk.key("Bia", "decide").await.get(&path).answers(200).await["webhook_url"],
        Value::Null
    );
}

#[tokio::test]
async fn a_key_limited_to_one_account_finds_nothing_of_another_on_any_route() {
    let desk = Desk::open().await;
    let (own, seller, merchant) =
        (desk.seller("MLA").await, desk.seller("MLB").await, desk.merchant().await);
    let (_, own_case) = desk.claim(&own, NewClaim::default()).await;
    let (claim, case) = desk.claim(&seller, NewClaim::default()).await;
    let file = desk.evidence(&case, "nota.pdf", samples::invoice_pdf(1)).await;
    desk.mercado_libre.traffic().fail_next("POST", "send-message", Fault::Status(429));
    let action = text(
        &desk
            .post(&format!("{case}/replies"), json!({"text": "Olá", "evidence": [file]}))
            .answers(202)
            .await["id"],
    );
    let made = desk
        .post("/v1/keys", json!({"name": "Bia", "role": "decide", "accounts": [own.id]}))
        .answers(201)
        .await;
    let limited = Api { key: text(&made["key"]), ..desk.clone() };

    let document = serde_json::to_value(contesta_local::openapi()).unwrap();
    let mut walked = 0;
    for (pattern, item) in document["paths"].as_object().unwrap() {
        let path = pattern
            .replace("/v1/cases/{id}", &case)
            .replace("/v1/accounts/{id}", &format!("/v1/accounts/{}", merchant.id))
            .replace("/v1/actions/{id}", &format!("/v1/actions/{action}"));
        let others = [
            ("{evidence}", file.as_str()),
            ("{attachment}", "att_000000000000000000000000"),
            ("{rule}", "rule_000000000000000000000000"),
            ("{template}", "tpl_000000000000000000000000"),
            ("{index}", "0"),
            ("{page}", "1"),
            ("{sha256}", "0"),
        ];
        let filled =
            others.iter().fold(path.clone(), |path, (name, value)| path.replace(name, value));
        for (method, operation) in item.as_object().unwrap().iter().filter(|_| path != *pattern) {
            if operation["security"][0]["key"][0] == "admin" {
                continue;
            }
            let request = limited.request(method.to_uppercase().parse().unwrap(), &filled);
            let request = match (method.as_str(), pattern.rsplit('/').next().unwrap()) {
                ("post", "evidence") => limited.upload(&case, "nota.pdf", samples::invoice_pdf(1)),
                ("post", "uploads") if path.contains("case_") => {
                    request.json(&json!({"filename": "a", "size": 1}))
                }
                (_, "uploads") => request.json(&json!({"size": 1})),
                (_, "replies") => request.json(&json!({"text": "Olá"})),
                (_, "partial-refund") => request.json(&json!({"percentage": 30})),
                (_, "shipping-evidence") => request.json(&json!({"method": "personal_delivery"})),
                (_, "promise-to-ship") => request.json(&json!({"date": "2026-05-06"})),
                (_, "return-review") => request.json(&json!({"approve": true})),
                (_, "outcome") => request.json(&json!({"outcome": "won"})),
                (_, "settle") => request.json(&json!({"outcome": "done"})),
                (_, "order") if path.contains("/evidence/") => {
                    request.json(&json!({"evidence": []}))
                }
                ("put", "order" | "defence") => request.json(&json!({})),
                _ => request,
            };
            let detail = request.refused(404, "not_found").await;
            let owner = &pattern.split('/').nth(2).unwrap().trim_end_matches('s');
            assert!(detail.contains(&format!("no such {owner}")), "{method} {pattern}: {detail}");
            walked += 1;
        }
    }
    assert!(walked > 35, "{walked}");

    for (list, count) in [
        ("/v1/cases".to_owned(), 1),
        ("/v1/accounts".to_owned(), 1),
        (format!("/v1/cases?q={claim}"), 0),
        ("/v1/actions?status=pending".to_owned(), 0),
        ("/v1/events?type=case.opened".to_owned(), 1),
    ] {
        assert_eq!(limited.list(&list).await.len(), count, "{list}");
        assert!(desk.list(&list).await.len() > count, "{list}");
    }
    limited.get(&format!("/v1/cases?account={}", seller.id)).refused(404, "not_found").await;
    limited.post(&format!("{own_case}/replies"), json!({"text": "Hola"})).answers(201).await;
    desk.post("/v1/keys", json!({"name": "Rui", "role": "admin", "accounts": [own.id]}))
        .refused(422, "invalid_request")
        .await;
}

#[tokio::test]
async fn a_rotated_key_or_webhook_secret_works_until_its_grace_ends() {
    let desk = Desk::open().await;
    let (old, mut accounts) = (desk.key("Bia", "read").await, Vec::new());
    let grace = json!({"grace_seconds": 600});
    let id = old.key.split('.').next().unwrap();
    let rotated = desk.post(&format!("/v1/keys/{id}/rotate"), grace.clone()).answers(200).await;
    let new = Api { key: text(&rotated["key"]), ..old.clone() };
    let (seller, merchant) = (desk.seller("MLB").await, desk.merchant().await);
    for (id, old_url) in [(seller.id, seller.webhook_url), (merchant.id, merchant.webhook_url)] {
        let account = desk
            .post(&format!("/v1/accounts/{id}/webhook/rotate"), grace.clone())
            .answers(200)
            .await;
        accounts.push((old_url, text(&account["webhook_url"])));
    }
    let notice = json!({"resource": "/orders/1", "PaymentId": "5f0c2a9e-77d1-4b36-9c48-1e2d3c4b5a60", "ChangeType": 1});
    for (seconds, old_status) in [(599, 200), (1, 401)] {
        desk.clock.advance(seconds);
        old.get("/v1/cases").answers(old_status).await;
        new.get("/v1/cases").answers(200).await;
        for (old_url, new_url) in &accounts {
            desk.http.post(old_url).json(&notice).answers(old_status).await;
            desk.http.post(new_url).json(&notice).answers(200).await;
        }
    }
}
