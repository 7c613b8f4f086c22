//! The front door. It builds the rooms, and passes each call to one of them.

mod automation;
mod casework;
mod defending;
mod setting_up;
mod tasks;

use std::sync::Arc;

use contesta_store::Bucket;
use secrecy::SecretString;

use crate::{
    access::Access,
    accounts::{Accounts, Intake},
    actions::Actions,
    cases::Cases,
    chargebacks::Chargebacks,
    claims::Claims,
    connections::Connections,
    defence::Defences,
    evidence::EvidenceStore,
    foundation::{Foundation, Providers, Records, Vault, WaysOut},
    jobs::Jobs,
    notifications::{Notifications, Outlets},
    operations::Operations,
    rules::{Mandates, Rules},
};

/// Every use case. Each takes the permit that it needs.
pub struct Service {
    records: Records,
    access: Access,
    jobs: Arc<Jobs>,
    cases: Arc<Cases>,
    accounts: Arc<Accounts>,
    evidence: Arc<EvidenceStore>,
    actions: Arc<Actions>,
    claims: Arc<Claims>,
    chargebacks: Arc<Chargebacks>,
    connections: Arc<Connections>,
    defences: Arc<Defences>,
    rules: Arc<Rules>,
    notifications: Notifications,
    operations: Operations,
}

impl Service {
    /// `root_key` is the admin key that is configured rather than stored.
    pub fn new(
        records: Records,
        bucket: Arc<dyn Bucket>,
        providers: Providers,
        vault: Vault,
        root_key: &SecretString,
    ) -> Self {
        let base = Foundation { records, bucket, providers: providers.into(), vault: vault.into() };
        let (jobs, cases) = (Jobs::new(&base).into(), Cases::new(&base).into());
        let accounts = Accounts::new(&base, &jobs).into();
        let evidence = EvidenceStore::new(&base, &cases).into();
        let mandates = Arc::new(Mandates::new(&base, &cases, &evidence));
        let actions = Actions::new(&base, &jobs, &cases, mandates.clone()).into();
        let claims = Claims::new(&base, &cases, &accounts, &evidence, &actions).into();
        let chargebacks = Chargebacks::new(&base, &cases, &accounts, &evidence, &actions).into();
        let connections =
            Connections::new(&base, &cases, &accounts, &evidence, &claims, &chargebacks).into();
        let defences = Defences::new(&base, &cases, &accounts, &evidence).into();
        let rules =
            Rules::new(&base, &cases, &accounts, &evidence, &claims, &chargebacks, mandates).into();
        Self {
            access: Access::new(&base, root_key),
            notifications: Notifications::new(&base, &cases, &rules),
            operations: Operations::new(
                &base,
                &cases,
                &accounts,
                &evidence,
                &connections,
                &defences,
            ),
            records: base.records,
            jobs,
            defences,
            cases,
            accounts,
            evidence,
            actions,
            claims,
            chargebacks,
            connections,
            rules,
        }
    }

    #[must_use]
    pub fn with_outlets(mut self, outlets: Outlets) -> Self {
        let ways_out = WaysOut { has_bus: outlets.bus.is_some(), has_mail: outlets.mail.is_some() };
        self.records.store.change_ways_out(|assumed| *assumed = ways_out);
        self.notifications.set_outlets(outlets);
        self
    }

    /// For a process with no outlets of its own, which would otherwise queue each event for the bus.
    #[must_use]
    pub fn knowing_of_no_bus(self) -> Self {
        self.records.store.change_ways_out(|ways_out| ways_out.has_bus = false);
        self
    }

    /// Refuses to pack more than fits in a process of this size.
    #[must_use]
    pub fn within_memory(self, megabytes: u64) -> Self {
        self.evidence.fit_into(megabytes);
        self
    }

    pub fn now(&self) -> jiff::Timestamp {
        self.records.now()
    }

    /// An intake on the same table.
    pub fn intake(&self) -> Intake {
        self.accounts.intake()
    }
}
