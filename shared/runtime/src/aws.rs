//! AWS clients. Credentials are given, never searched for: Lambda puts them in the environment.

use std::time::Duration;

use aws_sdk_dynamodb::config::{
    BehaviorVersion, Credentials, Region, SharedHttpClient, retry::RetryConfig,
    timeout::TimeoutConfig,
};
use aws_sdk_s3::config::RequestChecksumCalculation;
use url::Url;

use crate::Variables;

const TABLE_ATTEMPT: Duration = Duration::from_secs(3);
/// Of the 500 ms that Mercado Libre allows.
const WEBHOOK_ATTEMPT: Duration = Duration::from_millis(300);
/// Long enough for the largest evidence file.
const BUCKET_ATTEMPT: Duration = Duration::from_secs(30);

#[derive(Clone)]
pub struct Aws {
    region: String,
    credentials: Credentials,
    pub dynamodb_endpoint: Option<Url>,
    pub s3_endpoint: Option<Url>,
    secrets_endpoint: Option<Url>,
    eventbridge_endpoint: Option<Url>,
    sns_endpoint: Option<Url>,
    sqs_endpoint: Option<Url>,
    /// In place of the network.
    http_client: Option<SharedHttpClient>,
}

/// The settings that every service's client shares. Their builders have no trait in common.
macro_rules! configure {
    ($service:ident, $aws:expr, $endpoint:expr, $attempt:expr) => {{
        let mut builder = $service::Config::builder()
            .behavior_version(BehaviorVersion::latest())
            .region(Region::new($aws.region.clone()))
            .credentials_provider($aws.credentials.clone())
            .retry_config(RetryConfig::standard().with_initial_backoff(Duration::from_millis(50)))
            .timeout_config(TimeoutConfig::builder().operation_attempt_timeout($attempt).build());
        builder.set_endpoint_url(
            $endpoint.as_ref().map(|url| url.as_str().trim_end_matches('/').to_owned()),
        );
        if $aws.http_client.is_some() {
            builder.set_http_client($aws.http_client.clone());
        }
        builder
    }};
}

impl Aws {
    pub fn read(variables: &mut Variables) -> Self {
        Self {
            region: variables.required("AWS_REGION"),
            credentials: Credentials::new(
                variables.required("AWS_ACCESS_KEY_ID"),
                variables.required("AWS_SECRET_ACCESS_KEY"),
                variables.optional("AWS_SESSION_TOKEN"),
                None,
                "environment",
            ),
            dynamodb_endpoint: variables.url("AWS_ENDPOINT_URL_DYNAMODB"),
            s3_endpoint: variables.url("AWS_ENDPOINT_URL_S3"),
            secrets_endpoint: variables.url("AWS_ENDPOINT_URL_SECRETS_MANAGER"),
            eventbridge_endpoint: variables.url("AWS_ENDPOINT_URL_EVENTBRIDGE"),
            sns_endpoint: variables.url("AWS_ENDPOINT_URL_SNS"),
            sqs_endpoint: variables.url("AWS_ENDPOINT_URL_SQS"),
            http_client: None,
        }
    }

    /// For servers that stand in for AWS.
    pub fn local(key_id: &str, secret: &str, dynamodb: Url, s3: Url) -> Self {
        Self {
            region: "us-east-1".to_owned(),
            credentials: Credentials::new(key_id, secret, None, None, "local"),
            dynamodb_endpoint: Some(dynamodb),
            s3_endpoint: Some(s3),
            secrets_endpoint: None,
            eventbridge_endpoint: None,
            sns_endpoint: None,
            sqs_endpoint: None,
            http_client: None,
        }
    }

    /// Has every call go through `client`.
    #[must_use]
    pub fn through(self, client: SharedHttpClient) -> Self {
        Self { http_client: Some(client), ..self }
    }

    /// A connection that has gone stale is given up on in time for another to answer the notice.
    pub(crate) fn dynamodb_in_a_hurry(&self) -> aws_sdk_dynamodb::Client {
        let retries = RetryConfig::standard()
            .with_initial_backoff(Duration::from_millis(5))
            .with_max_attempts(6);
        let config = configure!(aws_sdk_dynamodb, self, self.dynamodb_endpoint, WEBHOOK_ATTEMPT);
        aws_sdk_dynamodb::Client::from_conf(config.retry_config(retries).build())
    }

    pub fn dynamodb(&self) -> aws_sdk_dynamodb::Client {
        let config = configure!(aws_sdk_dynamodb, self, self.dynamodb_endpoint, TABLE_ATTEMPT);
        aws_sdk_dynamodb::Client::from_conf(config.build())
    }

    pub fn s3(&self) -> aws_sdk_s3::Client {
        let config = configure!(aws_sdk_s3, self, self.s3_endpoint, BUCKET_ATTEMPT)
            .force_path_style(self.s3_endpoint.is_some())
            // Otherwise a presigned URL would carry the checksum of an empty body.
            .request_checksum_calculation(RequestChecksumCalculation::WhenRequired);
        aws_sdk_s3::Client::from_conf(config.build())
    }

    pub(crate) fn eventbridge(&self) -> aws_sdk_eventbridge::Client {
        aws_sdk_eventbridge::Client::from_conf(
            configure!(aws_sdk_eventbridge, self, self.eventbridge_endpoint, TABLE_ATTEMPT).build(),
        )
    }

    pub(crate) fn sns(&self) -> aws_sdk_sns::Client {
        aws_sdk_sns::Client::from_conf(
            configure!(aws_sdk_sns, self, self.sns_endpoint, TABLE_ATTEMPT).build(),
        )
    }

    pub(crate) fn sqs(&self) -> aws_sdk_sqs::Client {
        aws_sdk_sqs::Client::from_conf(
            configure!(aws_sdk_sqs, self, self.sqs_endpoint, TABLE_ATTEMPT).build(),
        )
    }

    pub(crate) fn secrets_manager(&self) -> aws_sdk_secretsmanager::Client {
        let config = configure!(aws_sdk_secretsmanager, self, self.secrets_endpoint, TABLE_ATTEMPT);
        aws_sdk_secretsmanager::Client::from_conf(config.build())
    }
}
