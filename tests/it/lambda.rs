//! Each function's own binary, through the Lambda Runtime API, against the embedded store.

use std::{fs, sync::Arc};

use contesta_core::job::{Job, Task};
use contesta_sandbox::{Fault, braspag::NewChargeback, mercado_libre::NewClaim, samples};
use contesta_service::Clock;
use contesta_store::{Batch, DynamoDbTable, Store};
use jiff::Timestamp;
use serde_json::{Value, json};

use crate::support::{
    Checked, Desk,
    browser::Browser,
    lambda::{Invocation, invoke},
    programs::{binary, command, repository},
    template, text,
};

const CASE: &str = "case_111111111111111111111111";
const ACCOUNT: &str = "acc_222222222222222222222222";
const EVIDENCE: &str = "evd_333333333333333333333333";
const JOB: &str = "job_444444444444444444444444";

fn last_segment(path: &str) -> &str {
    path.rsplit('/').next().unwrap()
}

#[track_caller]
fn body(answer: &Value, status: u16) -> Value {
    assert_eq!(answer["statusCode"], status, "{answer}");
    serde_json::from_str(answer["body"].as_str().unwrap_or_default()).unwrap_or_default()
}

/// The binaries read the real clock, so the desk starts at the real time.
async fn desk() -> Desk {
    binary("api");
    Desk::open_at(Timestamp::now()).await.with_ports().await
}

/// Stores a ready job behind the local worker's back, for a binary to run.
async fn request(desk: &Desk, task: &Task) {
    let table = DynamoDbTable::new(desk.server.aws.dynamodb(), contesta_local::TABLE);
    let job = Job::ready(task.clone(), String::new(), desk.clock.now());
    Store::new(Arc::new(table)).commit(Batch::new().request(&job)).await.unwrap();
}

#[tokio::test]
async fn a_claim_goes_through_message_received_worker_send_reply_and_api() {
    claim_flow(&desk().await).await;
}

pub(crate) async fn claim_flow(desk: &Desk) {
    let seller = desk.seller("MLB").await;
    let claim = desk.mercado_libre.open_claim(&seller.at_provider, NewClaim::default());
    let (user_id, claim_id) = (seller.at_provider.user_id.to_string(), claim.to_string());
    let secret = last_segment(&seller.webhook_url);
    let Invocation { answer, log, .. } = invoke(
        desk,
        "message-received",
        &[("WEBHOOK_SECRET", secret), ("5310042777", &claim_id), ("80417555", &user_id)],
    )
    .await;
    body(&answer, 200);
    assert!(log.contains("request_id") && !log.contains(secret), "{log}");

    let job = Task::SyncClaim { user_id, claim_id: claim_id.clone() }.job_id();
    assert_eq!(
        invoke(desk, "worker.queue", &[(JOB, job.as_str())]).await.answer,
        json!({"batchItemFailures": []})
    );
    let case = text(&body(&invoke(desk, "api", &[]).await.answer, 200)["data"][0]["id"]);

    let Invocation { answer, log, .. } = invoke(desk, "send-reply", &[(CASE, &case)]).await;
    let action = body(&answer, 201);
    assert_eq!(desk.mercado_libre.seller_messages(claim)[0].text, "Enviaremos outra unidade hoje.");
    let line: Value =
        serde_json::from_str(log.lines().rfind(|line| line.contains("answered")).unwrap()).unwrap();
    let ids = ["case_id", "action_id"].map(|id| text(&line["span"][id]));
    assert_eq!(ids, [case, text(&action["id"])]);
}

#[tokio::test]
async fn a_report_keeps_its_byte_order_mark() {
    let answer = invoke(&desk().await, "api", &[("/v1/cases", "/v1/reports.csv")]).await.answer;
    assert_eq!(answer["isBase64Encoded"], true);
    assert!(text(&answer["body"]).starts_with("77u/"), "{answer}");
}

#[tokio::test]
async fn a_chargeback_goes_through_chargeback_notify_upload_evidence_and_contest() {
    chargeback_flow(&desk().await).await;
}

