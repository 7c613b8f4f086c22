//! What a release has stored must open, whole, in every later one.
//!
//! `formats/1.jsonl` was written by format 1, and is never to be rewritten. `DUMP_TO=FILE` writes a new one.

use std::{collections::BTreeSet, fs};

use base64::{Engine, prelude::BASE64_STANDARD};
use contesta_core::{
    access, account, action, case, chargeback, docket, endpoint, event, evidence, feedback,
    id::sha256_hex, job, message, pace, reminder, report, rules, settings, template,
};
use contesta_local::{BUCKET, TABLE};
use contesta_store::{Batch, Expect, Item, Key, Record, Store, Table, Write, schema};
use serde_json::{Value, json};

use crate::support::{
    Checked, Desk, browser::Browser, memory::MemoryTable, programs::repository, text,
};

fn lines() -> impl Iterator<Item = Value> {
    include_str!("formats/1.jsonl").lines().map(|line| serde_json::from_str(line).unwrap())
}

fn items() -> impl Iterator<Item = Item> {
    lines().filter_map(|line| line["item"].as_object().cloned())
}

/// What today's code would write after reading `item`.
async fn rewritten<T: Record>(item: &Item) -> Value {
    let table = std::sync::Arc::new(MemoryTable::default());
    let record: T = serde_json::from_value(item.clone().into())
        .unwrap_or_else(|error| panic!("{error}: {item:?}"));
    Store::new(table.clone()).commit(Batch::new().insert(&record)).await.unwrap();
    table.items_of_type(T::TYPE).remove(0)
}

/// Whether `new` has all that `old` has. DynamoDB does not tell 30 from 30.0.
fn keeps(new: &Value, old: &Value) -> bool {
    match old {
        Value::Object(fields) => {
            fields.iter().all(|(name, old)| name == schema::REVISION || keeps(&new[name], old))
        }
        Value::Array(all) => new.as_array().is_some_and(|new| {
            new.len() == all.len() && new.iter().zip(all).all(|(new, old)| keeps(new, old))
        }),
        Value::Number(number) => new.as_f64() == number.as_f64(),
        _ => new == old,
    }
}

#[tokio::test]
async fn every_kind_of_item_in_format_1_is_read_with_nothing_lost_or_moved() {
    let mut opened = BTreeSet::new();
    for item in items() {
        macro_rules! by_type {
            ($($record:ty),+) => {
                match text(&item[schema::ITEM_TYPE]).as_str() {
                    $(<$record>::TYPE => rewritten::<$record>(&item).await,)+
                    other => panic!("nothing reads a {other}"),
                }
            };
        }
        let new = by_type!(
            access::ApiKey,
            access::IdempotentRequest,
            access::Session,
            access::WebhookSecret,
            account::Account,
            account::Authorization,
            account::CountryUser,
            action::Action,
            case::Case,
            case::Reference,
            chargeback::FraudAlert,
            docket::Docket,
            endpoint::Delivery,
            endpoint::Endpoint,
            endpoint::Queued,
            event::Event,
            evidence::Document,
            evidence::Evidence,
            evidence::Preview,
            feedback::FeedbackBatch,
            job::Job,
            message::AttachmentCopy,
            message::Message,
            pace::BacklogEntry,
            pace::Pace,
            reminder::Reminded,
            report::Tally,
            rules::Firing,
            rules::Rule,
            rules::Spending,
            settings::Settings,
            template::Template
        );
        assert!(keeps(&new, &item.clone().into()), "{item:?} became {new}");
        opened.insert(text(&item[schema::ITEM_TYPE]));
    }
    let layout: String = fs::read_dir(repository().join("shared/store/src/layout"))
        .unwrap()
        .map(|file| fs::read_to_string(file.unwrap().path()).unwrap())
        .collect();
    // These have been added since, and are not in its dump.
    opened.extend(["defence", "mail_pace", "source", "unmailed"].map(str::to_owned));
    assert_eq!(
        opened,
        layout
            .split(" as \"")
            .skip(1)
            .map(|rest| rest.split('"').next().unwrap().to_owned())
            .collect()
    );
}

