//! Runs a function's own binary on one event, with the variables that the template gives it.
//!
//! With `CONTESTA_TEST_EMULATOR` set to Amazon's `aws-lambda-rie`, it runs the zip in `target/lambda` under that.

use std::{
    collections::BTreeMap,
    fs,
    process::Stdio,
    sync::{Arc, Mutex},
};

use axum::{
    Json, Router,
    extract::{Path, State},
    http::HeaderMap,
    response::{IntoResponse, Response},
    routing::{get, post},
};
use contesta_local::{BUCKET, TABLE};
use contesta_sandbox::mercado_libre::{CLIENT_ID, CLIENT_SECRET};
use serde_json::{Value, json};
use tokio::{net::TcpListener, process::Command, sync::watch};

use super::{
    Desk,
    programs::{command, repository},
    template, text,
};

pub(crate) struct Invocation {
    /// The function's answer, or its error.
    pub(crate) answer: Value,
    pub(crate) log: String,
    /// What it sent to EventBridge, SNS and SQS.
    pub(crate) published: Vec<String>,
}

/// The Runtime API with one event to give, Secrets Manager, EventBridge, SNS and SQS.
struct Platform {
    function: String,
    event: Mutex<Option<String>>,
    answer: watch::Sender<Option<Value>>,
    secrets: BTreeMap<&'static str, String>,
    published: Mutex<Vec<String>>,
}

pub(crate) async fn invoke(desk: &Desk, sample: &str, replacements: &[(&str, &str)]) -> Invocation {
    invoke_with(desk, sample, replacements, &[]).await
}

/// `variables` replace the usual ones.
pub(crate) async fn invoke_with(
    desk: &Desk,
    sample: &str,
    replacements: &[(&str, &str)],
    variables: &[(&str, &str)],
) -> Invocation {
    let event = fs::read_to_string(repository().join(format!("events/{sample}.json"))).unwrap();
    let event = replacements
        .iter()
        .chain(&[("API_KEY", Desk::KEY)])
        .fold(event, |event, (placeholder, value)| event.replace(placeholder, value));
    let function = sample.split('.').next().unwrap();
    let secret =
        |name: &str| fs::read_to_string(desk.folder.path().join(name)).unwrap().trim().to_owned();
    let platform = Arc::new(Platform {
        function: function.to_owned(),
        event: Mutex::new(Some(event.clone())),
        answer: watch::Sender::new(None),
        secrets: [
            ("AdminKey", Desk::KEY.to_owned()),
            ("EncryptionKey", secret("encryption-key")),
            ("MercadoLibreSecret", CLIENT_SECRET.to_owned()),
        ]
        .into(),
        published: Mutex::default(),
    });
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap().to_string();
    let routes = Router::new()
        .route("/2018-06-01/runtime/invocation/next", get(next_event))
        .route("/2018-06-01/runtime/invocation/{id}/{kind}", post(take_answer))
        .route("/", post(aws_service));
    let server =
        tokio::spawn(axum::serve(listener, routes.with_state(platform.clone())).into_future());

    let unpacked = tempfile::tempdir().unwrap();
    let emulated = emulator(function, unpacked.path());
    let url = emulated.as_ref().map(|(_, url)| url.clone());
    let mut program = emulated.map_or_else(|| command(function), |(program, _)| program);
    if url.is_none() {
        program.envs([
            ("AWS_LAMBDA_RUNTIME_API", address.as_str()),
            ("AWS_LAMBDA_FUNCTION_NAME", function),
            ("AWS_LAMBDA_FUNCTION_MEMORY_SIZE", "512"),
            ("AWS_LAMBDA_FUNCTION_VERSION", "1"),
        ]);
    }
    let aws = desk.ports.as_ref().expect("the desk must be `with_ports`");
    program
        .envs(template::variables(function).into_iter().map(|name| (name, value_of(name))))
        .envs(
            ["SECRETS_MANAGER", "EVENTBRIDGE", "SNS", "SQS"].map(|service| {
                (format!("AWS_ENDPOINT_URL_{service}"), format!("http://{address}"))
            }),
        )
        .envs([
            ("AWS_REGION", "us-east-1"),
            ("AWS_ACCESS_KEY_ID", "contesta"),
            ("AWS_SECRET_ACCESS_KEY", &secret("bucket-key")),
            ("AWS_ENDPOINT_URL_DYNAMODB", aws.dynamodb_endpoint.as_ref().unwrap().as_str()),
            ("AWS_ENDPOINT_URL_S3", aws.s3_endpoint.as_ref().unwrap().as_str()),
            ("CONTESTA_MERCADO_LIBRE_API_URL", desk.mercado_libre.url()),
            ("CONTESTA_BRASPAG_AUTH_URL", desk.braspag.url()),
            ("CONTESTA_BRASPAG_API_URL", desk.braspag.url()),
        ])
        .envs(variables.iter().copied());
    let log = tempfile::NamedTempFile::new().unwrap();
    let mut process = program.stdout(log.reopen().unwrap()).stderr(Stdio::null()).spawn().unwrap();
    let answered = async {
        let Some(url) = &url else {
            return platform
                .answer
                .subscribe()
                .wait_for(Option::is_some)
                .await
                .unwrap()
                .clone()
                .unwrap();
        };
        loop {
            match desk.http.post(url).body(event.clone()).send().await {
                Err(error) if error.is_connect() => tokio::task::yield_now().await,
                answer => return answer.unwrap().json().await.unwrap(),
            }
        }
    };
    let answer = tokio::select! {
        answer = answered => answer,
        status = process.wait() => panic!("{function} ended early: {status:?}"),
    };
    process.kill().await.unwrap();
    server.abort();
    let published = platform.published.lock().unwrap().clone();
    Invocation { answer, log: fs::read_to_string(log).unwrap(), published }
}

