//! Records each function's calls to the table and the bucket, and fails one that its role forbids.

use std::{
    sync::{Arc, Mutex},
    time::Duration,
};

use async_trait::async_trait;
use axum::body::Bytes;
use contesta_local::{Parts, current_function};
use contesta_store::{
    Bucket, Chunks, Download, Error, Item, Key, ObjectKey, PresignedUpload, Query, Rows, Table,
    Write, schema,
};

use super::template::{Grant, grants};

#[derive(Default)]
pub(crate) struct Audit(Mutex<Vec<Call>>);

/// One request to AWS.
pub(crate) struct Call {
    pub(crate) function: &'static str,
    pub(crate) needs: Vec<Grant>,
    /// DynamoDB's request units, as it would bill them.
    pub(crate) units: f64,
}

impl Audit {
    pub(crate) fn watch(self: &Arc<Self>, parts: Parts) -> Parts {
        let watched =
            Arc::new(Watched { audit: self.clone(), table: parts.table, bucket: parts.bucket });
        Parts { table: watched.clone(), bucket: watched, ..parts }
    }

    /// The calls since it was last asked.
    pub(crate) fn take(&self) -> Vec<Call> {
        std::mem::take(&mut self.0.lock().unwrap())
    }

    fn record(&self, needs: Vec<Grant>, units: f64) {
        let function = current_function().expect("every call is some function's");
        for need in &needs {
            assert!(grants(function).contains(need), "the role of {function} lacks {need:?}");
        }
        self.0.lock().unwrap().push(Call { function, needs, units });
    }
}

struct Watched {
    audit: Arc<Audit>,
    table: Arc<dyn Table>,
    bucket: Arc<dyn Bucket>,
}

fn need(action: &str, resource: &str) -> Grant {
    (action.to_owned(), resource.to_owned())
}

/// JSON is a little longer than what DynamoDB counts.
fn blocks<'a>(items: impl IntoIterator<Item = &'a Item>, block: usize) -> f64 {
    items
        .into_iter()
        .map(|item| serde_json::to_vec(item).unwrap().len())
        .sum::<usize>()
        .div_ceil(block)
        .max(1) as f64
}

#[async_trait]
impl Table for Watched {
    async fn get(&self, key: &Key) -> Result<Option<Item>, Error> {
        let item = self.table.get(key).await?;
        self.audit.record(vec![need("dynamodb:GetItem", "table")], blocks(&item, 4096));
        Ok(item)
    }

    async fn write(&self, writes: Vec<Write>) -> Result<(), Error> {
        let price = if writes.len() > 1 { 2.0 } else { 1.0 };
        let part = |write: &Write| {
            let (action, item) = match write {
                Write::Put { item, .. } => ("dynamodb:PutItem", Some(item)),
                Write::Merge { attributes, .. } => ("dynamodb:UpdateItem", Some(attributes)),
                Write::Delete { .. } => ("dynamodb:DeleteItem", None),
            };
            // At most: moving an item within an index is two writes.
            let indexes = item.map_or(1, |item| {
                2 * schema::INDEXES
                    .iter()
                    .filter(|index| item.contains_key(index.keys.sort))
                    .count()
            });
            (need(action, "table"), blocks(item, 1024) * (price + indexes as f64))
        };
        let (needs, units): (Vec<_>, Vec<_>) = writes.iter().map(part).unzip();
        self.audit.record(needs, units.iter().sum());
        self.table.write(writes).await
    }

    async fn query(&self, query: &Query) -> Result<Rows, Error> {
        let rows = self.table.query(query).await?;
        let (resource, price) = if query.index.is_some() { ("index", 0.5) } else { ("table", 1.0) };
        self.audit
            .record(vec![need("dynamodb:Query", resource)], blocks(&rows.items, 4096) * price);
        Ok(rows)
    }

    async fn scrub(&self) -> Result<(), Error> {
        self.table.scrub().await
    }
}

impl Watched {
    /// A presigned URL acts with its signer's role, so it counts as a call.
    fn touch(&self, action: &str, key: &ObjectKey) {
        let listing = (action == "s3:GetObject").then(|| need("s3:ListBucket", "bucket"));
        self.audit.record(
            [need(action, key.as_str().split('/').next().unwrap())]
                .into_iter()
                .chain(listing)
                .collect(),
            0.0,
        );
    }
}

#[async_trait]
impl Bucket for Watched {
    async fn put(&self, key: &ObjectKey, bytes: Bytes) -> Result<(), Error> {
        self.touch("s3:PutObject", key);
        self.bucket.put(key, bytes).await
    }

    async fn get(&self, key: &ObjectKey, max_bytes: u64) -> Result<Option<Bytes>, Error> {
        self.touch("s3:GetObject", key);
        self.bucket.get(key, max_bytes).await
    }

    async fn put_chunks(&self, key: &ObjectKey, chunks: Chunks) -> Result<(), Error> {
        self.touch("s3:PutObject", key);
        self.bucket.put_chunks(key, chunks).await
    }

    async fn get_chunks(&self, key: &ObjectKey) -> Result<Option<Chunks>, Error> {
        self.touch("s3:GetObject", key);
        self.bucket.get_chunks(key).await
    }

    async fn delete(&self, key: &ObjectKey) -> Result<(), Error> {
        self.touch("s3:DeleteObject", key);
        self.bucket.delete(key).await
    }

    async fn list(&self, folder: &ObjectKey) -> Result<Vec<ObjectKey>, Error> {
        self.audit.record(vec![need("s3:ListBucket", "bucket")], 0.0);
        self.bucket.list(folder).await
    }

    async fn presign_upload(
        &self,
        key: &ObjectKey,
        size: u64,
        valid_for: Duration,
    ) -> Result<PresignedUpload, Error> {
        self.touch("s3:PutObject", key);
        self.bucket.presign_upload(key, size, valid_for).await
    }

    async fn presign_download(
        &self,
        key: &ObjectKey,
        download: Download<'_>,
        valid_for: Duration,
    ) -> Result<String, Error> {
        self.touch("s3:GetObject", key);
        self.bucket.presign_download(key, download, valid_for).await
    }

    async fn origin(&self) -> Result<String, Error> {
        self.bucket.origin().await
    }
}