pub(crate) async fn chargeback_flow(desk: &Desk) {
    let merchant = desk.merchant().await;
    let sale = desk.braspag.add_chargeback(&merchant.at_provider, NewChargeback::default());
    let notice = [
        (ACCOUNT, merchant.id.as_str()),
        ("WEBHOOK_SECRET", last_segment(&merchant.webhook_url)),
        ("5f0c2a9e-77d1-4b36-9c48-1e2d3c4b5a60", &sale.payment_id),
    ];
    body(&invoke(desk, "chargeback-notify", &notice).await.answer, 200);
    desk.pass(Timestamp::now().duration_since(desk.clock.now()).as_secs() + 60).await;
    let path = desk.case_path("000123").await;
    let case = last_segment(&path);

    assert_eq!(
        body(&invoke(desk, "upload-evidence", &[(CASE, case)]).await.answer, 201)["content_type"],
        "image/png"
    );
    let pdf = samples::invoice_pdf(1);
    let upload = desk
        .post(
            &format!("{path}/evidence/uploads"),
            json!({"filename": "nota.pdf", "size": pdf.len()}),
        )
        .answers(201)
        .await;
    desk.http.put(text(&upload["url"])).body(pdf).answers(200).await;
    let ids = [(CASE, case), (EVIDENCE, upload["id"].as_str().unwrap())];
    invoke(desk, "upload-evidence.bucket", &ids).await;
    assert_eq!(
        desk.get(&format!("{path}/evidence/{}", ids[1].1)).answers(200).await["status"],
        "ready"
    );

    assert_eq!(body(&invoke(desk, "contest", &ids).await.answer, 201)["status"], "done");
    assert_eq!(desk.braspag.contest_files(&merchant.at_provider, "000123")[0].name, "000123.tif");
}

