//! Actions: stored first, tried at once, and read back. It knows no provider, and no rule.

mod agreeing;
mod delivery;
mod finding;
mod mandate;
mod recovery;
mod run;
mod starting;

use std::sync::Arc;

use crate::{
    cases::Cases,
    foundation::{Foundation, Records},
    jobs::Jobs,
};

pub(crate) use self::{
    delivery::{Delivery, SendError},
    mandate::MandateKeeper,
    run::{Performer, Run, Step},
};

pub(crate) struct Actions {
    records: Records,
    jobs: Arc<Jobs>,
    cases: Arc<Cases>,
    mandates: Arc<dyn MandateKeeper>,
}

impl Actions {
    pub(crate) fn new(
        foundation: &Foundation,
        jobs: &Arc<Jobs>,
        cases: &Arc<Cases>,
        mandates: Arc<dyn MandateKeeper>,
    ) -> Self {
        Self {
            records: foundation.records.clone(),
            jobs: jobs.clone(),
            cases: cases.clone(),
            mandates,
        }
    }
}