fn value_of(variable: &str) -> &'static str {
    match variable.trim_start_matches("CONTESTA_") {
        "TABLE" => TABLE,
        "BUCKET" => BUCKET,
        "MERCADO_LIBRE_CLIENT_ID" => CLIENT_ID,
        "API_KEY_ARN" => "AdminKey",
        "ENCRYPTION_KEY_ARN" => "EncryptionKey",
        "MERCADO_LIBRE_CLIENT_SECRET_ARN" => "MercadoLibreSecret",
        "PUBLIC_URL" => "https://disputas.example.com",
        "EMAIL_LANGUAGE" => "en",
        "NO_EVENT_BUS" => "false",
        "JOB_QUEUE" => "JobQueue",
        "READ_QUEUE" => "ReadQueue",
        "POST_QUEUE" => "PostQueue",
        "REMINDER_EMAIL" => "bia@example.com",
        _ => "shop",
    }
}

/// The emulator's command, and the URL that invokes the function. Left alone, it would listen on every interface.
fn emulator(function: &str, folder: &std::path::Path) -> Option<(Command, String)> {
    let mut program = Command::new(std::env::var_os("CONTESTA_TEST_EMULATOR")?);
    let package =
        fs::File::open(repository().join(format!("target/lambda/{function}/bootstrap.zip")))
            .unwrap();
    zip::ZipArchive::new(package).unwrap().extract(folder).unwrap();
    let [outer, inner] = [(); 2]
        .map(|()| std::net::TcpListener::bind("127.0.0.1:0").unwrap())
        .map(|port| port.local_addr().unwrap().to_string());
    program
        .args(["--runtime-interface-emulator-address", &outer, "--runtime-api-address", &inner])
        .arg(folder.join("bootstrap"));
    program.env_clear().kill_on_drop(true);
    Some((program, format!("http://{outer}/2015-03-31/functions/function/invocations")))
}

async fn next_event(State(platform): State<Arc<Platform>>) -> impl IntoResponse {
    let Some(event) = platform.event.lock().unwrap().take() else {
        return Err(axum::body::Body::from_stream(futures::stream::pending::<
            std::io::Result<String>,
        >()));
    };
    let headers = [
        ("lambda-runtime-aws-request-id", "00000000-0000-4000-8000-000000000007"),
        ("lambda-runtime-deadline-ms", "99999999999999"),
        ("lambda-runtime-invoked-function-arn", "arn:aws:lambda:us-east-1:123456789012:function:f"),
    ];
    Ok((headers, event))
}

async fn take_answer(
    State(platform): State<Arc<Platform>>,
    _: Path<(String, String)>,
    body: String,
) {
    platform.answer.send_replace(Some(serde_json::from_str(&body).unwrap()));
}

/// Each call is held to the function's role. EventBridge fails the entry of an event that is about a
/// deadline, and SQS that of a job whose id ends in `bad`.
async fn aws_service(
    State(platform): State<Arc<Platform>>,
    headers: HeaderMap,
    body: String,
) -> Response {
    let target = headers.get("x-amz-target").map(|target| target.to_str().unwrap());
    let (action, resource, answer) = match target {
        Some("secretsmanager.GetSecretValue") => {
            let name = text(&serde_json::from_str::<Value>(&body).unwrap()["SecretId"]);
            (
                "secretsmanager:GetSecretValue",
                name.clone(),
                Json(json!({"SecretString": platform.secrets[name.as_str()]})).into_response(),
            )
        }
        Some("AWSEvents.PutEvents") => {
            let fails = body.contains("case.due_soon");
            let entry = if fails {
                json!({"ErrorCode": "ThrottlingException"})
            } else {
                json!({"EventId": "1"})
            };
            (
                "events:PutEvents",
                "Bus.Arn".to_owned(),
                Json(json!({"FailedEntryCount": u8::from(fails), "Entries": [entry]}))
                    .into_response(),
            )
        }
        Some("AmazonSQS.SendMessageBatch") => {
            let request: Value = serde_json::from_str(&body).unwrap();
            let entries = request["Entries"].as_array().unwrap().iter();
            let taken = entries.filter(|entry| !text(&entry["MessageBody"]).ends_with("bad"));
            let taken: Vec<_> =
                taken.map(|entry| json!({"Id": entry["Id"], "MessageId": "1"})).collect();
            (
                "sqs:SendMessage",
                format!("{}.Arn", text(&request["QueueUrl"])),
                Json(json!({"Successful": taken})).into_response(),
            )
        }
        _ if body.contains("Action=ListSubscriptionsByTopic") => {
            let answer = "<ListSubscriptionsByTopicResponse><ListSubscriptionsByTopicResult><Subscriptions><member>\
                <Endpoint>bia@example.com</Endpoint><SubscriptionArn>PendingConfirmation</SubscriptionArn>\
                </member></Subscriptions></ListSubscriptionsByTopicResult></ListSubscriptionsByTopicResponse>";
            ("sns:ListSubscriptionsByTopic", "Reminders".to_owned(), answer.into_response())
        }
        _ => {
            let answer = "<PublishResponse><PublishResult><MessageId>1</MessageId></PublishResult></PublishResponse>";
            ("sns:Publish", "Reminders".to_owned(), answer.into_response())
        }
    };
    assert!(
        template::grants(&platform.function).contains(&(action.to_owned(), resource)),
        "the role of {} lacks {action}",
        platform.function
    );
    if !action.starts_with("secrets") {
        platform.published.lock().unwrap().push(body);
    }
    answer
}
