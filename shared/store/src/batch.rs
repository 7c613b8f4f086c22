//! Writes that apply together or not at all.

use std::collections::BTreeSet;

use contesta_core::{event::Event, job::Job, report::Tally};

use crate::{Expect, Item, Record, Stored, Write, record::attributes, schema};

#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Batch {
    pub(crate) writes: Vec<Write>,
    pub(crate) news: Vec<Event>,
}

impl Batch {
    /// The most writes that DynamoDB takes in one transaction.
    pub const CAPACITY: usize = 100;

    pub fn new() -> Self {
        Self::default()
    }

    /// Writes `record` if nobody has changed it since it was read.
    ///
    /// `record` takes its next revision now, so it can be saved again once the batch is committed.
    /// If the commit fails, read it afresh.
    pub fn save<T: Record>(self, record: &mut Stored<T>) -> Self {
        let expect = record.revision.clone().map_or(Expect::Absent, Expect::Revision);
        let (batch, revision) = self.put(&**record, expect);
        record.revision = Some(revision);
        batch
    }

    /// Writes a record that must not exist yet.
    pub fn insert<T: Record>(self, record: &T) -> Self {
        self.put(record, Expect::Absent).0
    }

    /// Writes a record over whatever is there. For records that another write in the batch guards.
    pub fn overwrite<T: Record>(self, record: &T) -> Self {
        self.put(record, Expect::Any).0
    }

    pub fn delete<T: Record>(mut self, record: &Stored<T>) -> Self {
        let revision = record.revision.clone().unwrap_or_default();
        self.writes.push(Write::Delete { key: T::key(&record.id()), revision });
        self
    }

    /// Creates `job`, or asks again for the one that exists, without reading it.
    ///
    /// An existing job keeps its lease and its count of attempts, which a new one does not write.
    pub fn request(mut self, job: &Job) -> Self {
        self.writes.push(Write::Merge {
            key: Job::key(&job.id()),
            attributes: attributes(job).0,
            increments: Item::new(),
        });
        self
    }

    /// Adds to a running total without reading it. Another write in the batch must keep this from applying twice.
    pub fn increase(mut self, by: &Tally) -> Self {
        let (increments, attributes) =
            attributes(by).0.into_iter().partition(|(name, _)| Tally::is_counter(name));
        self.writes.push(Write::Merge { key: Tally::key(&by.id()), attributes, increments });
        self
    }

    pub fn and(mut self, other: Self) -> Self {
        self.writes.extend(other.writes);
        self.news.extend(other.news);
        self
    }

    /// Writes an event, and has it among the batch's [news](Self::take_news).
    pub fn announce(mut self, event: &Event) -> Self {
        self.news.push(event.clone());
        self.insert(event)
    }

    /// The events for which whoever commits the batch is to add the jobs that pass them on.
    pub fn take_news(&mut self) -> Vec<Event> {
        std::mem::take(&mut self.news)
    }

    /// A transaction may name an item once, so of several requests for one job the last stands.
    pub(crate) fn into_writes(mut self) -> Vec<Write> {
        let mut requested = BTreeSet::new();
        self.writes.reverse();
        self.writes.retain(|write| match write {
            Write::Merge { key, increments, .. } if increments.is_empty() => {
                requested.insert(key.clone())
            }
            _ => true,
        });
        self.writes.reverse();
        self.writes
    }

    fn put<T: Record>(mut self, record: &T, expect: Expect) -> (Self, String) {
        let key = T::key(&record.id());
        let (mut item, revision) = attributes(record);
        key.clone().set_on(&mut item, schema::PRIMARY);
        self.writes.push(Write::Put { key, item, expect });
        (self, revision)
    }
}
