//! Contesta's records in one DynamoDB table, and its files in one S3 bucket.
//!
//! [`Table`] and [`Bucket`] are the only ways out of the process, and are narrow so that a test
//! can fail any call. [`Store`] puts typed records on top. Every write is conditional on the
//! revision that was read, so there are no locks and no lost updates.

mod batch;
mod bucket;
mod dynamodb;
mod error;
mod inbox;
mod layout;
mod list;
mod page;
mod record;
mod s3;
pub mod schema;
mod store;
mod table;

pub use batch::Batch;
pub use bucket::{Bucket, Chunks, Download, ObjectKey, PresignedUpload};
pub use dynamodb::DynamoDbTable;
pub use error::Error;
pub use inbox::CaseFilter;
pub use layout::{ShortList, ShortList as Catalogued};
pub use list::List;
pub use page::{Page, PageRequest};
pub use record::{FORMAT, Record, Stored};
pub use s3::S3Bucket;
pub use store::Store;
pub use table::{Expect, Item, Key, Query, Rows, Table, Write};
