//! Mercado Libre's refusals, orders and tokens, as integrators report them.

use contesta_core::{account::Account, case::Case};
use contesta_sandbox::{Fault, mercado_libre::NewClaim};
use reqwest::Method;
use serde_json::{Value, json};

use crate::support::{Checked, Desk, browser::Browser};

const HOUR: i64 = 3600;

#[tokio::test]
async fn a_hundred_claims_that_answer_401_cause_no_refresh_and_few_refusals() {
    let desk = Desk::open().await;
    let (seller, ml) = (desk.seller("MLB").await, &desk.mercado_libre);
    for _ in 0..100 {
        ml.make_old_style(ml.open_claim(&seller.at_provider, NewClaim::default()));
    }
    desk.pass(900).await;
    let refusals =
        || ml.traffic().requests().iter().filter(|call| call.status >= Some(400)).count();
    assert_eq!(refusals(), 100);
    desk.pass_often(7, 510).await;
    let first_hour = refusals();
    desk.pass_often(4, 900).await;
    assert!(
        first_hour <= 200 && refusals() - first_hour <= 100,
        "{first_hour}, then {}",
        refusals()
    );
    // Connecting, and the application's own token each hour.
    assert!(ml.traffic().count("POST", "/oauth/token") <= 3);
    assert_eq!(desk.list("/v1/cases?status=needs_response&limit=100").await.len(), 100);
}

#[tokio::test]
async fn a_401_that_a_fresh_token_does_not_cure_brings_no_other_refresh() {
    let desk = Desk::open().await;
    let (seller, ml) = (desk.seller("MLB").await, &desk.mercado_libre);
    ml.traffic().keep_failing("GET", "/", Fault::Status(401));
    for _ in 0..10 {
        let claim = ml.open_claim(&seller.at_provider, NewClaim::default());
        desk.notify(&seller, &ml.notification(claim)).await;
        desk.pass(60).await;
    }
    assert_eq!(ml.traffic().count("POST", "/oauth/token"), 2, "connecting, and one refresh");
    ml.traffic().recover();
    desk.pass(900).await;
    assert_eq!(desk.list("/v1/cases").await.len(), 10);
}

#[tokio::test]
async fn global_selling_is_searched_by_country_and_an_old_claim_has_its_thread() {
    let desk = Desk::open().await;
    let (seller, ml) = (desk.seller("CBT").await, &desk.mercado_libre);
    let [old, refused] = [(); 2].map(|()| ml.open_claim(&seller.at_provider, NewClaim::default()));
    ml.make_old_style(old);
    ml.refuse_by_id(refused);
    desk.pass(900).await;
    for claim in [old, refused] {
        let case = desk.case_path(&claim.to_string()).await;
        assert_eq!(desk.list(&format!("{case}/messages")).await.len(), 1);
    }
}

#[tokio::test]
async fn a_claim_on_a_shipment_sums_lists_and_indexes_its_orders() {
    let desk = Desk::open().await;
    let (seller, ml) = (desk.seller("MLB").await, &desk.mercado_libre);
    let claim =
        ml.open_claim(&seller.at_provider, NewClaim { amount_cents: 8050, ..NewClaim::default() });
    ml.make_shipment_claim(claim);
    ml.cross_dock(claim);
    let second = ml.add_order_to_shipment(claim, 4500).to_string();
    desk.pass(900).await;
    let case = desk.list(&format!("/v1/cases?q={second}")).await.remove(0);
    let (facts, amount) = (&case["claim"], &case["amount"]);
    assert_eq!(json!([amount["minor"], facts["order_ids"][1]]), json!([12_550, second]));
    assert_eq!(facts["order"]["items"].as_array().unwrap().len(), 2);
    assert_eq!(facts["shipment"]["shipped_at"], "2026-04-26T17:00:00Z");
    let refund = format!("{}/refund", desk.case_path(&claim.to_string()).await);
    assert_eq!(desk.post(&refund, json!({"amount": amount})).answers(201).await["amount"], *amount);
}

