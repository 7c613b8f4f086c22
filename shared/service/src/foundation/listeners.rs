//! Who wants an event, so that no job is queued with nothing to do.

use contesta_core::{
    endpoint::Endpoint,
    event::{Event, Happening},
    job::Task,
    rules::{Mode, Occasion, Rule},
};
use contesta_store::{Error, List, ShortList, Store, Stored};

/// The ways out that are configured. A process that has not been told assumes both.
#[derive(Clone, Copy)]
pub(crate) struct WaysOut {
    pub(crate) has_bus: bool,
    pub(crate) has_mail: bool,
}

/// Reads each list once, when it is first needed.
pub(crate) struct Listeners<'a> {
    store: &'a Store,
    ways_out: WaysOut,
    endpoints: Option<Vec<Endpoint>>,
    active_rules: Option<Vec<Rule>>,
    /// A case that has just opened has no suggestions.
    is_new_case: bool,
}

/// All who want one event.
pub(crate) struct Audience {
    pub(crate) endpoints: Vec<Endpoint>,
    pub(crate) is_mailed: bool,
    /// For the bus and for the rules.
    pub(crate) tasks: Vec<Task>,
}

impl<'a> Listeners<'a> {
    pub(super) fn new(store: &'a Store, ways_out: WaysOut) -> Self {
        Self { store, ways_out, endpoints: None, active_rules: None, is_new_case: false }
    }

    /// The one job that an event needs, if it needs any. A transaction has no room for more.
    pub(super) async fn task_for(&mut self, event: &Event) -> Result<Option<Task>, Error> {
        self.is_new_case |= matches!(event.happening, Happening::CaseOpened(_));
        let publish = Task::Publish { event: event.locator() };
        match self.audience_of(event).await {
            Ok(Audience { endpoints, is_mailed: false, mut tasks })
                if endpoints.is_empty() && tasks.len() < 2 =>
            {
                Ok(tasks.pop())
            }
            // An endpoint or a rule that cannot be read must not keep a case from being stored.
            Err(error) if !error.is_of_one_item() => Err(error),
            _ => Ok(Some(publish)),
        }
    }

    pub(crate) async fn audience_of(&mut self, event: &Event) -> Result<Audience, Error> {
        if self.endpoints.is_none() {
            let stored = self.store.all(&Endpoint::list()).await?;
            self.endpoints = Some(stored.into_iter().map(Stored::into_inner).collect());
        }
        let endpoints = self.endpoints.iter().flatten().filter(|endpoint| endpoint.wants(event));
        let endpoints = endpoints.cloned().collect();
        let on_bus = self.ways_out.has_bus.then(|| Task::PutOnBus { event: event.locator() });
        Ok(Audience {
            endpoints,
            is_mailed: self.ways_out.has_mail && event.happening.needs_attention(),
            tasks: on_bus.into_iter().chain(self.task_for_rules(event).await?).collect(),
        })
    }

    /// A new case's deadline is first looked at when a reminder is due, unless a rule waits for it too.
    pub(super) async fn watch_for(&mut self, event: &Event) -> Result<Option<Task>, Error> {
        let (Happening::CaseOpened(opened), Some(case)) = (&event.happening, &event.case) else {
            return Ok(None);
        };
        let is_awaited = match self.active_rules().await {
            Err(error) if error.is_of_one_item() => true,
            rules => rules?.iter().any(|rule| rule.terms.when.event == Occasion::DeadlineNear),
        };
        Ok((is_awaited && opened.due_at.is_some())
            .then(|| Task::WatchDeadline { case: case.clone() }))
    }

    async fn active_rules(&mut self) -> Result<&[Rule], Error> {
        if self.active_rules.is_none() {
            // A starter is off until it is stored.
            let stored = self.store.all(&Rule::list()).await?.into_iter().map(Stored::into_inner);
            self.active_rules = Some(stored.filter(|rule| rule.mode != Mode::Off).collect());
        }
        Ok(self.active_rules.as_deref().unwrap_or_default())
    }

    /// If there is a rule that could fire, or a suggestion that could lapse.
    async fn task_for_rules(&mut self, event: &Event) -> Result<Option<Task>, Error> {
        let occasion = match event.happening {
            // No rule is for these, but they can make a suggestion pointless.
            Happening::CaseUpdated(_) | Happening::CaseClosed(_) => Some(Occasion::DeadlineNear),
            _ => Occasion::of(&event.happening),
        };
        let Some((case, occasion)) = event.case.clone().zip(occasion) else { return Ok(None) };
        let is_wanted = !self.active_rules().await?.is_empty()
            || !(self.is_new_case || self.store.all(&List::firings(&case)).await?.is_empty());
        Ok(is_wanted.then_some(Task::ApplyRules { case, occasion }))
    }
}
