//! A range of keys, and the parts that keys are made of.

use std::marker::PhantomData;

use jiff::Timestamp;

use crate::schema::Index;

/// Sorts after every character that a key holds.
pub(crate) const LAST: char = '~';

/// An ordered set of records: some sort-key ranges, in each of some partitions.
pub struct List<T> {
    pub(crate) index: Option<Index>,
    /// Merged by sort key.
    pub(crate) partitions: Vec<String>,
    /// Ascending and apart.
    pub(crate) ranges: Vec<(String, String)>,
    pub(crate) record: PhantomData<fn() -> T>,
}

impl<T> List<T> {
    pub(crate) fn new(index: Option<Index>, partition: impl ToString, prefix: &str) -> Self {
        let low = if prefix.is_empty() { "!" } else { prefix };
        let ranges = vec![(low.to_owned(), format!("{prefix}{LAST}"))];
        Self { index, partitions: vec![partition.to_string()], ranges, record: PhantomData }
    }
}

/// Milliseconds at a fixed width, so that text order is time order.
pub(crate) fn sortable(at: Timestamp) -> String {
    format!("{:015}", at.as_millisecond().max(0))
}

pub(crate) fn oldest_first(at: Timestamp, id: impl std::fmt::Display) -> String {
    format!("{}#{id}", sortable(at))
}

pub(crate) fn newest_first(at: Timestamp, id: impl std::fmt::Display) -> String {
    format!("{:015}#{id}", Timestamp::MAX.as_millisecond() - at.as_millisecond())
}

/// Ids end in hash digits, so their last digit spreads them evenly.
pub(crate) fn shard(id: &str, shards: u8) -> u8 {
    let digit = id.chars().last().and_then(|digit| digit.to_digit(16)).unwrap_or_default();
    digit as u8 % shards
}
