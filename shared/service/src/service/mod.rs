//! The front door. It builds the rooms, and passes each call to one of them.

mod automation;
mod casework;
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
    evidence::EvidenceStore,
    foundation::{Foundation, Providers, Records, Vault},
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
        let rules =
            Rules::new(&base, &cases, &accounts, &evidence, &claims, &chargebacks, mandates).into();
        Self {
            access: Access::new(&base, root_key),
            notifications: Notifications::new(&base, &cases, &rules),
            operations: Operations::new(&base, &cases, &accounts, &evidence, &connections),
            records: base.records,
            jobs,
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
        self.notifications.set_outlets(outlets);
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
