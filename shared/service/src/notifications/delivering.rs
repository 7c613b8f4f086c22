//! Working through an endpoint's queue, by the Standard Webhooks specification.
//!
//! One job has the whole queue, so an endpoint that hangs ties up one worker at most.

use aws_lc_rs::hmac;
use base64::{Engine, prelude::BASE64_STANDARD};
use contesta_core::{
    endpoint::{Attempt, Delivery, Endpoint, Format, Queued},
    event::Event,
    id::EndpointId,
    note::Note,
};
use contesta_store::{Batch, List, PageRequest, Stored};
use futures::future::join_all;
use jiff::SignedDuration;
use secrecy::ExposeSecret;

use super::{Notifications, public::json_of};
use crate::{Error, jobs::Next};

/// After either, the job goes to the back of the line.
const ROUNDS_PER_RUN: usize = 25;
const TIME_PER_RUN: SignedDuration = SignedDuration::from_secs(2);
/// With fewer than this due, they go one at a time, and so in order.
const BEHIND_AT: usize = 10;
const MOST_AT_ONCE: usize = 50;

impl Notifications {
    pub(crate) async fn deliver(&self, id: &EndpointId) -> Result<Next, Error> {
        let (store, began) = (&self.records.store, self.records.now());
        for _ in (0..ROUNDS_PER_RUN).take_while(|_| self.records.now() < began + TIME_PER_RUN) {
            let mut line =
                store.page(&List::queue(id), &PageRequest::first(MOST_AT_ONCE)).await?.items;
            let Some(first) = line.first() else { return Ok(Next::Done) };
            let endpoint = store
                .get::<Endpoint>(id)
                .await?
                .filter(|endpoint| endpoint.condition.disabled.is_none());
            let (endpoint, now) = (endpoint.as_deref(), self.records.now());
            if let Some(endpoint) = endpoint {
                let due_at = endpoint
                    .condition
                    .paused_until
                    .map_or(first.due_at, |until| until.max(first.due_at));
                if now < due_at {
                    return Ok(Next::RunAt(due_at));
                }
                line.retain(|queued| queued.due_at <= now);
                // A chat takes about one a second, and an endpoint that is failing is spared a burst.
                let can_take_many = endpoint.format == Format::Standard
                    && endpoint.condition.failing_since.is_none();
                if line.len() < BEHIND_AT || !can_take_many {
                    line.truncate(1);
                }
            }
            let sent = join_all(line.iter().map(|queued| self.deliver_one(endpoint, queued))).await;
            sent.into_iter().collect::<Result<(), _>>()?;
        }
        Ok(Next::RunAt(self.records.now()))
    }

    async fn deliver_one(&self, endpoint: Option<&Endpoint>, queued: &Queued) -> Result<(), Error> {
        let attempt = match endpoint.zip(self.records.store.get::<Event>(&queued.event).await?) {
            Some((endpoint, event)) => Some(self.attempt(endpoint, event.into_inner()).await?),
            None => None,
        };
        self.records.transact(|| self.record_attempt(queued, attempt.clone())).await
    }

    async fn attempt(&self, endpoint: &Endpoint, event: Event) -> Result<Attempt, Error> {
        let (id, sent_at) = (event.id.to_string(), self.records.now());
        let body = match endpoint.format {
            Format::Standard => json_of(event),
            Format::Slack => slack_message(self.note_of(&event, endpoint.language).await?),
        };
        let (timestamp, open) = (sent_at.as_second().to_string(), |sealed| {
            self.vault.open(endpoint.id.as_str(), sealed)
        });
        let old = endpoint.retiring.iter().filter(|old| sent_at < old.until).map(|old| &old.secret);
        let sign =
            |sealed| signature(open(sealed)?.expose_secret(), &format!("{id}.{timestamp}.{body}"));
        let signatures = [&endpoint.secret]
            .into_iter()
            .chain(old)
            .map(sign)
            .collect::<Result<Vec<_>, _>>()?
            .join(" ");
        let headers = [
            ("webhook-id", id.as_str()),
            ("webhook-timestamp", &timestamp),
            ("webhook-signature", &signatures),
        ];
        let answer = self
            .providers
            .outbound
            .post(open(&endpoint.url)?.expose_secret(), &headers, body)
            .await;

        let asked_to_wait = answer
            .as_ref()
            .ok()
            .and_then(|head| head.retry_after)
            .map(|seconds| SignedDuration::from_secs(seconds.into()));
        let attempt = Attempt { at: self.records.now(), answer: answer.map(|head| head.status) };
        let mut condition = endpoint.condition.clone();
        condition.record(&attempt, asked_to_wait);
        if condition != endpoint.condition {
            if let Some(cause) = &condition.disabled {
                tracing::error!(endpoint_id = %endpoint.id, cause, "webhook endpoint disabled");
            }
            self.records
                .update("endpoint", &endpoint.id, |endpoint: &mut Endpoint| {
                    endpoint.condition.record(&attempt, asked_to_wait)
                })
                .await?;
        }
        Ok(attempt)
    }

    /// With no attempt, the delivery has failed: its endpoint is off, or its event has been erased.
    async fn record_attempt(&self, queued: &Queued, attempt: Option<Attempt>) -> Result<(), Error> {
        let store = &self.records.store;
        // It is gone if it has been replayed meanwhile.
        let Some(place) = store.get::<Queued>(queued).await? else { return Ok(()) };
        let mut batch = Batch::new().delete(&place);
        let delivery: Option<Stored<Delivery>> =
            store.get(&(queued.endpoint.clone(), queued.event.id.clone())).await?;
        if let Some(mut delivery) = delivery {
            match attempt {
                Some(attempt) => delivery.record(attempt, self.records.jitter()),
                None => delivery.give_up(),
            }
            batch = delivery.queued().iter().fold(batch.save(&mut delivery), Batch::overwrite);
        }
        Ok(store.commit(batch).await?)
    }
}

fn signature(secret: &str, content: &str) -> Result<String, Error> {
    let key = BASE64_STANDARD
        .decode(secret.trim_start_matches("whsec_"))
        .map_err(|_| Error::internal("The endpoint's secret is damaged."))?;
    Ok(format!(
        "v1,{}",
        BASE64_STANDARD
            .encode(hmac::sign(&hmac::Key::new(hmac::HMAC_SHA256, &key), content.as_bytes()))
    ))
}

/// Formatting is off, and what could mention someone or pass for a link is defused.
fn slack_message(note: Option<Note>) -> String {
    let mut lines =
        note.map_or_else(Vec::new, |note| [vec![note.headline.to_owned()], note.details].concat());
    let link = lines.pop();
    let plain = |line: String| {
        line.replace('&', "&amp;")
            .replace('<', "&lt;")
            .replace('>', "&gt;")
            .replace('@', "@\u{200B}")
            .replace("://", ":\u{200B}//")
            .replace('\n', " ")
    };
    let text = lines.into_iter().map(plain).chain(link).collect::<Vec<_>>().join("\n");
    serde_json::json!({"text": text, "mrkdwn": false, "unfurl_links": false}).to_string()
}
