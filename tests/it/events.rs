//! Events, their delivery, and reminders.

use std::{fs, process::Stdio};

use contesta_sandbox::{braspag::NewChargeback, mercado_libre::NewClaim, samples};
use jiff::{SignedDuration, Timestamp};
use reqwest::Method;
use serde_json::{Value, json};
use tokio::{
    io::{AsyncBufReadExt, BufReader},
    process::Command,
};

use crate::support::{Checked, Desk, programs::repository, receiver::Receiver, text};

const HOUR: i64 = 3600;

fn within(hours: i64) -> NewClaim {
    NewClaim { answer_within: SignedDuration::from_hours(hours), ..NewClaim::default() }
}

#[tokio::test]
async fn every_listed_event_is_delivered_once() {
    let desk = Desk::open().await;
    let (all, some) = (Receiver::start().await, Receiver::start().await);
    all.subscribe(&desk, json!({})).await;
    some.subscribe(&desk, json!({"types": ["case.closed"]})).await;
    let (seller, merchant) = (desk.seller("MLB").await, desk.merchant().await);
    let (_, case) = desk.claim(&seller, NewClaim::default()).await;
    desk.evidence(&case, "nota.pdf", samples::invoice_pdf(1)).await;
    desk.post(&format!("{case}/replies"), json!({"text": "Olá", "to": "mediator"}))
        .answers(409)
        .await;
    desk.post(&format!("{case}/replies"), json!({"text": "Olá"})).answers(201).await;
    desk.post(&format!("{case}/refund"), json!({})).answers(201).await;
    desk.notify(
        &merchant,
        &json!({"PaymentId": "5f0c2a9e-77d1-4b36-9c48-1e2d3c4b5a60", "ChangeType": 8}),
    )
    .await;
    desk.mercado_libre.revoke_grant(&seller.at_provider);
    desk.pass(HOUR).await;
    desk.pass(HOUR).await;

    let mut listed = desk.list("/v1/events?limit=3").await;
    listed.reverse();
    assert_eq!(all.requests().into_iter().map(|(_, event)| event).collect::<Vec<_>>(), listed);
    let types = [
        "case.opened",
        "case.due_soon",
        "message.received",
        "evidence.added",
        "action.failed",
        "case.updated",
        "action.done",
        "case.closed",
        "action.done",
        "fraud_alert.received",
        "account.needs_reconnect",
        "account.sync_stalled",
    ];
    assert_eq!(all.each("type"), types);
    assert_eq!(some.each("type"), ["case.closed"]);
    assert_eq!(
        (&listed[0]["data"]["kind"], &listed[0]["data"]["amount"]["minor"]),
        (&json!("claim"), &json!(14_990))
    );
    assert_eq!(desk.list("/v1/events?type=action.done").await.len(), 2);
    assert_eq!(desk.list("/v1/events?since=2026-05-04T16:00:00Z").await.len(), 2);
}

#[tokio::test]
async fn a_backfill_tells_only_of_what_needs_an_answer() {
    let desk = Desk::open().await;
    let (receiver, seller, merchant) = (
        Receiver::start().await,
        desk.mercado_libre.add_seller("MLB", "LOJA"),
        desk.braspag.add_merchant(),
    );
    receiver.subscribe(&desk, json!({})).await;
    for number in 0..5 {
        desk.mercado_libre.close_claim(
            desk.mercado_libre.open_claim(&seller, within(48)),
            "no_bpp",
            &["respondent"],
        );
        desk.braspag.add_chargeback(
            &merchant,
            NewChargeback { case_number: format!("7{number}"), ..NewChargeback::default() },
        );
    }
    desk.mercado_libre.open_claim(&seller, within(24 * 20));
    desk.clock.advance(10 * 24 * HOUR);
    desk.connect_seller(seller).await;
    desk.connect((), Desk::braspag_account(&merchant)).await;
    assert_eq!(
        (desk.list("/v1/cases").await.len(), receiver.each("type")),
        (11, vec!["case.opened".to_owned()])
    );
}

