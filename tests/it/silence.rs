//! Silence is a fault.

use contesta_sandbox::{Fault, braspag::NewChargeback, mercado_libre::NewClaim, samples};
use contesta_service::{Ledger, Sweeper, System};
use jiff::{SignedDuration, civil::date};
use reqwest::Method;
use serde_json::json;

use crate::support::{
    Checked, Desk,
    automation::{chat, headlines, labelled},
    browser::Browser,
    receiver::Receiver,
    text,
};

const HOUR: i64 = 3600;
const STALLED: &str = "An account is not being read";

/// What the sweep would log for the alarm.
async fn stalled_accounts(desk: &Desk) -> usize {
    let table =
        contesta_store::DynamoDbTable::new(desk.server.aws.dynamodb(), contesta_local::TABLE);
    let ledger =
        Ledger::new(std::sync::Arc::new(table), desk.clock.clone(), std::sync::Arc::new(System));
    Sweeper::new(ledger).vitals().await.unwrap().accounts_not_syncing
}

#[tokio::test]
async fn an_account_that_is_not_read_is_told_of_daily_and_when_it_recovers() {
    for status in [403, 429, 503] {
        let desk = Desk::open().await;
        let (merchant, chat) = (desk.merchant().await, chat(&desk).await);
        let browser = Browser::sign_in(&desk).await;
        desk.braspag.traffic().keep_failing("GET", "/", Fault::Status(status));
        desk.pass_often(3, 900).await;
        assert!(
            browser.page("/").await.contains("Nothing is waiting") && chat.requests().is_empty()
        );

        desk.pass(900).await;
        assert_eq!(headlines(&chat), [STALLED]);
        let note = chat.each("text").remove(0);
        assert!(note.contains(&merchant.at_provider.establishment_code), "{note}");
        assert!(note.contains(&status.to_string()), "{note}");
        let inbox = browser.page("/").await;
        assert!(inbox.contains("has not been read since") && !inbox.contains("Nothing is waiting"));
        let account = desk.get(&format!("/v1/accounts/{}", merchant.id)).answers(200).await;
        assert_eq!(account["health"]["trouble"]["kind"], "stalled");
        assert_eq!(stalled_accounts(&desk).await, 1);

        desk.pass_often(12, 6 * HOUR).await;
        desk.braspag.traffic().recover();
        desk.pass(900).await;
        assert_eq!(
            headlines(&chat),
            [STALLED, STALLED, STALLED, STALLED, "An account is being read again"]
        );
        assert_eq!(desk.list("/v1/events?type=account.sync_stalled").await.len(), 4);
        assert!(Browser::sign_in(&desk).await.page("/").await.contains("Nothing is waiting"));
        assert_eq!(stalled_accounts(&desk).await, 0);
    }
}

#[tokio::test]
async fn dead_credentials_are_told_of_until_the_account_is_disconnected() {
    let desk = Desk::open().await;
    let (seller, chat) = (desk.seller("MLB").await, chat(&desk).await);
    desk.mercado_libre.revoke_grant(&seller.at_provider);
    desk.pass_often(26, HOUR).await;
    desk.request(Method::DELETE, &format!("/v1/accounts/{}", seller.id)).answers(200).await;
    desk.pass_often(3, 24 * HOUR).await;
    let mut told = headlines(&chat);
    told.sort();
    assert_eq!(told, [STALLED, STALLED, "An account needs to be connected again"]);
}

#[tokio::test]
async fn a_deadline_that_has_passed_is_told_of_unless_it_was_before_connecting() {
    let desk = Desk::open().await;
    let (merchant, chat) = (desk.braspag.add_merchant(), chat(&desk).await);
    let add = |number: &str, day| {
        let new = NewChargeback {
            case_number: number.into(),
            date: Some(day),
            ..NewChargeback::default()
        };
        desk.braspag.add_chargeback(&merchant, new)
    };
    add("1", date(2026, 4, 1));
    desk.pass(60).await;
    desk.connect((), Desk::braspag_account(&merchant)).await;
    desk.pass(10 * 24 * HOUR).await;
    // It reaches Braspag late.
    add("2", date(2026, 5, 3));
    desk.pass(900).await;
    assert_eq!(headlines(&chat), ["A chargeback expired with no answer"]);

    let new = NewClaim { answer_within: SignedDuration::from_hours(1), ..NewClaim::default() };
    desk.claim(&desk.seller("MLB").await, new).await;
    desk.pass_often(3, HOUR).await;
    assert_eq!(
        headlines(&chat)[1..],
        ["Under 4 hours to answer", "A deadline has passed with no answer"]
    );
}

