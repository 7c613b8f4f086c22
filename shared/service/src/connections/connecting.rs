//! Connecting, checking and disconnecting an account.

use contesta_core::{
    account::{Account, BraspagLink, CieloLink, Link},
    case::CaseKind,
    failure::Code,
    id::AccountId,
};
use secrecy::SecretString;

use super::Connections;
use crate::{
    Error,
    accounts::{Webhook, WebhookSettings},
    chargebacks::Abilities,
    permit::{Admin, Permit},
};

pub enum Connection {
    MercadoLibre {
        refresh_token: SecretString,
    },
    Braspag {
        link: BraspagLink,
        client_secret: SecretString,
    },
    /// `identity` is the client certificate and its key, in PEM.
    Cielo {
        link: CieloLink,
        client_secret: SecretString,
        identity: SecretString,
    },
}

impl Connections {
    pub(crate) async fn connect(
        &self,
        _: &Permit<Admin>,
        connection: Connection,
    ) -> Result<Account, Error> {
        let (link, client_secret, identity) = match connection {
            Connection::MercadoLibre { refresh_token } => {
                return self.claims.connect_seller(&refresh_token).await;
            }
            Connection::Braspag { link, client_secret } => {
                (Link::Braspag(link), client_secret, None)
            }
            Connection::Cielo { link, client_secret, identity } => {
                (Link::Cielo(link), client_secret, Some(identity))
            }
        };
        self.chargebacks.connect_merchant(link, &client_secret, identity.as_ref()).await
    }

    pub(crate) async fn disconnect(
        &self,
        _: &Permit<Admin>,
        id: &AccountId,
    ) -> Result<Account, Error> {
        let account = self.accounts.stored_account(id).await?;
        if account.link.case_kind() == CaseKind::Claim
            && let Err(error) = self.claims.revoke_grant(account).await
        {
            tracing::warn!(%error, "the grant was not revoked at Mercado Libre");
        }
        self.accounts.forget_credentials(id).await
    }

    pub(crate) async fn try_credentials(&self, account: Account) -> Result<(), Error> {
        match account.link.case_kind() {
            CaseKind::Claim => self.claims.try_seller(account).await,
            CaseKind::Chargeback => self.chargebacks.try_merchant(&account).await,
        }
    }

    pub(crate) async fn webhook(
        &self,
        _: &Permit<Admin>,
        account: &Account,
    ) -> Result<Webhook, Error> {
        let prefix = match account.link.case_kind() {
            CaseKind::Claim => "/webhooks/mercado-libre".to_owned(),
            CaseKind::Chargeback => self.chargebacks.webhook_prefix(account)?,
        };
        self.accounts.webhook_under(&prefix, account).await
    }

    pub(crate) async fn configure_webhook(
        &self,
        _: &Permit<Admin>,
        id: &AccountId,
        settings: WebhookSettings,
    ) -> Result<Account, Error> {
        let account = self.accounts.stored_account(id).await?;
        if !Abilities::of(&account).shares_webhook {
            let detail = format!(
                "The webhook of {} has no static header, and is not shared with the shop.",
                account.link.product_name()
            );
            return Err(Code::OperationNotSupported.because(detail).into());
        }
        self.accounts.set_webhook(account, settings).await
    }
}
