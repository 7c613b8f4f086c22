//! Holding something for a while.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

/// An exclusive right that lapses by itself if its holder dies.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Lease {
    pub owner: String,
    pub until: Timestamp,
}

impl Lease {
    pub fn is_live(&self, now: Timestamp) -> bool {
        now < self.until
    }
}