#[tokio::test]
async fn a_deployment_restored_from_format_1_serves_its_cases_files_and_secrets() {
    let key = text(&lines().next().unwrap()["encryption_key"]);
    let desk = Desk::open()
        .await
        .restart(async |stopped| fs::write(stopped.folder.join("encryption-key"), &key).unwrap())
        .await;
    for item in items() {
        put(&desk, item).await;
    }
    for line in lines().filter(|line| line["object"].is_string()) {
        let bytes = BASE64_STANDARD.decode(text(&line["base64"])).unwrap();
        desk.server
            .aws
            .s3()
            .put_object()
            .bucket(BUCKET)
            .key(text(&line["object"]))
            .body(bytes.into())
            .send()
            .await
            .unwrap();
    }
    let (browser, cases) = (Browser::sign_in(&desk).await, desk.list("/v1/cases").await);
    assert_eq!(
        cases.iter().map(|case| &case["status"]).collect::<Vec<_>>(),
        ["needs_response", "accepted", "won"]
    );
    for case in cases.iter().map(|case| format!("/v1/cases/{}", text(&case["id"]))) {
        browser.page(&case).await;
        let file = &desk.list(&format!("{case}/evidence")).await[0];
        assert_eq!(
            sha256_hex(
                &desk.download(&format!("{case}/evidence/{}/file", text(&file["id"]))).await
            ),
            file["sha256"]
        );
    }
    assert!(browser.page("/desk/settings").await.contains("/webhooks/braspag/acc_"));
    assert!(browser.page("/desk/automation").await.contains("http://127.0.0.1"));
}

async fn put(desk: &Desk, item: Item) {
    let write =
        Write::Put { key: Key::of(&item, schema::PRIMARY).unwrap(), item, expect: Expect::Any };
    contesta_store::DynamoDbTable::new(desk.server.aws.dynamodb(), TABLE)
        .write(vec![write])
        .await
        .unwrap();
}

#[tokio::test]
async fn an_item_of_a_newer_format_is_refused_and_left_untouched() {
    let desk = Desk::open().await;
    let merchant = desk.merchant().await;
    let case = desk.chargeback(&merchant, "100").await;
    let stored = async || {
        desk.items().await.into_iter().find(|item| item[schema::ITEM_TYPE] == "case").unwrap()
    };
    let mut newer = stored().await;
    newer[schema::FORMAT] = json!(2);
    put(&desk, newer.clone()).await;
    desk.braspag.set_status(&merchant.at_provider, "100", "AcceptedByMerchant");
    desk.pass(3600).await;
    assert!(
        desk.get(&case)
            .refused(500, "internal")
            .await
            .contains("has format 2, which is newer than this release: upgrade")
    );
    assert_eq!(stored().await, newer);
}

#[tokio::test]
async fn what_is_stored_today_is_all_in_the_current_format() {
    let desk = Desk::after_a_tour().await;
    let items = desk.items().await;
    assert!(items.iter().all(|item| item[schema::FORMAT] == contesta_store::FORMAT));
    let Some(path) = std::env::var_os("DUMP_TO") else { return };
    let mut lines = vec![
        json!({"encryption_key": fs::read_to_string(desk.folder.path().join("encryption-key")).unwrap()}),
    ];
    let mut happenings = BTreeSet::new();
    let is_wanted = |item: &Item| {
        item.get("happening").is_none_or(|happening| happenings.insert(text(&happening["type"])))
    };
    lines.extend(items.into_iter().filter(is_wanted).map(|item| json!({"item": item})));
    for key in desk
        .objects()
        .await
        .into_iter()
        .filter(|key| key.contains("/evd_") || key.starts_with("documents/"))
    {
        let object =
            desk.server.aws.s3().get_object().bucket(BUCKET).key(&key).send().await.unwrap();
        lines.push(json!({"object": key, "base64": BASE64_STANDARD.encode(object.body.collect().await.unwrap().into_bytes())}));
    }
    fs::write(path, lines.iter().map(|line| format!("{line}\n")).collect::<String>()).unwrap();
}
