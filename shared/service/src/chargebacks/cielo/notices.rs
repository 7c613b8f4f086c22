//! Cielo's webhook.

use contesta_core::{access::WebhookOwner, id::AccountId, job::Task};
use secrecy::SecretString;

use crate::{Error, accounts::Intake};

impl Intake {
    pub async fn cielo_notice(
        &self,
        account: AccountId,
        secret: &SecretString,
        body: &[u8],
    ) -> Result<(), Error> {
        self.check_secret(WebhookOwner::Account(account.clone()), secret).await?;
        let Ok(cases) = contesta_cielo::announced_cases(body) else {
            // It may be a test, or a new shape. A poll finds whatever it meant.
            tracing::warn!(account_id = %account, "a notice could not be read");
            return self.announce([Task::PollAccount { account }]).await;
        };
        let sync = |case_number| Task::SyncChargeback { account: account.clone(), case_number };
        self.announce(cases.into_iter().map(sync)).await
    }
}
