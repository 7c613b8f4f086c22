//! Telling programs and people: endpoints, the bus, e-mail and reminders.

mod deadlines;
mod delivering;
mod endpoints;
mod mailing;
mod public;
mod publishing;

use std::sync::Arc;

use crate::{
    cases::Cases,
    foundation::{Foundation, Providers, Records, Vault},
    rules::Rules,
};

pub use self::{
    endpoints::NewEndpoint,
    public::{PublicEvent, Time},
    publishing::{Outlet, Outlets},
};

pub(crate) struct Notifications {
    records: Records,
    vault: Arc<Vault>,
    providers: Arc<Providers>,
    cases: Arc<Cases>,
    rules: Arc<Rules>,
    outlets: Outlets,
}

impl Notifications {
    pub(crate) fn new(foundation: &Foundation, cases: &Arc<Cases>, rules: &Arc<Rules>) -> Self {
        Self {
            records: foundation.records.clone(),
            vault: foundation.vault.clone(),
            providers: foundation.providers.clone(),
            cases: cases.clone(),
            rules: rules.clone(),
            outlets: Outlets::default(),
        }
    }
}

impl Notifications {
    pub(crate) fn set_outlets(&mut self, outlets: Outlets) {
        self.outlets = outlets;
    }
}
