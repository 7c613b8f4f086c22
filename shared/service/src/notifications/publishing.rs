//! From one event to everyone who wants it. Each gets a job of their own, so none holds up another.

use std::sync::Arc;

use async_trait::async_trait;
use contesta_core::{
    account::Account,
    case::Case,
    endpoint::{Delivery, Endpoint},
    event::{Event, EventType, Happening, Locator},
    failure::Code,
    job::Task,
    language::Language,
    note::Note,
    rules::Occasion,
    time_zones,
};
use contesta_store::{Batch, List, Page, PageRequest, Stored};
use jiff::Timestamp;
use url::Url;

use super::{Notifications, public::json_of};
use crate::{
    Error,
    jobs::Next,
    permit::{Permit, Read},
};

/// A service that takes a title and a body: an event's type and JSON, or a subject and a text.
#[async_trait]
pub trait Outlet: Send + Sync {
    /// An error is retried.
    async fn send(&self, title: &str, body: &str) -> Result<(), String>;
}

/// The ways out that only the worker needs.
#[derive(Clone, Default)]
pub struct Outlets {
    pub bus: Option<Arc<dyn Outlet>>,
    pub mail: Option<Arc<dyn Outlet>>,
    pub mail_language: Language,
    /// Where the links in notes lead.
    pub public_url: Option<Url>,
}

impl Notifications {
    pub(crate) async fn events(
        &self,
        permit: &Permit<Read>,
        only: Option<EventType>,
        since: Option<Timestamp>,
        page: &PageRequest,
    ) -> Result<Page<Event>, Error> {
        let types: Vec<_> =
            EventType::published().filter(|kind| only.is_none_or(|only| only == *kind)).collect();
        if types.is_empty() {
            let detail = "Events of this `type` are only in a case's timeline.";
            return Err(Code::InvalidRequest.because(detail).into());
        }
        let list = List::events(&types, since.unwrap_or_default());
        let is_shown = |event: &Event| permit.caller.may_see(&event.account);
        Ok(self.records.store.page_where(&list, page, is_shown).await?)
    }

    /// The writes that pass an event on. They are committed with the end of its job, so only once.
    pub(crate) async fn publish(&self, locator: &Locator) -> Result<(Next, Batch), Error> {
        // Its case may have been erased.
        let Some(event) = self.records.store.get::<Event>(locator).await? else {
            return Ok((Next::Done, Batch::new()));
        };
        let mut batch = Batch::new();
        for endpoint in self
            .records
            .short_list::<Endpoint>([])
            .await?
            .iter()
            .filter(|endpoint| endpoint.wants(&event))
        {
            let delivery = Delivery::of(&event, endpoint.id.clone());
            batch = batch.and(self.enqueue(&delivery)).overwrite(&delivery);
        }
        let occasion = match event.happening {
            // No rule is for these, but they can make a suggestion pointless.
            Happening::CaseUpdated(_) | Happening::CaseClosed(_) => Some(Occasion::DeadlineNear),
            _ => Occasion::of(&event.happening),
        };
        let tasks = [
            self.outlets.bus.as_ref().map(|_| Task::PutOnBus { event: locator.clone() }),
            self.outlets
                .mail
                .as_ref()
                .filter(|_| event.happening.needs_attention())
                .map(|_| Task::SendMail { event: locator.clone() }),
            match event.case.clone().zip(occasion) {
                Some((case, occasion)) if self.rules.has_rules_for(&case).await? => {
                    Some(Task::ApplyRules { case, occasion })
                }
                _ => None,
            },
        ];
        Ok((
            Next::Done,
            tasks
                .into_iter()
                .flatten()
                .fold(batch, |batch, task| batch.request(&self.records.job(task))),
        ))
    }

    pub(crate) async fn put_on_bus(&self, event: &Locator) -> Result<Next, Error> {
        if let (Some(bus), Some(event)) =
            (&self.outlets.bus, self.records.store.get::<Event>(event).await?)
        {
            bus.send(event.happening.kind().as_str(), &json_of(event.into_inner()))
                .await
                .map_err(not_taken)?;
        }
        Ok(Next::Done)
    }

    pub(crate) async fn send_mail(&self, event: &Locator) -> Result<Next, Error> {
        if let (Some(mail), Some(event)) =
            (&self.outlets.mail, self.records.store.get::<Event>(event).await?)
            && let Some(note) = self.note_of(&event, self.outlets.mail_language).await?
        {
            mail.send(&format!("Contesta: {}", note.headline), &note.details.join("\n"))
                .await
                .map_err(not_taken)?;
        }
        Ok(Next::Done)
    }

    /// Its last line is a link to the case.
    pub(super) async fn note_of(
        &self,
        event: &Event,
        language: Language,
    ) -> Result<Option<Note>, Error> {
        let case = match &event.case {
            Some(id) => self.records.store.get::<Case>(id).await?.map(Stored::into_inner),
            None => None,
        };
        let zone = time_zones::of(
            self.records.stored_settings().await?.time_zone.as_deref(),
            case.as_ref(),
        );
        let Some(mut note) = Note::of(&event.happening, case.as_ref(), language, zone) else {
            return Ok(None);
        };
        if case.is_none()
            && let Some(account) = self.records.store.get::<Account>(&event.account).await?
        {
            note.details.insert(0, account.name());
        }
        let base =
            self.outlets.public_url.as_ref().map_or("", |url| url.as_str().trim_end_matches('/'));
        note.details.push(case.map_or(format!("{base}/desk/settings"), |case| {
            format!("{base}/desk/cases/{}", case.id)
        }));
        Ok(Some(note))
    }
}

fn not_taken(cause: String) -> Error {
    Error::Unavailable(Code::ProviderUnavailable.because(cause))
}
