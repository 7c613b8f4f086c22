//! The store and the functions against second implementations of AWS. `.ci/with-servers` starts them.
//!
//! No Lambda function or event source may be made in moto, which would then reach for Docker.

use contesta_core::job::Task;
use contesta_local::{BUCKET, TABLE};
use contesta_runtime::Aws;
use contesta_sandbox::mercado_libre::NewClaim;
use contesta_store::{DynamoDbTable, S3Bucket};
use jiff::Timestamp;
use reqwest::Url;
use serde_json::{Value, json};

use crate::{
    lambda::{chargeback_flow, claim_flow},
    store_contract::{check_bucket, check_presigning, check_table},
    support::{Desk, Setup, lambda::invoke_with, text},
};

const JOB: &str = "job_444444444444444444444444";

/// `None` if it has not been started, which CI forbids.
fn server(variable: &str) -> Option<(Url, Aws)> {
    let Ok(url) = std::env::var(variable) else {
        assert!(std::env::var_os("CI").is_none(), "CI must set {variable}");
        return None;
    };
    let url: Url = url.parse().unwrap();
    assert_eq!(url.host_str(), Some("127.0.0.1"));
    Some((url.clone(), Aws::local("contesta", "only-for-tests", url.clone(), url)))
}

async fn desk_on((url, aws): &(Url, Aws)) -> Desk {
    let http = reqwest::Client::builder().no_proxy().build().unwrap();
    http.post(url.join("moto-api/reset").unwrap())
        .send()
        .await
        .unwrap()
        .error_for_status()
        .unwrap();
    contesta_local::ensure_table(&aws.dynamodb(), TABLE).await.unwrap();
    aws.s3().create_bucket().bucket(BUCKET).send().await.unwrap();
    Desk::open_with(Timestamp::now(), Setup { stores: Some(aws.clone()), ..Setup::default() }).await
}

/// One test, since each part begins by emptying the server.
#[tokio::test]
async fn moto_takes_the_store_and_both_flows() {
    let Some(moto) = server("CONTESTA_TEST_MOTO") else { return };
    crate::support::programs::binary("api");
    claim_flow(&desk_on(&moto).await).await;
    chargeback_flow(&desk_on(&moto).await).await;
    queue_flow(&desk_on(&moto).await, moto.0.as_str()).await;
    check_table(&DynamoDbTable::new(moto.1.dynamodb(), TABLE)).await;
    check_bucket(&S3Bucket::new(moto.1.s3(), BUCKET)).await;
}

/// A notice's job goes through moto's SQS, and the sweep finds its subscription in moto's SNS.
async fn queue_flow(desk: &Desk, moto: &str) {
    let request = |service: &str| {
        let scope = format!(
            "AWS4-HMAC-SHA256 Credential=contesta/20260504/us-east-1/{service}/aws4_request, SignedHeaders=host, Signature=0"
        );
        desk.http.post(moto).header("authorization", scope)
    };
    let sqs = async |operation: &str, body: Value| {
        let request = request("sqs").header("x-amz-target", format!("AmazonSQS.{operation}"));
        let sent = request
            .header("content-type", "application/x-amz-json-1.0")
            .body(body.to_string())
            .send();
        sent.await.unwrap().error_for_status().unwrap().json::<Value>().await.unwrap()
    };
    let sns = async |form: &[(&str, &str)]| {
        request("sns").form(form).send().await.unwrap().error_for_status().unwrap()
    };
    let queue = text(&sqs("CreateQueue", json!({"QueueName": "jobs"})).await["QueueUrl"]);
    let topic = "arn:aws:sns:us-east-1:123456789012:reminders";
    sns(&[("Action", "CreateTopic"), ("Name", "reminders")]).await;
    let variables = &[
        ("AWS_ENDPOINT_URL_SQS", moto),
        ("AWS_ENDPOINT_URL_SNS", moto),
        ("CONTESTA_JOB_QUEUE", &queue),
        ("CONTESTA_EMAIL_TOPIC", topic),
    ];

    let seller = desk.seller("MLB").await;
    let claim = desk.mercado_libre.open_claim(&seller.at_provider, NewClaim::default());
    desk.http
        .post(&seller.webhook_url)
        .json(&desk.mercado_libre.notification(claim))
        .send()
        .await
        .unwrap();
    let job = Task::SyncClaim {
        user_id: seller.at_provider.user_id.to_string(),
        claim_id: claim.to_string(),
    }
    .job_id();
    for record in
        [&[("ready", "imminent"), ("2026-05-04T", "2999-05-04T")][..], &[(JOB, job.as_str())]]
    {
        assert_eq!(
            invoke_with(desk, "forwarder", record, variables).await.answer,
            json!({"batchItemFailures": []})
        );
    }
    let received =
        sqs("ReceiveMessage", json!({"QueueUrl": queue, "MaxNumberOfMessages": 10})).await;
    let [message] = &received["Messages"].as_array().unwrap()[..] else {
        panic!("one is held back: {received}")
    };
    invoke_with(desk, "worker.queue", &[(JOB, &text(&message["Body"]))], variables).await;
    desk.case_path(&claim.to_string()).await;

    assert!(
        invoke_with(desk, "sweep", &[], variables)
            .await
            .log
            .contains(r#""RemindersUnconfirmed":1"#)
    );
    sns(&[
        ("Action", "Subscribe"),
        ("TopicArn", topic),
        ("Protocol", "email"),
        ("Endpoint", "bia@example.com"),
    ])
    .await;
    assert!(
        invoke_with(desk, "sweep", &[], variables)
            .await
            .log
            .contains(r#""RemindersUnconfirmed":0"#)
    );
}

#[tokio::test]
async fn seaweedfs_takes_the_bucket_and_its_presigned_urls() {
    let Some((_, aws)) = server("CONTESTA_TEST_SEAWEEDFS") else { return };
    let name = format!("contesta-{}", std::process::id());
    aws.s3().create_bucket().bucket(&name).send().await.unwrap();
    let bucket = S3Bucket::new(aws.s3(), name);
    check_bucket(&bucket).await;
    check_presigning(&bucket).await;
}
