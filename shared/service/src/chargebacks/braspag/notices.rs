//! Braspag's webhook, which the shop may share.

use contesta_core::{
    access::{WebhookOwner, WebhookSecret},
    id::AccountId,
    job::Task,
};
use reqwest::header::HeaderMap;
use secrecy::SecretString;

use crate::{
    Error,
    accounts::{Intake, wrong_secret},
    foundation::vault,
};

impl Intake {
    /// A static header, once it is set, is always needed, and then the URL's secret may be left out.
    pub async fn braspag_notice(
        &self,
        account: AccountId,
        secret: Option<&SecretString>,
        headers: &HeaderMap,
        body: &[u8],
    ) -> Result<(), Error> {
        use contesta_braspag::Notification;
        let is_genuine = |webhook: &WebhookSecret| {
            let by_header = webhook.header.as_ref().map(|header| {
                let sent = headers.get(&header.name).and_then(|value| value.to_str().ok());
                sent.is_some_and(|value| vault::matches_digest(&value.into(), &header.sha256))
            });
            let by_url = secret.map(|secret| self.is_secret_of(webhook, secret));
            [by_header, by_url]
                .into_iter()
                .flatten()
                .reduce(|both, each| both && each)
                .unwrap_or_default()
        };
        // Read each time: Braspag sets no time limit, and a stale setting would lose the shop a notice.
        let webhook = self.stored_secret(&WebhookOwner::Account(account.clone())).await?;
        let webhook = webhook.filter(|webhook| is_genuine(webhook)).ok_or_else(wrong_secret)?;
        let own = match Notification::parse(body) {
            Ok(Notification::Chargeback { payment_id }) => {
                Some(Task::SyncPayment { account: account.clone(), payment_id })
            }
            Ok(Notification::FraudAlert { payment_id }) => {
                Some(Task::RecordFraudAlert { account: account.clone(), payment_id })
            }
            Ok(Notification::Other) => None,
            // It may be the shop's, or the test without which the portal saves no URL.
            Err(_) => {
                tracing::warn!(account_id = %account, "a notice could not be read");
                None
            }
        };
        let forward = webhook.forward_url.as_ref().map(|_| self.forwarding(account, headers, body));
        self.announce(own.into_iter().chain(forward.transpose()?)).await
    }
}
