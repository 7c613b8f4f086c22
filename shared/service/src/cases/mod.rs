//! Cases, whatever their kind. It calls no provider.

mod changing;
mod finding;
mod lists;

use crate::foundation::{Foundation, Records};

pub(crate) use self::changing::Source;

pub(crate) struct Cases {
    records: Records,
}

impl Cases {
    pub(crate) fn new(foundation: &Foundation) -> Self {
        Self { records: foundation.records.clone() }
    }
}
