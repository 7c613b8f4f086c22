//! Mercado Libre's webhook.

use contesta_core::{access::WebhookOwner, job::Task};
use secrecy::SecretString;

use crate::{
    Error,
    accounts::{Intake, malformed},
};

impl Intake {
    pub async fn mercado_libre_notice(
        &self,
        secret: &SecretString,
        body: &[u8],
    ) -> Result<(), Error> {
        use contesta_mercado_libre::Notification;
        self.check_secret(WebhookOwner::MercadoLibre, secret).await?;
        match Notification::parse(body).map_err(malformed)? {
            Notification::Claim { user_id, claim_id } => {
                self.announce([Task::SyncClaim { user_id, claim_id }]).await
            }
            Notification::Other => Ok(()),
        }
    }
}