#[tokio::test]
async fn a_cancellation_is_no_lost_dispute_even_if_it_was_stored_as_one() {
    let desk = Desk::open().await;
    let (seller, ml) = (desk.seller("MLB").await, &desk.mercado_libre);
    let [new, stored] = [(); 2].map(|()| ml.open_claim(&seller.at_provider, NewClaim::default()));
    ml.make_cancellation(new);
    ml.close_claim(stored, "payment_refunded", &["complainant"]);
    desk.pass(900).await;
    let report = async || {
        let report = desk.get("/v1/reports").answers(200).await;
        json!([report["claims"], report["lost"]["cases"], report["win_rate"]])
    };
    assert_eq!(report().await, json!([2, 1, 0.0]));

    // As the release before stored it.
    let table =
        contesta_store::DynamoDbTable::new(desk.server.aws.dynamodb(), contesta_local::TABLE);
    let store = contesta_store::Store::new(std::sync::Arc::new(table));
    let id = desk.case_path(&stored.to_string()).await.replace("/v1/cases/", "").parse().unwrap();
    let mut case = store.get::<Case>(&id).await.unwrap().unwrap();
    case.claim_mut().unwrap().claim_type = Some("cancel_purchase".into());
    store.save(&mut case).await.unwrap();
    let mut account = store.get::<Account>(&case.account).await.unwrap().unwrap();
    let mut link = json!(account.link);
    link.as_object_mut().unwrap().remove("are_closed_claims_checked");
    account.link = serde_json::from_value(link).unwrap();
    store.save(&mut account).await.unwrap();

    desk.pass(900).await;
    assert_eq!(report().await, json!([2, 0, null]));
}

#[tokio::test]
async fn the_missed_feed_is_read_with_the_applications_token_once_an_hour() {
    let desk = Desk::open().await;
    let (seller, ml) = (desk.seller("MLB").await, &desk.mercado_libre);
    desk.seller("MLA").await;
    desk.pass(HOUR).await;
    assert_eq!(ml.traffic().count("GET", "/missed_feeds"), 1, "empty, with its list null");
    let claim = ml.open_claim(&seller.at_provider, NewClaim::default());
    ml.miss_notification(claim);
    ml.traffic().rewrite("/search", |_| r#"{"data": []}"#.to_owned());
    desk.pass_often(2, HOUR).await;
    assert_eq!(desk.list("/v1/cases").await.len(), 1);
    assert!(ml.traffic().requests().iter().all(|call| call.status < Some(400)));
}

#[tokio::test]
async fn an_application_that_gives_no_refresh_token_is_told_what_to_tick() {
    let desk = Desk::open().await;
    let seller = desk.mercado_libre.add_seller("MLB", "LOJA");
    desk.mercado_libre.withhold_refresh_tokens();
    let request = json!({"provider": "mercado_libre", "refresh_token": seller.refresh_token});
    let refusal = desk.post("/v1/accounts", request).refused(422, "credentials_rejected").await;
    assert!(refusal.contains("Refresh Token"), "{refusal}");
}

#[tokio::test]
async fn the_desk_shows_starters_in_words_and_in_the_readers_language() {
    let desk = Desk::open().await;
    let page = Browser::sign_in(&desk).await.page("/desk/automation").await;
    assert!(page.contains("Accept small chargebacks") && page.contains(">Olá, Marina"));
}

/// Contesta gives no cause for these answers, so the simulator is asked directly.
#[tokio::test]
async fn the_simulator_ignores_and_refuses_what_the_live_service_does() {
    let desk = Desk::open().await;
    let (seller, ml) = (desk.seller("MLB").await, &desk.mercado_libre);
    let claim = ml.open_claim(&seller.at_provider, NewClaim::default());
    ml.open_claim(&seller.at_provider, NewClaim { as_buyer: true, ..NewClaim::default() });
    ml.deliver_return(claim);
    let token = ml.traffic().requests().pop().unwrap().credential.unwrap();
    let ask = async |method, path: String, body: Value| {
        let request =
            reqwest::Client::new().request(method, format!("{}/post-purchase/{path}", ml.url()));
        let answer = request.bearer_auth(&token).json(&body).send().await.unwrap();
        (answer.status().as_u16(), answer.json::<Value>().await.unwrap())
    };
    let read = async |path| ask(Method::GET, path, Value::Null).await.1;

    let user = seller.at_provider.user_id;
    for (player, found) in [("players.", 2), ("player_", 1)] {
        let search = format!(
            "v1/claims/search?status=opened&{player}role=respondent&{player}user_id={user}"
        );
        assert_eq!(read(search).await["paging"]["total"], found);
    }
    let reasons =
        read(format!("v1/returns/reasons?flow=seller_return_failed&claim_id={claim}")).await;
    assert_eq!(
        json!([reasons[3]["apply"], reasons[5]["apply"]]),
        json!([["order", "package"], ["package"]])
    );

    let found = read(format!("v2/claims/{claim}/returns")).await;
    let order = &found["orders"][0]["order_id"];
    let fault = |reason| json!([{"reason": reason, "message": "x", "order_id": order}]);
    for (body, cause) in
        [(json!({}), "body is missing"), (fault("SRF3"), "cart"), (fault("SRF7"), "package")]
    {
        let (status, refusal) =
            ask(Method::POST, format!("v1/returns/{}/return-review", found["id"]), body).await;
        assert!(status == 400 && refusal["message"].to_string().contains(cause), "{refusal}");
    }
    assert_eq!(ml.resolutions(claim), []);
}