#[tokio::test]
async fn a_failing_endpoint_is_retried_for_days_then_disabled_and_can_catch_up() {
    let desk = Desk::open().await;
    let (receiver, merchant) = (Receiver::start().await, desk.merchant().await);
    let endpoint = receiver.subscribe(&desk, json!({"types": ["case.opened"]})).await;
    receiver.answer(Some(307));
    desk.chargeback(&merchant, "1").await;
    for _ in 0..14 {
        desk.pass(8 * HOUR).await;
    }
    let ids = receiver.each("id");
    assert!(
        ids.len() == 10
            && receiver.requests().iter().all(|(headers, _)| headers["webhook-id"] == ids[0]),
        "{ids:?}"
    );
    assert_eq!(desk.list("/v1/webhook-endpoints").await[0]["enabled"], false);
    desk.chargeback(&merchant, "2").await;
    let log = desk.list(&format!("{endpoint}/deliveries?status=failed")).await;
    assert_eq!(
        (log.len(), &log[0]["attempts"], &log[1]["attempts"][0]["status"]),
        (2, &json!([]), &json!(307))
    );

    receiver.answer(Some(204));
    desk.post(&format!("{endpoint}/replay"), json!({})).refused(409, "action_not_available").await;
    desk.request(Method::PUT, &endpoint).json(&json!({"enabled": true})).answers(200).await;
    assert_eq!(
        desk.post(&format!("{endpoint}/replay"), json!({})).answers(202).await["replayed"],
        2
    );
    desk.settle().await;
    assert_eq!(desk.list(&format!("{endpoint}/deliveries?status=delivered")).await.len(), 2);

    receiver.answer(Some(410));
    desk.post(&format!("{endpoint}/deliveries/{}/replay", ids[0]), json!({})).answers(202).await;
    desk.settle().await;
    assert_eq!(
        desk.list("/v1/webhook-endpoints").await[0]["disabled_because"],
        "It answered 410 Gone."
    );
}

#[tokio::test]
async fn an_overloaded_endpoint_is_left_alone_for_as_long_as_it_asks() {
    let desk = Desk::open().await;
    let (receiver, merchant) = (Receiver::start().await, desk.merchant().await);
    receiver.subscribe(&desk, json!({})).await;
    receiver.answer(Some(429));
    desk.chargeback(&merchant, "1").await;
    receiver.answer(Some(200));
    desk.chargeback(&merchant, "2").await;
    desk.pass(599).await;
    assert_eq!(receiver.requests().len(), 1);
    desk.pass(1).await;
    assert_eq!(receiver.requests().len(), 3);
}

#[tokio::test]
async fn an_endpoint_that_hangs_holds_one_request_and_delays_nothing_else() {
    let desk = Desk::open().await;
    let (dead, alive, merchant) =
        (Receiver::start().await, Receiver::start().await, desk.merchant().await);
    dead.answer(None);
    dead.subscribe(&desk, json!({})).await;
    alive.subscribe(&desk, json!({})).await;
    for number in 0..20 {
        let sale = desk.braspag.add_chargeback(
            &merchant.at_provider,
            NewChargeback { case_number: format!("7{number}"), ..NewChargeback::default() },
        );
        desk.http
            .post(&merchant.webhook_url)
            .json(&desk.braspag.notification(&sale))
            .answers(200)
            .await;
    }
    tokio::select! {
        () = desk.server.stack.run_until(std::future::pending()) => unreachable!(),
        _ = futures::future::join(alive.until_it_has(20), dead.until_it_has(1)) => {}
    }
    assert_eq!(dead.requests().len(), 1);
}

#[tokio::test]
async fn reminders_come_once_each_and_follow_the_deadline() {
    let desk = Desk::open().await;
    let (chat, seller) = (Receiver::start().await, desk.seller("MLB").await);
    chat.subscribe(&desk, json!({"format": "slack", "language": "en"})).await;
    let (claim, case) = desk
        .claim(
            &seller,
            NewClaim { buyer_name: "<!channel> @here https://example.com".into(), ..within(96) },
        )
        .await;
    let hours = async || -> Vec<Value> {
        desk.list("/v1/events?type=case.due_soon")
            .await
            .iter()
            .rev()
            .map(|event| event["data"]["hours"].clone())
            .collect()
    };
    for (wait, count) in [(24 * HOUR - 1, 0), (1, 1), (47 * HOUR, 1), (HOUR, 2), (HOUR, 2)] {
        desk.pass(wait).await;
        assert_eq!(hours().await.len(), count);
    }
    desk.post(&format!("{case}/replies"), json!({"text": "Olá"})).answers(201).await;
    desk.pass(22 * HOUR).await;
    desk.mercado_libre.buyer_says(claim, "E agora?", &[]);
    desk.notify(&seller, &desk.mercado_libre.notification(claim)).await;
    for wait in [24, 48, 20, 3, 3] {
        desk.pass(wait * HOUR).await;
    }
    assert_eq!(hours().await, [72, 24, 72, 24, 4]);

    let link = format!("{}{}", desk.base, case.replace("/v1/", "/desk/"));
    let buyer = "&lt;!channel&gt; @\u{200B}here https:\u{200B}//example.com";
    let expected = format!(
        "Under 24 hours to answer\nClaim {claim} · R$ 149.90 · {buyer}\nDeadline: 8 May 2026, 12:00 (America/Sao_Paulo)\n{link}"
    );
    assert_eq!((chat.requests().len(), &chat.each("text")[1]), (6, &expected));
    assert!(chat.each("text")[5].as_str().starts_with("A deadline has passed"));
    assert_eq!(desk.list("/v1/webhook-endpoints").await[0]["url"], chat.url.replace("hook", "…"));
}

