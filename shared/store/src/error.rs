//! What can go wrong with storage.

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// Another writer came first, and nothing was written. Read again, then decide again.
    #[error("another writer changed the same item")]
    Conflict,
    /// Try again later. A write may or may not have been applied.
    #[error("storage is unavailable: {0}")]
    Unavailable(String),
    /// Give up on this write: nothing was written, and the same would be refused again.
    #[error("storage refused the item: {0}")]
    Rejected(String),
    /// The item is left as it is.
    #[error("item {key} has format {format}, which is newer than this release: upgrade Contesta")]
    NewerFormat { key: String, format: u64 },
    #[error("item {key} cannot be read: {cause}")]
    Corrupt { key: String, cause: String },
    #[error("the object has {size} bytes, more than allowed")]
    ObjectTooLarge { size: u64 },
    #[error("the cursor is not one that this list gave out")]
    BadCursor,
}

impl Error {
    /// Whether the fault lies with one item, so that work on others can go on.
    pub fn is_of_one_item(&self) -> bool {
        matches!(self, Self::Rejected(_) | Self::NewerFormat { .. } | Self::Corrupt { .. })
    }

    /// Keeps the chain of causes, since an SDK error by itself says only "service error".
    pub(crate) fn unavailable(error: impl std::error::Error) -> Self {
        let causes = std::iter::successors(Some(&error as &dyn std::error::Error), |&e| e.source());
        Self::Unavailable(causes.map(ToString::to_string).collect::<Vec<_>>().join(": "))
    }
}
