//! EventBridge and SNS, for the worker.

use std::sync::Arc;

use async_trait::async_trait;
use aws_sdk_eventbridge::{error::ProvideErrorMetadata, types::PutEventsRequestEntry};
use contesta_core::language::Language;
use contesta_service::{Outlet, Outlets};
use url::Url;

use crate::{Aws, Variables};

const LANGUAGE: &str = "CONTESTA_EMAIL_LANGUAGE";

pub struct OutletSettings {
    bus: Option<String>,
    topic: Option<String>,
    language: Language,
    public_url: Option<Url>,
}

impl OutletSettings {
    pub fn read(variables: &mut Variables) -> Self {
        Self {
            bus: variables.optional("CONTESTA_EVENT_BUS"),
            topic: variables.optional("CONTESTA_EMAIL_TOPIC"),
            language: mail_language(variables),
            public_url: variables.url("CONTESTA_PUBLIC_URL"),
        }
    }

    /// Always `None`: posts have a queue of their own.
    pub fn relay(&self, _: &Aws) -> Option<Box<dyn Outlet>> {
        None
    }

    pub fn connect(self, aws: &Aws) -> Outlets {
        Outlets {
            bus: self.bus.map(|name| Arc::new(Bus { client: aws.eventbridge(), name }) as _),
            mail: self.topic.map(|arn| Arc::new(Topic { client: aws.sns(), arn }) as _),
            mail_language: self.language,
            public_url: self.public_url,
        }
    }
}

pub fn mail_language(variables: &mut Variables) -> Language {
    let language = variables
        .optional(LANGUAGE)
        .map_or(Some(Language::default()), |tag| Language::of_tag(&tag));
    language.unwrap_or_else(|| {
        variables.complain(format!("{LANGUAGE} must be pt, es or en"));
        Language::default()
    })
}

struct Bus {
    client: aws_sdk_eventbridge::Client,
    name: String,
}

#[async_trait]
impl Outlet for Bus {
    async fn send(&self, event_type: &str, json: &str) -> Result<(), String> {
        let entry = PutEventsRequestEntry::builder()
            .event_bus_name(&self.name)
            .source("contesta")
            .detail_type(event_type)
            .detail(json);
        let answer = self
            .client
            .put_events()
            .entries(entry.build())
            .send()
            .await
            .map_err(|error| refusal("EventBridge", error.code()))?;
        // The call succeeds even when an entry does not.
        match answer.entries().first() {
            Some(entry) if entry.error_code.is_none() && answer.failed_entry_count == 0 => Ok(()),
            entry => Err(refusal("EventBridge", entry.and_then(|entry| entry.error_code()))),
        }
    }
}

struct Topic {
    client: aws_sdk_sns::Client,
    arn: String,
}

#[async_trait]
impl Outlet for Topic {
    async fn send(&self, subject: &str, text: &str) -> Result<(), String> {
        let sent =
            self.client.publish().topic_arn(&self.arn).subject(subject).message(text).send().await;
        sent.map(drop).map_err(|error| refusal("SNS", error.code()))
    }
}

pub(crate) fn refusal(service: &str, code: Option<&str>) -> String {
    format!("{service} did not take it: {}.", code.unwrap_or("no answer"))
}
