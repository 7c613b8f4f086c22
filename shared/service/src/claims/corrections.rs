//! Looking once over an account's lost claims, some of which were stored as lost and are not.

use contesta_core::{
    account::{Account, Link},
    case::{Case, CaseKind, CaseStatus},
    claim::ClaimFacts,
    id::CaseId,
    pace::Priority,
    returns::{APPROVALS, FAULTS},
};
use contesta_store::{CaseFilter, List};

use super::{Claims, backlog::entry};
use crate::{Error, cases::Source};

impl Claims {
    pub(super) async fn check_closed_claims(&self, account: &Account) -> Result<(), Error> {
        if matches!(&account.link, Link::MercadoLibre(link) if link.are_closed_claims_checked) {
            return Ok(());
        }
        let mut reviewable = Vec::new();
        for status in [CaseStatus::Lost, CaseStatus::Accepted] {
            let filter = CaseFilter {
                status: Some(status),
                kind: Some(CaseKind::Claim),
                accounts: Some(vec![account.id.clone()]),
                ..CaseFilter::default()
            };
            for case in self.records.store.all(&List::cases(&filter)).await? {
                if case.claim().is_some_and(ClaimFacts::is_cancellation) {
                    self.records.transact(|| self.close_as_cancelled(&case.id)).await?;
                } else if APPROVALS.iter().chain(&FAULTS).any(|action| case.allows(action)) {
                    reviewable.push(entry(&account.id, &case.provider_id, Priority::NeedsResponse));
                }
            }
        }
        self.add_to_backlog(&account.id, &reviewable).await?;
        let note = |account: &mut Account| {
            if let Link::MercadoLibre(link) = &mut account.link {
                link.are_closed_claims_checked = true;
            }
        };
        self.records.update("account", &account.id, note).await.map(drop)
    }

    /// The totals move with it.
    async fn close_as_cancelled(&self, id: &CaseId) -> Result<(), Error> {
        let known = self.records.find::<Case>("case", id).await?;
        if known.is_erased() || known.status.is_open() {
            return Ok(());
        }
        let closed = Case { status: CaseStatus::Closed, ..known.clone().into_inner() };
        Ok(self
            .records
            .store
            .commit(self.cases.change_case(Source::Clock, Some(&known), &closed).1)
            .await?)
    }
}