#[tokio::test]
async fn a_reply_rejected_after_its_read_back_is_told_of_with_no_notice() {
    let desk = Desk::open().await;
    let (claim, case) = desk.claim(&desk.seller("MLB").await, NewClaim::default()).await;
    desk.post(&format!("{case}/replies"), json!({"text": "Olá"})).answers(201).await;
    desk.pass(60).await;
    let chat = chat(&desk).await;
    desk.mercado_libre.reject_last_reply(claim);
    desk.pass_often(4, 900).await;
    assert_eq!(headlines(&chat), ["Moderation blocked a reply"]);
}

#[tokio::test]
async fn work_that_is_given_up_on_is_told_of() {
    let desk = Desk::open().await;
    let (merchant, chat) = (desk.merchant().await, chat(&desk).await);
    let sale = desk.braspag.add_sale(&merchant.at_provider);
    desk.notify(&merchant, &desk.braspag.notification(&sale)).await;
    desk.pass_often(12, 900).await;
    assert_eq!(headlines(&chat), ["A task was given up on"]);
    assert!(chat.each("text")[0].contains(&sale.payment_id));
}

#[tokio::test]
async fn a_shop_that_hangs_delays_no_case() {
    let desk = Desk::open().await;
    let (merchant, shop, opened) =
        (desk.merchant().await, Receiver::start().await, Receiver::start().await);
    shop.answer(None);
    opened.subscribe(&desk, json!({"types": ["case.opened"]})).await;
    let settings = desk.request(Method::PUT, &format!("/v1/accounts/{}/webhook", merchant.id));
    settings.json(&json!({"forward_url": shop.url})).answers(200).await;
    let sale = desk.braspag.add_chargeback(&merchant.at_provider, NewChargeback::default());
    let payments = (0..40).map(|number| json!({"ChangeType": 1, "PaymentId": number.to_string()}));
    for notice in payments.chain([desk.braspag.notification(&sale)]) {
        desk.http.post(&merchant.webhook_url).json(&notice).answers(200).await;
    }
    tokio::select! {
        () = desk.server.stack.run_until(std::future::pending()) => unreachable!(),
        () = opened.until_it_has(1) => {}
    }
    let jobs = desk.list("/v1/jobs?status=scheduled").await;
    let timed_out = jobs.iter().filter(|job| job["last_error"].is_string());
    assert_eq!(timed_out.count(), 0, "the case waited for posts to the shop");
}

#[tokio::test]
async fn every_change_that_a_rule_can_see_is_in_the_timeline() {
    let desk = Desk::open().await;
    let (merchant, clerk) = (desk.merchant().await, desk.key("Bia", "reply").await);
    let case = desk.chargeback(&merchant, "1").await;
    let evidence = format!("{case}/evidence");
    let invoice = text(&labelled(&desk, &evidence, "invoice", 1).answers(201).await["id"]);
    let photo = desk.evidence(&case, "foto.png", samples::screenshot_png(20, 20)).await;
    let put = |path: String, body| clerk.request(Method::PUT, &path).json(&body).answers(200);
    put(format!("{evidence}/{invoice}"), json!({"kind": null})).await;
    put(format!("{evidence}/order"), json!({"evidence": [photo]})).await;
    let upload = json!({"filename": "grande.pdf", "size": 9});
    clerk.post(&format!("{evidence}/uploads"), upload).answers(201).await;
    let timeline = desk.list(&format!("{case}/timeline")).await;
    let by_clerk: Vec<_> = timeline.iter().filter(|event| event["data"]["by"] == "Bia").collect();
    assert_eq!(
        by_clerk.iter().map(|event| &event["type"]).collect::<Vec<_>>(),
        ["evidence.labelled", "evidence.reordered", "evidence.awaited"]
    );
    assert_eq!(by_clerk[0]["data"]["previous_kind"], "invoice");
    Browser::sign_in(&desk).await.page(&case).await;

    desk.braspag.traffic().rewrite("chargeback", |body| body.replace("\"131\"", "\"104\""));
    desk.pass(900).await;
    assert_eq!(desk.list("/v1/events?type=case.updated").await[0]["data"]["reason"], "104");
}
