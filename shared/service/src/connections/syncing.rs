//! Reading an account's cases from its provider.

use contesta_core::{
    account::Account,
    case::{Case, CaseKind},
    id::{AccountId, CaseId},
};

use super::Connections;
use crate::{Error, jobs::Next};

impl Connections {
    pub(crate) async fn poll_account(&self, id: &AccountId) -> Result<Next, Error> {
        let poll = |account: Account| async {
            match account.link.case_kind() {
                CaseKind::Claim => self.claims.poll_claims(account).await,
                CaseKind::Chargeback => self.chargebacks.poll_chargebacks(account).await,
            }
        };
        self.accounts.record_polling(id, poll).await
    }

    pub(crate) async fn sync_case(&self, id: &CaseId) -> Result<Next, Error> {
        let Some(case) = self.records.store.get::<Case>(id).await? else { return Ok(Next::Done) };
        let account = self.accounts.stored_account(&case.account).await?;
        match case.kind() {
            CaseKind::Claim => self.claims.sync_claim_of(account, &case.provider_id).await,
            CaseKind::Chargeback => {
                self.chargebacks.sync_chargeback(&account.id, &case.provider_id, None).await
            }
        }
    }
}
