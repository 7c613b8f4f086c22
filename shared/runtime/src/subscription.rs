//! Whether reminders still reach anyone. Publishing succeeds even after SNS has dropped the subscription.

use aws_sdk_sns::error::ProvideErrorMetadata;

use crate::{Aws, Variables, outlets::refusal};

pub struct ReminderSubscription {
    client: aws_sdk_sns::Client,
    topic: String,
    address: String,
}

impl ReminderSubscription {
    /// `None` if the stack reminds nobody by e-mail.
    pub fn read(variables: &mut Variables, aws: &Aws) -> Option<Self> {
        let topic = variables.optional("CONTESTA_EMAIL_TOPIC");
        let (address, topic) = variables.optional("CONTESTA_REMINDER_EMAIL").zip(topic)?;
        Some(Self { client: aws.sns(), topic, address })
    }

    pub async fn is_confirmed(&self) -> Result<bool, String> {
        let listing = self.client.list_subscriptions_by_topic().topic_arn(&self.topic);
        let all = listing.into_paginator().items().send().try_collect().await;
        let all = all.map_err(|error| refusal("SNS", error.code()))?;
        // In place of its ARN, any other has a word such as `PendingConfirmation` or `Deleted`.
        Ok(all.iter().any(|subscription| {
            subscription
                .endpoint()
                .is_some_and(|address| address.eq_ignore_ascii_case(&self.address))
                && subscription.subscription_arn().is_some_and(|arn| arn.starts_with("arn:"))
        }))
    }
}