/// The stock `standardwebhooks` package is the judge of our signatures.
#[tokio::test]
async fn the_manuals_example_verifies_deliveries_and_gives_the_order() {
    let has_packages =
        Command::new("python3").args(["-c", "import requests, standardwebhooks"]).output().await;
    if !has_packages.is_ok_and(|output| output.status.success()) {
        return assert!(std::env::var_os("CI").is_none(), "CI must have the example's packages");
    }
    let desk = Desk::open_at(Timestamp::now()).await;
    let (merchant, folder) = (desk.merchant().await, tempfile::tempdir().unwrap());
    let port = std::net::TcpListener::bind("127.0.0.1:0")
        .unwrap()
        .local_addr()
        .unwrap()
        .port()
        .to_string();
    let made = desk
        .post("/v1/webhook-endpoints", json!({"url": format!("http://127.0.0.1:{port}")}))
        .answers(201)
        .await;
    let endpoint = format!("/v1/webhook-endpoints/{}", text(&made["id"]));
    let page = fs::read_to_string(repository().join("docs/shop-example.md")).unwrap();
    let mut shop = Command::new("python3")
        .args(["-c", page.split("```").nth(1).unwrap().trim_start_matches("python")])
        .envs([
            ("CONTESTA_URL", &desk.base),
            ("CONTESTA_API_KEY", &desk.key("Loja", "reply").await.key),
            ("WEBHOOK_SECRET", &text(&made["secret"])),
            ("PORT", &port),
        ])
        .env("NO_PROXY", "*")
        .current_dir(folder.path())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .kill_on_drop(true)
        .spawn()
        .unwrap();
    BufReader::new(shop.stdout.as_mut().unwrap()).lines().next_line().await.unwrap().unwrap();

    let sale = desk.braspag.add_chargeback(&merchant.at_provider, NewChargeback::default());
    let orders = folder.path().join("orders");
    let order = json!({"buyer": {"name": "Otávio Lacerda", "document": "39053344705"}, "delivery": {"delivered_on": sale.sale_date.tomorrow().unwrap()}});
    let invoice =
        contesta_sandbox::storefront::Purchase::new(&sale.order_id, sale.sale_date, 24_990)
            .invoice_xml(4471);
    fs::create_dir_all(&orders).unwrap();
    fs::write(orders.join(format!("{}.json", sale.tid)), order.to_string()).unwrap();
    fs::write(orders.join(format!("{}.xml", sale.tid)), invoice).unwrap();
    desk.notify(&merchant, &desk.braspag.notification(&sale)).await;
    let (case, log) = (desk.case_path("000123").await, format!("{endpoint}/deliveries"));
    assert_eq!(desk.get(&format!("{case}/defence")).answers(200).await["status"], "ready");
    assert_eq!(desk.list(&format!("{log}?status=delivered")).await.len(), 5);

    // The shop still has the old secret, which signs until its grace ends.
    desk.post(&format!("{endpoint}/rotate"), json!({"grace_seconds": 60})).answers(200).await;
    let opened = text(&desk.list(&log).await[4]["event"]);
    for wait in [59, 1] {
        desk.post(&format!("{log}/{opened}/replay"), json!({})).answers(202).await;
        desk.pass(wait).await;
    }
    let statuses: Vec<_> = desk.list(&log).await[4]["attempts"]
        .as_array()
        .unwrap()
        .iter()
        .map(|attempt| attempt["status"].clone())
        .collect();
    assert_eq!(
        (statuses, desk.list(&format!("{case}/evidence")).await.len()),
        (vec![json!(204), json!(204), json!(401)], 4)
    );
    assert!(!desk.dump().await.contains(&text(&made["secret"])[6..]));
}
