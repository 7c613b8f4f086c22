//! Where events, deliveries and rules live.

use contesta_core::{
    defence::{Defence, Source},
    digest::{MailPace, Unmailed},
    endpoint::{Delivery, DeliveryStatus, Endpoint, Queued},
    event::{Event, EventType, Locator},
    evidence::Document,
    id::SourceId,
    id::{CaseId, DocumentId, EndpointId, EventId, RuleId, TemplateId},
    reminder::Reminded,
    rules::{Firing, FiringStatus, Rule, Spending},
    template::Template,
};
use jiff::{SignedDuration, Timestamp, civil::Date, tz::TimeZone};

use super::record;
use crate::{
    Key, Record,
    list::{LAST, List, newest_first, sortable},
    schema::{BY_LIST, BY_OWNER},
};

const DELIVERIES_KEPT_FOR: SignedDuration = SignedDuration::from_hours(24 * 30);

fn place_of(event: &Locator, at: Timestamp) -> String {
    format!("{}#{:010}#{}", sortable(at), event.sequence, event.id)
}

fn newest_event_first(event: &Locator, at: Timestamp) -> String {
    newest_first(at, format_args!("{:010}#{}", u32::MAX - event.sequence, event.id))
}

record! {
    Event as "event",
    id: |event| -> Locator { event.locator() },
    key: |event| Key::new(&event.owner, format!("event#{}", place_of(event, event.at))),
    fn list_key(&self) -> Option<Key> {
        let partition = format!("events#{}", self.happening.kind().as_str());
        self.is_published().then(|| Key::new(partition, newest_event_first(&self.locator(), self.recorded_at)))
    }
}

impl List<Event> {
    /// In the order in which they happened.
    pub fn timeline(case: &CaseId) -> Self {
        Self::new(None, case, "event#")
    }

    /// Those published since an instant, newest first.
    pub fn events(types: &[EventType], since: Timestamp) -> Self {
        Self {
            partitions: types.iter().map(|kind| format!("events#{}", kind.as_str())).collect(),
            ranges: vec![("0".to_owned(), newest_first(since.max(Timestamp::UNIX_EPOCH), LAST))],
            ..Self::new(Some(BY_LIST), "", "")
        }
    }
}

/// A short list that is read whole, and never from an index: what is saved applies at once.
pub trait ShortList: Record {
    /// The earlier name of [`Self::list`].
    fn catalogue() -> List<Self> {
        Self::list()
    }

    fn list() -> List<Self> {
        List::new(None, format!("{}s", Self::TYPE), "")
    }
}

macro_rules! catalogued {
    ($($record:ident as $name:literal by $id:ty),+) => {$(
        record! {
            $record as $name,
            id: |record| -> $id { record.id.clone() },
            key: |id| Key::new(concat!($name, "s"), id.as_str())
        }

        impl ShortList for $record {}
    )+};
}

catalogued!(Endpoint as "endpoint" by EndpointId, Rule as "rule" by RuleId, Template as "template" by TemplateId, Document as "document" by DocumentId,
    Source as "source" by SourceId);

record! {
    Delivery as "delivery",
    id: |delivery| -> (EndpointId, EventId) { (delivery.endpoint.clone(), delivery.event.id.clone()) },
    key: |(endpoint, event)| Key::new(format!("{endpoint}#{event}"), "delivery"),
    fn owner_key(&self) -> Option<Key> {
        Some(Key::new(format!("{}#{}", self.endpoint, self.status.as_str()), newest_event_first(&self.event, self.created_at)))
    }
    fn expires_at(&self) -> Option<Timestamp> {
        self.due_at.is_none().then(|| self.created_at + DELIVERIES_KEPT_FOR)
    }
}

impl List<Delivery> {
    /// Newest first.
    pub fn deliveries(endpoint: &EndpointId, statuses: &[DeliveryStatus]) -> Self {
        let partitions =
            statuses.iter().map(|status| format!("{endpoint}#{}", status.as_str())).collect();
        Self { partitions, ..Self::new(Some(BY_OWNER), "", "") }
    }
}

record! {
    Queued as "queued",
    id: |queued| -> Queued { queued.clone() },
    key: |queued| Key::new(format!("{}#queue", queued.endpoint), place_of(&queued.event, queued.due_at))
}

impl List<Queued> {
    /// Soonest first.
    pub fn queue(endpoint: &EndpointId) -> Self {
        Self::new(None, format!("{endpoint}#queue"), "")
    }
}

record! {
    Reminded as "reminded",
    id: |reminded| -> CaseId { reminded.case.clone() },
    key: |case| Key::new(case.as_str(), "reminded")
}

record! {
    Firing as "firing",
    id: |firing| -> (CaseId, RuleId) { (firing.case.clone(), firing.rule.clone()) },
    key: |(case, rule)| Key::new(case.as_str(), format!("firing#{rule}")),
    fn list_key(&self) -> Option<Key> {
        let place = newest_first(self.created_at, format_args!("{}#{}", self.case, self.rule));
        (self.status == FiringStatus::Suggested).then(|| Key::new("suggestions", place))
    }
}

impl List<Firing> {
    pub fn firings(case: &CaseId) -> Self {
        Self::new(None, case, "firing#")
    }

    /// Those that wait for a person, newest first.
    pub fn suggestions() -> Self {
        Self::new(Some(BY_LIST), "suggestions", "")
    }
}

record! {
    Spending as "spending",
    id: |spending| -> (RuleId, Date) { (spending.rule.clone(), spending.day) },
    key: |(rule, day)| Key::new(rule.as_str(), format!("spending#{day}")),
    fn expires_at(&self) -> Option<Timestamp> {
        Some(TimeZone::UTC.to_timestamp(self.day.into()).ok()? + SignedDuration::from_hours(24 * 7))
    }
}

record! {
    Unmailed as "unmailed",
    id: |unmailed| -> EventId { unmailed.event.id.clone() },
    key: |event| Key::new("mail", event.as_str())
}

impl List<Unmailed> {
    pub fn unmailed() -> Self {
        Self::new(None, "mail", "")
    }
}

record! {
    MailPace as "mail_pace",
    id: |_pace| -> () { () },
    key: |()| Key::new("deployment", "mail_pace")
}

record! {
    Defence as "defence",
    id: |defence| -> CaseId { defence.case.clone() },
    key: |case| Key::new(case.as_str(), "defence")
}
