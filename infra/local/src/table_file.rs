//! The embedded DynamoDB's file: calls to it, and getting what they wrote onto the disk.

use std::{
    io,
    path::{Path, PathBuf},
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering::SeqCst},
    },
};

use anyhow::Context;
use axum::http::{Response, StatusCode};
use dynoxide::{Database, DynoxideError};
use serde::{Serialize, de::DeserializeOwned};
use tokio::sync::Mutex;

#[derive(Clone)]
pub(crate) struct TableFile {
    pub(crate) database: Database,
    pub(crate) path: PathBuf,
    /// How many writes have been made, and how many of them are on the disk.
    written: Arc<AtomicU64>,
    flushed: Arc<Mutex<u64>>,
}

impl TableFile {
    pub(crate) fn open(folder: &Path) -> anyhow::Result<Self> {
        let path = folder.join("dynamodb.sqlite");
        let database = Database::new(path.to_str().context("the data folder's name is not UTF-8")?)
            .with_context(|| format!("cannot open {}", path.display()))?;
        // It sets `synchronous = NORMAL`: a commit reaches SQLite's log, which we then flush ourselves.
        database.disable_bulk_loading()?;
        Ok(Self { database, path, written: Arc::default(), flushed: Arc::default() })
    }

    /// DynamoDB's answer to a call. A write is on the disk before it is answered.
    pub(crate) async fn answer(&self, operation: &str, request: &[u8]) -> Response<String> {
        let mut answer = dispatch(&self.database, operation, request);
        // One that was refused may be a repeat, whose first try is still to be flushed.
        if !matches!(operation, "GetItem" | "Query" | "Scan")
            && let Err(error) = self.flush().await
        {
            answer = Err(DynoxideError::InternalServerError(format!("the disk failed: {error}")));
        }
        let status = answer.as_ref().map_or_else(DynoxideError::status_code, |_| 200);
        let mut response = Response::new(answer.unwrap_or_else(|error| error.to_json()));
        *response.status_mut() = StatusCode::from_u16(status).unwrap_or(StatusCode::BAD_REQUEST);
        response
    }

    /// Writes that come while the disk is busy share its next flush.
    async fn flush(&self) -> io::Result<()> {
        let ours = self.written.fetch_add(1, SeqCst) + 1;
        let mut flushed = self.flushed.lock().await;
        if *flushed < ours {
            let (log, written) = (self.path.with_extension("sqlite-wal"), self.written.clone());
            let flush = move || {
                let covered = written.load(SeqCst);
                std::fs::File::options().append(true).open(log)?.sync_data().map(|()| covered)
            };
            *flushed = tokio::task::spawn_blocking(flush).await??;
        }
        Ok(())
    }
}

/// The calls that the store, and making its table, take.
fn dispatch(database: &Database, operation: &str, request: &[u8]) -> dynoxide::Result<String> {
    match operation {
        "GetItem" => call(request, |request| database.get_item(request)),
        "Query" => call(request, |request| database.query(request)),
        "Scan" => call(request, |request| database.scan(request)),
        "PutItem" => call(request, |request| database.put_item(request)),
        "UpdateItem" => call(request, |request| database.update_item(request)),
        "DeleteItem" => call(request, |request| database.delete_item(request)),
        "TransactWriteItems" => call(request, |request| database.transact_write_items(request)),
        "ListTables" => call(request, |request| database.list_tables(request)),
        "CreateTable" => call(request, |request| database.create_table(request)),
        "DescribeTimeToLive" => call(request, |request| database.describe_time_to_live(request)),
        "UpdateTimeToLive" => call(request, |request| database.update_time_to_live(request)),
        other => {
            Err(DynoxideError::ValidationException(format!("{other} is not served in process")))
        }
    }
}

fn call<Request: DeserializeOwned, Answer: Serialize>(
    request: &[u8],
    operation: impl FnOnce(Request) -> dynoxide::Result<Answer>,
) -> dynoxide::Result<String> {
    let invalid = |error: serde_json::Error| DynoxideError::ValidationException(error.to_string());
    serde_json::to_string(&operation(serde_json::from_slice(request).map_err(invalid)?)?)
        .map_err(invalid)
}
