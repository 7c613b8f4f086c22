//! From one event to everyone who wants it. Each gets a job of their own, so none holds up another.

use std::sync::Arc;

use async_trait::async_trait;
use contesta_core::{
    account::Account,
    case::Case,
    endpoint::Delivery,
    event::{Event, EventType, Locator},
    failure::Code,
    id::EndpointId,
    job::Task,
    language::Language,
    note::Note,
    time_zones,
};
use contesta_store::{Batch, List, Page, PageRequest, Record, Stored};
use futures::future::try_join_all;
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

    /// Passes an event on. The jobs that it returns are committed with the end of its own, so only once.
    pub(crate) async fn publish(&self, locator: &Locator) -> Result<(Next, Batch), Error> {
        // Its case may have been erased.
        let Some(event) = self.records.store.get::<Event>(locator).await? else {
            return Ok((Next::Done, Batch::new()));
        };
        let audience = self.records.store.listeners().audience_of(&event).await?;
        try_join_all(audience.endpoints.iter().map(|endpoint| self.line_up(&event, &endpoint.id)))
            .await?;
        if audience.is_mailed {
            self.keep_for_digest(&event).await?;
        }
        let jobs = audience.tasks.into_iter().map(|task| self.records.job(task));
        Ok((Next::Done, jobs.fold(Batch::new(), |batch, job| batch.request(&job))))
    }

    /// Puts an event in an endpoint's queue, unless an earlier run has.
    async fn line_up(&self, event: &Event, endpoint: &EndpointId) -> Result<(), Error> {
        let (store, delivery) = (&self.records.store, Delivery::of(event, endpoint.clone()));
        let add = || async {
            if store.get::<Delivery>(&delivery.id()).await?.is_none() {
                let batch = Batch::new().insert(&delivery);
                store.commit(delivery.queued().iter().fold(batch, Batch::overwrite)).await?;
            }
            Ok(())
        };
        self.records.transact(add).await?;
        self.records.ask_for(Task::Deliver { endpoint: endpoint.clone() }).await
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

    /// Its last line is a link to the case.
    pub(super) async fn note_of(
        &self,
        event: &Event,
        language: Language,
    ) -> Result<Option<Note>, Error> {
        Ok(self.note_and_case(event, language).await?.map(|(note, _)| note))
    }

    pub(super) async fn note_and_case(
        &self,
        event: &Event,
        language: Language,
    ) -> Result<Option<(Note, Option<Case>)>, Error> {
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
        let page = case
            .as_ref()
            .map_or("desk/settings".to_owned(), |case| format!("desk/cases/{}", case.id));
        note.details.push(self.link_to(&page));
        Ok(Some((note, case)))
    }

    pub(super) fn link_to(&self, page: &str) -> String {
        let base = self.outlets.public_url.as_ref().map_or("", |url| url.as_str());
        format!("{}/{page}", base.trim_end_matches('/'))
    }
}

pub(super) fn not_taken(cause: String) -> Error {
    Error::Unavailable(Code::ProviderUnavailable.because(cause))
}