#[tokio::test]
async fn the_sweep_wakes_jobs_by_stream_and_by_schedule() {
    // In the past, so that by the binary's clock every job is already due.
    let desk = Desk::open_at("2020-05-04T15:00:00Z".parse().unwrap()).await.with_ports().await;
    let seller = desk.seller("MLB").await;
    let claim = desk.mercado_libre.open_claim(&seller.at_provider, NewClaim::default());
    desk.mercado_libre.traffic().fail_next("GET", "claims", Fault::Status(503));
    desk.notify(&seller, &desk.mercado_libre.notification(claim)).await;
    let retry = Task::SyncClaim {
        user_id: seller.at_provider.user_id.to_string(),
        claim_id: claim.to_string(),
    };
    assert_eq!(
        invoke(&desk, "sweep.stream", &[(JOB, retry.job_id().as_str())]).await.answer,
        json!({"batchItemFailures": []})
    );
    let Invocation { answer, log, .. } = invoke(&desk, "sweep", &[]).await;
    assert_eq!(answer, json!({"woken": 2}), "the account's poll and watch, as the retry is awake");
    assert!(log.contains(r#""RemindersUnconfirmed":1"#), "{log}");
    let again = invoke(&desk, "sweep", &[]).await.log;
    for log in [log, again] {
        let line: Value =
            serde_json::from_str(log.lines().find(|line| line.contains("_aws")).unwrap()).unwrap();
        assert!(
            line["OldestDueJobSeconds"].as_u64() > Some(86_400),
            "waking a job must not hide how long it has waited: {line}"
        );
        let [alarms, runbook] = ["infra/monitoring.yaml", "docs/operations.md"]
            .map(|path| fs::read_to_string(repository().join(path)).unwrap());
        for name in line["_aws"]["CloudWatchMetrics"][0]["Metrics"]
            .as_array()
            .unwrap()
            .iter()
            .map(|metric| text(&metric["Name"]))
        {
            assert!(
                line[&name].is_u64() && alarms.contains(&format!(" MetricName: {name}")),
                "{name}"
            );
        }
        for alarm in
            alarms.lines().filter_map(|line| line.trim().strip_prefix("AlarmName: !Sub ${Name}-"))
        {
            assert!(runbook.contains(&format!("| `{alarm}` |")), "{alarm} has no runbook entry");
        }
    }
}

#[tokio::test]
async fn a_record_whose_job_cannot_be_read_is_reported_by_itself() {
    let desk = desk().await;
    let item = json!({"pk": JOB, "sk": "job", "item_type": "job", "format": 99});
    let put = desk.server.aws.dynamodb().put_item().table_name(contesta_local::TABLE);
    put.set_item(Some(serde_dynamo::to_item(item).unwrap())).send().await.unwrap();
    let message = json!([{"itemIdentifier": "00000000-0000-4000-8000-000000000003"}]);
    for job in [JOB, "no job's id"] {
        assert_eq!(
            invoke(&desk, "worker.queue", &[(JOB, job)]).await.answer["batchItemFailures"],
            message
        );
    }
    for sample in ["worker", "sweep.stream"] {
        let failures = &invoke(&desk, sample, &[]).await.answer["batchItemFailures"];
        assert_eq!(failures, &json!([{"itemIdentifier": "100000000000000000001"}]), "{sample}");
    }
}

#[tokio::test]
async fn the_forwarder_gives_each_job_to_its_queue_with_its_delay() {
    let desk = desk().await;
    let sent = async |replacements: &[(&str, &str)]| {
        let Invocation { answer, published, .. } = invoke(&desk, "forwarder", replacements).await;
        let call: Value = serde_json::from_str(&published[0]).unwrap();
        let delay = call["Entries"][0]["DelaySeconds"].as_u64().unwrap_or_default();
        (text(&call["QueueUrl"]), delay, answer["batchItemFailures"].as_array().unwrap().len())
    };
    assert_eq!(sent(&[]).await, ("JobQueue".to_owned(), 0, 0));
    assert_eq!(sent(&[(JOB, "job_444444444444444444444bad")]).await.2, 1);
    let deliver = r#""deliver" }, "endpoint": { "S": "whe_555555555555555555555555""#;
    assert_eq!(sent(&[(r#""apply_retention""#, deliver)]).await.0, "PostQueue");
    let poll = r#""poll_account" }, "account": { "S": "acc_555555555555555555555555""#;
    assert_eq!(sent(&[(r#""apply_retention""#, poll)]).await.0, "ReadQueue");
    for (due, delay) in [("2020", 0), ("2999", 900)] {
        assert_eq!(
            sent(&[("ready", "imminent"), ("2026-05-04T", &format!("{due}-05-04T"))]).await.1,
            delay
        );
    }
}

#[tokio::test]
async fn the_worker_takes_what_an_earlier_stack_sends_it() {
    let desk = desk().await;
    for sample in ["worker", "worker.relay"] {
        request(&desk, &Task::ScrubTable).await;
        let job = Task::ScrubTable.job_id();
        invoke(&desk, sample, &[(JOB, job.as_str())]).await;
        assert!(!desk.dump().await.contains(job.as_str()), "{sample}");
    }
}

#[tokio::test]
async fn each_function_that_a_schedule_keeps_warm_takes_its_event() {
    let desk = desk().await;
    let sample =
        fs::read_to_string(repository().join("events/message-received.warm.json")).unwrap();
    let mut kept = Vec::new();
    for function in template::functions().into_keys() {
        for input in template::events(function, "Schedule")
            .iter()
            .filter_map(|event| event["Input"].as_str())
        {
            assert_eq!(input, sample.replace([' ', '\n'], ""));
            let own =
                fs::read_to_string(repository().join(format!("events/{function}.json"))).unwrap();
            assert_eq!(
                invoke(&desk, function, &[(&own, input)]).await.answer,
                Value::Null,
                "{function}"
            );
            kept.push(function);
        }
    }
    assert_eq!(kept, ["api", "chargeback-notify", "contest", "message-received"]);
}

#[test]
fn a_function_links_only_what_it_uses() {
    let links = |name: &str, library: &str| {
        memchr::memmem::find(&fs::read(binary(name)).unwrap(), library.as_bytes()).is_some()
    };
    assert!(
        links("contest", "5hayro") && links("contesta", "8dynoxide"),
        "the check must be able to see them"
    );
    for function in template::functions().into_keys() {
        assert!(!links(function, "8dynoxide"), "{function} holds the embedded DynamoDB");
    }
    for webhook in ["message-received", "chargeback-notify"] {
        assert!(!links(webhook, "5hayro"), "{webhook} holds the PDF renderer");
    }
}

#[tokio::test]
async fn a_plain_event_acts_once_however_often_it_comes() {
    let desk = desk().await;
    let (seller, merchant) = (desk.seller("MLB").await, desk.merchant().await);
    let ((claim, claim_case), chargeback) =
        (desk.claim(&seller, NewClaim::default()).await, desk.chargeback(&merchant, "100").await);
    let sale = desk.braspag.add_sale(&merchant.at_provider);
    for (sample, replacements) in [
        ("send-reply.plain", vec![(CASE, last_segment(&claim_case))]),
        ("contest.plain", vec![(CASE, last_segment(&chargeback))]),
        (
            "chargeback-notify.plain",
            vec![
                (ACCOUNT, &merchant.id),
                ("5f0c2a9e-77d1-4b36-9c48-1e2d3c4b5a60", &sale.payment_id),
            ],
        ),
    ] {
        let first = invoke(&desk, sample, &replacements).await.answer;
        assert_eq!(
            (&first["status"], &invoke(&desk, sample, &replacements).await.answer),
            (&json!("done"), &first)
        );
    }
    assert_eq!(
        (desk.mercado_libre.seller_messages(claim).len(), desk.braspag.marks(&sale)),
        (1, 1)
    );
    let again = [(CASE, last_segment(&chargeback)), ("0b6c1d7e", "1b6c1d7e")];
    assert_eq!(invoke(&desk, "contest.plain", &again).await.answer["errorType"], "already_decided");
    assert_eq!(
        invoke(&desk, "contest.plain", &[("accept", "../../keys")]).await.answer["errorType"],
        "invalid_request"
    );
}

#[tokio::test]
async fn the_worker_sends_events_to_the_bus_and_reminders_by_mail() {
    let desk = desk().await;
    let (_, case) = desk.claim(&desk.seller("MLB").await, NewClaim::default()).await;
    let items = desk.items().await;
    let locator = |kind: &str| {
        let item = items
            .iter()
            .find(|item| item.get("happening").is_some_and(|happening| happening["type"] == kind))
            .unwrap();
        serde_json::from_value::<contesta_core::event::Event>(item.clone().into())
            .unwrap()
            .locator()
    };
    let (opened, due) = (locator("case_opened"), locator("case_due_soon"));

    let run = async |task: Task| {
        invoke(&desk, "worker", &[(JOB, task.job_id().as_str())]).await.published
    };
    for event in [&opened, &due] {
        let publish = Task::Publish { event: event.clone() };
        request(&desk, &publish).await;
        run(publish).await;
    }
    let entry = &serde_json::from_str::<Value>(&run(Task::PutOnBus { event: opened }).await[0])
        .unwrap()["Entries"][0];
    let listed = &desk.list("/v1/events?type=case.opened").await[0];
    assert_eq!(
        (&entry["DetailType"], &serde_json::from_str::<Value>(&text(&entry["Detail"])).unwrap()),
        (&json!("case.opened"), listed)
    );
    // As if it had been waiting for others to join it.
    let mut unmailed =
        desk.items().await.into_iter().find(|item| item["item_type"] == "unmailed").unwrap();
    unmailed["queued_at"] = json!(Timestamp::UNIX_EPOCH);
    let put = desk.server.aws.dynamodb().put_item().table_name(contesta_local::TABLE);
    put.set_item(Some(serde_dynamo::to_item(unmailed).unwrap())).send().await.unwrap();
    let mail = &run(Task::SendDigest).await[0];
    assert!(
        mail.contains("Under%203%20days")
            && mail.contains(&format!("example.com%2Fdesk%2Fcases%2F{}", last_segment(&case))),
        "{mail}"
    );

    run(Task::PutOnBus { event: due }).await;
    let jobs = desk.list("/v1/jobs?status=scheduled").await;
    let left: Vec<_> = jobs
        .iter()
        .filter(|job| job["type"] == "put_on_bus")
        .map(|job| &job["last_error"])
        .collect();
    assert_eq!(left, ["EventBridge did not take it: ThrottlingException."]);
}

#[tokio::test]
async fn the_desk_finds_its_session_among_the_gateways_cookies() {
    let desk = desk().await;
    let browser = Browser::sign_in(&desk).await;
    let answer =
        invoke(&desk, "desk", &[("contesta_session=SESSION", browser.cookie())]).await.answer;
    assert!(
        text(&answer["body"]).contains("Welcome to Contesta")
            && text(&answer["cookies"][0]).starts_with("contesta_language=en"),
        "{answer}"
    );
}

#[tokio::test]
async fn bad_configuration_is_reported_whole_and_by_name() {
    for function in template::functions().into_keys() {
        let output =
            command(function).env("AWS_ENDPOINT_URL_S3", "nowhere").output().await.unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        let own = if function == "forwarder" {
            "CONTESTA_JOB_QUEUE is not set"
        } else {
            "CONTESTA_TABLE is not set"
        };
        assert!(
            ["AWS_REGION is not set", own, "AWS_ENDPOINT_URL_S3 is not"]
                .iter()
                .all(|mistake| message.contains(mistake)),
            "{function}: {message}"
        );
    }
}
