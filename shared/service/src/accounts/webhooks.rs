//! An account's webhook: its URL, and its settings.

use contesta_core::{
    access::{StaticHeader, WebhookOwner, WebhookSecret},
    account::{Account, Link},
    failure::Code,
    id::AccountId,
};
use reqwest::header::{HeaderName, HeaderValue};
use secrecy::{ExposeSecret, SecretString};

use super::Accounts;
use crate::{
    Error,
    access::retirement,
    foundation::vault,
    permit::{Admin, Permit},
};

pub(crate) const WEBHOOK_SEALED_AS: &str = "webhook";

/// Left out, each is switched off.
pub struct WebhookSettings {
    /// A name and a value that the provider has been told to send with every notice.
    pub header: Option<(String, SecretString)>,
    pub forward_url: Option<String>,
}

/// A webhook as an admin sees it.
pub struct Webhook {
    /// With its secret.
    pub path: String,
    pub header_name: Option<String>,
    pub forward_url: Option<String>,
}

pub(crate) fn webhook_owner(account: &Account) -> WebhookOwner {
    match account.link {
        Link::MercadoLibre(_) => WebhookOwner::MercadoLibre,
        _ => WebhookOwner::Account(account.id.clone()),
    }
}

impl Accounts {
    pub(super) fn new_webhook(&self, owner: WebhookOwner) -> Result<WebhookSecret, Error> {
        let secret = SecretString::from(self.records.nonce());
        Ok(WebhookSecret {
            owner,
            sha256: vault::digest(&secret),
            secret: self.vault.seal(WEBHOOK_SEALED_AS, &secret)?,
            retiring: None,
            header: None,
            forward_url: None,
        })
    }

    /// `prefix` is the path before the secret.
    pub(crate) async fn webhook_under(
        &self,
        prefix: &str,
        account: &Account,
    ) -> Result<Webhook, Error> {
        let stored = self
            .records
            .find::<WebhookSecret>("webhook", &webhook_owner(account))
            .await?
            .into_inner();
        let open = |sealed| {
            Ok::<_, Error>(self.vault.open(WEBHOOK_SEALED_AS, sealed)?.expose_secret().to_owned())
        };
        let secret = open(&stored.secret)?;
        Ok(Webhook {
            path: format!("{prefix}/{secret}"),
            forward_url: stored.forward_url.as_ref().map(open).transpose()?,
            header_name: stored.header.map(|header| header.name),
        })
    }

    pub(crate) async fn rotate_webhook(
        &self,
        permit: &Permit<Admin>,
        id: &AccountId,
        grace_seconds: u32,
    ) -> Result<Account, Error> {
        let retire = retirement(self.records.now(), &permit.caller, grace_seconds)?;
        let account = self.stored_account(id).await?;
        let new = self.new_webhook(webhook_owner(&account))?;
        let rotate = |webhook: &mut WebhookSecret| {
            webhook.retiring = Some(retire(&webhook.sha256, webhook.retiring.as_ref()));
            (webhook.sha256, webhook.secret) = (new.sha256.clone(), new.secret.clone());
        };
        self.records.update("webhook", &new.owner, rotate).await?;
        Ok(account)
    }

    pub(crate) async fn set_webhook(
        &self,
        account: Account,
        settings: WebhookSettings,
    ) -> Result<Account, Error> {
        let header = settings.header.map(|(name, value)| {
            let is_valid = HeaderValue::from_str(value.expose_secret()).is_ok()
                && (16..=1500).contains(&value.expose_secret().len());
            let name = HeaderName::try_from(name).ok().filter(|_| is_valid).ok_or_else(|| {
                Code::InvalidRequest.because(
                    "`header` needs a valid name, and a value of 16 to 1500 ASCII characters.",
                )
            })?;
            Ok::<_, Error>(StaticHeader {
                name: name.to_string(),
                sha256: vault::digest(&value),
                value: self.vault.seal(WEBHOOK_SEALED_AS, &value)?,
            })
        });
        let forward_url = settings.forward_url.map(|url| {
            self.vault.seal(
                WEBHOOK_SEALED_AS,
                &self.providers.outbound.check("forward_url", &url)?.as_str().into(),
            )
        });
        let (header, forward_url) = (header.transpose()?, forward_url.transpose()?);
        let change = |webhook: &mut WebhookSecret| {
            (webhook.header, webhook.forward_url) = (header.clone(), forward_url.clone())
        };
        self.records.update("webhook", &webhook_owner(&account), change).await?;
        Ok(account)
    }
}
