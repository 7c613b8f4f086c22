//! Cielo's webhook.

use contesta_core::{access::WebhookOwner, id::AccountId, job::Task};
use secrecy::SecretString;

use crate::{
    Error,
    accounts::{Intake, malformed},
};

impl Intake {
    pub async fn cielo_notice(
        &self,
        account: AccountId,
        secret: &SecretString,
        body: &[u8],
    ) -> Result<(), Error> {
        self.check_secret(WebhookOwner::Account(account.clone()), secret).await?;
        let cases = contesta_cielo::announced_cases(body).map_err(malformed)?;
        self.announce(
            cases
                .into_iter()
                .map(|case_number| Task::SyncChargeback { account: account.clone(), case_number }),
        )
        .await
    }
}
