//! Wiping deleted items from the table's files, where SQLite would leave them in free pages and in its log.

use anyhow::ensure;
use async_trait::async_trait;
use contesta_store::{DynamoDbTable, Error, Item, Key, Query, Rows, Table, Write};

use crate::table_file::TableFile;

impl TableFile {
    /// Rewrites the whole file. Calls to the table wait meanwhile.
    fn scrub(&self) -> anyhow::Result<()> {
        self.database.vacuum()?;
        let connection = rusqlite::Connection::open(&self.path)?;
        let was_busy: bool =
            connection.query_row("PRAGMA wal_checkpoint(TRUNCATE)", [], |row| row.get(0))?;
        ensure!(!was_busy, "the table's log is in use");
        Ok(())
    }

    /// For a file in which cases were erased with no scrub after them.
    pub(crate) fn scrub_once(&self) -> anyhow::Result<()> {
        let marker = self.path.with_file_name("scrubbed");
        if !marker.exists() {
            self.scrub()?;
            std::fs::write(marker, "")?;
        }
        Ok(())
    }
}

pub(crate) struct Scrubbed {
    pub(crate) table: DynamoDbTable,
    pub(crate) file: TableFile,
}

#[async_trait]
impl Table for Scrubbed {
    async fn get(&self, key: &Key) -> Result<Option<Item>, Error> {
        self.table.get(key).await
    }

    async fn write(&self, writes: Vec<Write>) -> Result<(), Error> {
        self.table.write(writes).await
    }

    async fn query(&self, query: &Query) -> Result<Rows, Error> {
        self.table.query(query).await
    }

    async fn scrub(&self) -> Result<(), Error> {
        let file = self.file.clone();
        let scrubbed = tokio::task::spawn_blocking(move || file.scrub()).await;
        scrubbed
            .unwrap_or_else(|panic| Err(panic.into()))
            .map_err(|error| Error::Unavailable(format!("{error:#}")))
    }
}
