//! Tokens, credentials and keys stay where they belong.

use std::fs;

use contesta_sandbox::{
    Fault,
    mercado_libre::{CLIENT_SECRET, NewClaim},
};
use jiff::Timestamp;
use serde_json::json;

use crate::support::{Api, Checked, Desk, programs::binary, text};

#[tokio::test]
async fn no_secret_is_in_the_log_the_table_or_a_later_answer() {
    binary("contesta");
    let desk = Desk::open_at(Timestamp::now()).await;
    let (seller, merchant) =
        (desk.mercado_libre.add_seller("MLB", "CASA.IPANEMA"), desk.braspag.add_merchant());
    desk.mercado_libre.open_claim(&seller, NewClaim::default());
    let mut secrets = vec![
        Desk::KEY.to_owned(),
        CLIENT_SECRET.to_owned(),
        merchant.client_secret.clone(),
        "TG-".to_owned(),
    ];
    let (mut webhook_secrets, mut answers) = (Vec::new(), String::new());
    assert!(seller.refresh_token.starts_with("TG-"));

    let desk = desk.restart(async |stopped| {
        let (process, api) = stopped.serve().await;
        let seller_account = json!({"provider": "mercado_libre", "refresh_token": seller.refresh_token});
        let mut account = String::new();
        for request in [&seller_account, &Desk::braspag_account(&merchant)] {
            let made = api.post("/v1/accounts", request.clone()).header("Idempotency-Key", text(&request["provider"])).answers(201).await;
            api.http.post(text(&made["webhook_url"])).body("{").answers(if request == &seller_account { 400 } else { 200 }).await;
            webhook_secrets.push(text(&made["webhook_url"]).rsplit('/').next().unwrap().to_owned());
            account = text(&made["id"]);
        }
        let key = text(&api.post("/v1/keys", json!({"name": "Bia", "role": "decide"})).header("Idempotency-Key", "k").answers(201).await["key"]);
        secrets.push(key.rsplit('.').next().unwrap().to_owned());
        let case = text(&api.wait_for("/v1/cases", |cases| cases["data"][0].is_object()).await["data"][0]["id"]);
        stopped.mercado_libre.revoke_access_tokens(&seller);
        stopped.mercado_libre.traffic().fail_next("POST", "send-message", Fault::DropAfterEffect);
        let bia = Api { key, ..api.clone() };
        let action = text(&bia.post(&format!("/v1/cases/{case}/replies"), json!({"text": "Olá"})).answers(201).await["id"]);

        let mut wrong_type = Desk::braspag_account(&merchant);
        wrong_type["environment"] = 1.into();
        let mut requests = vec![api.post("/v1/accounts", seller_account), api.post("/v1/accounts", wrong_type), api.get("/v1/jobs?status=scheduled")];
        for pattern in contesta_local::openapi().paths.paths.keys().filter(|path| path.starts_with("/v1")) {
            let ids = [("cases", &case), ("accounts", &account), ("actions", &action)];
            requests.push(api.get(&ids.iter().fold(pattern.clone(), |path, (kind, id)| path.replace(&format!("{kind}/{{id}}"), &format!("{kind}/{id}")))));
        }
        for request in requests {
            answers += &request.send().await.unwrap().text().await.unwrap();
        }
        stopped.kill(process).await;
    }).await;

    let read =
        |name: &str| fs::read_to_string(desk.folder.path().join(name)).unwrap().trim().to_owned();
    let seen =
        [desk.mercado_libre.traffic().requests(), desk.braspag.traffic().requests()].concat();
    let tokens: std::collections::BTreeSet<_> =
        seen.into_iter().filter_map(|request| request.credential).collect();
    assert!(tokens.len() >= 4, "two of the seller's, the merchant's, and its client's");
    secrets.extend(tokens.into_iter().chain([read("encryption-key"), read("bucket-key")]));
    let (log, table) = (read("log"), desk.dump().await);
    assert!(
        log.contains("action finished")
            && table.contains("CASA.IPANEMA")
            && answers.contains("CASA.IPANEMA")
    );
    for secret in &secrets {
        assert!(!answers.contains(secret), "an answer holds {secret}");
    }
    for secret in secrets.iter().chain(&webhook_secrets) {
        assert!(
            !log.contains(secret) && !table.contains(secret),
            "the log or the table holds {secret}"
        );
    }
}

#[tokio::test]
async fn the_encryption_key_is_rotated_without_reconnecting_anyone() {
    let desk = Desk::open().await;
    let (seller, merchant) = (desk.seller("MLB").await, desk.merchant().await);
    let (_, case) = desk.claim(&seller, NewClaim::default()).await;
    let (file, new) = (desk.folder.path().join("encryption-key"), "n".repeat(40));

    let desk = desk
        .restart(async |_| {
            fs::write(&file, format!("{new}\n{}", fs::read_to_string(&file).unwrap())).unwrap()
        })
        .await;
    for resealed in [4, 0] {
        assert_eq!(
            desk.post("/v1/encryption/reseal", json!({})).answers(200).await["resealed"],
            resealed
        );
    }
    let desk = desk.restart(async |_| fs::write(&file, &new).unwrap()).await;
    desk.mercado_libre.revoke_access_tokens(&seller.at_provider);
    desk.post(&format!("{case}/replies"), json!({"text": "Olá"})).answers(201).await;
    let shown = desk.get(&format!("/v1/accounts/{}", merchant.id)).answers(200).await;
    assert_eq!(
        text(&shown["webhook_url"]).rsplit('/').next(),
        merchant.webhook_url.rsplit('/').next()
    );
}
