//! Holding, retrying and waking jobs. It knows no task's meaning.

mod giving_up;
mod lease;
mod recovery;
mod sweep;

use crate::foundation::{Foundation, Records};

pub(crate) use self::lease::{Fence, Held, Next};
pub use self::sweep::Sweeper;

pub(crate) struct Jobs {
    records: Records,
}

impl Jobs {
    pub(crate) fn new(foundation: &Foundation) -> Self {
        Self { records: foundation.records.clone() }
    }
}
