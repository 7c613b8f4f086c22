//! What Contesta needs of a table.

use async_trait::async_trait;
use serde_json::{Map, Value};

use crate::{
    Error,
    schema::{self, Index, KeyNames},
};

/// An item's attributes, keys included.
pub type Item = Map<String, Value>;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Key {
    pub partition: String,
    pub sort: String,
}

/// What must be in the table for a write to apply.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Expect {
    Absent,
    Revision(String),
    /// Nothing, or any item whose format is not newer than ours.
    Any,
}

#[derive(Clone, Debug)]
pub enum Write {
    /// Also applies over its own revision, so that repeating it after a lost answer is no conflict.
    Put { key: Key, item: Item, expect: Expect },
    /// Sets these attributes and keeps the others, creating the item if need be.
    ///
    /// Each of `increments` is added to the number that the item has under its name, or to zero.
    Merge { key: Key, attributes: Item, increments: Item },
    /// An item that is already gone is a conflict: whoever deleted it has done the rest of the work too.
    Delete { key: Key, revision: String },
}

/// A range of one partition.
#[derive(Clone, Debug)]
pub struct Query {
    /// Reads of the table are consistent; reads of an index may be a moment behind.
    pub index: Option<Index>,
    pub partition: String,
    /// The lowest and the highest sort key, both included.
    pub range: (String, String),
    pub limit: usize,
}

#[derive(Debug, Default)]
pub struct Rows {
    /// In ascending order of sort key.
    pub items: Vec<Item>,
    /// Whether the range may hold more. A page can end early, at DynamoDB's 1 MB.
    pub more: bool,
}

#[async_trait]
pub trait Table: Send + Sync {
    /// A consistent read.
    async fn get(&self, key: &Key) -> Result<Option<Item>, Error>;

    /// Applies all of the writes or none. At most 100, each to a different item.
    async fn write(&self, writes: Vec<Write>) -> Result<(), Error>;

    async fn query(&self, query: &Query) -> Result<Rows, Error>;

    /// Wipes what deleted items have left in the table's own files, where those are ours to wipe.
    async fn scrub(&self) -> Result<(), Error> {
        Ok(())
    }
}

impl Key {
    pub fn new(partition: impl Into<String>, sort: impl Into<String>) -> Self {
        Self { partition: partition.into(), sort: sort.into() }
    }

    /// The key that `item` has under `names`, if it has one.
    pub fn of(item: &Item, names: KeyNames) -> Option<Self> {
        Some(Self::new(item.get(names.partition)?.as_str()?, item.get(names.sort)?.as_str()?))
    }

    pub(crate) fn set_on(self, item: &mut Item, names: KeyNames) {
        item.insert(names.partition.to_owned(), self.partition.into());
        item.insert(names.sort.to_owned(), self.sort.into());
    }
}

impl Write {
    pub fn key(&self) -> &Key {
        let (Self::Put { key, .. } | Self::Merge { key, .. } | Self::Delete { key, .. }) = self;
        key
    }
}

impl Query {
    /// The attributes that the partition and the range refer to.
    pub fn key_names(&self) -> KeyNames {
        self.index.map_or(schema::PRIMARY, |index| index.keys)
    }
}
