//! From an account to its acquirer: the only place that names them all.

use async_trait::async_trait;
use contesta_core::{
    account::{Account, Link},
    failure::Code,
    id::AccountId,
};
use secrecy::{ExposeSecret, SecretString};

use super::{
    Chargebacks, SaleQuery,
    acquirer::{Abilities, Acquirer, Merchant, lacks},
};
use crate::{
    Error,
    accounts::{Issued, LONGEST_CREDENTIAL, Session, TokenIssuer, Verified},
    limits::check_text,
};

fn acquirer_of(link: &Link) -> Option<Box<dyn Acquirer>> {
    match link.clone() {
        Link::Braspag(link) => Some(Box::new(link)),
        Link::Cielo(link) => Some(Box::new(link)),
        Link::MercadoLibre(_) => None,
    }
}

pub(super) fn acquirer(account: &Account) -> Result<Box<dyn Acquirer>, Error> {
    acquirer_of(&account.link).ok_or_else(|| lacks(account, "chargebacks"))
}

impl Abilities {
    /// An account that has no acquirer has none.
    pub fn of(account: &Account) -> Self {
        acquirer_of(&account.link).map(|acquirer| acquirer.abilities()).unwrap_or_default()
    }
}

impl Chargebacks {
    pub(crate) async fn connect_merchant(
        &self,
        link: Link,
        client_secret: &SecretString,
        identity: Option<&SecretString>,
    ) -> Result<Account, Error> {
        let acquirer = acquirer_of(&link).ok_or_else(|| Error::not_found("acquirer"))?;
        self.accounts.activate(&acquirer.verify(self, client_secret, identity).await?).await
    }

    pub(super) async fn merchant(&self, account: Account) -> Result<Merchant<'_>, Error> {
        let acquirer = acquirer(&account)?;
        let session = Session::open(&self.accounts, self, account, |token| token).await?;
        Ok(Merchant { chargebacks: self, acquirer, session })
    }

    pub(super) async fn merchant_of(&self, account: &AccountId) -> Result<Merchant<'_>, Error> {
        self.merchant(self.accounts.stored_account(account).await?).await
    }

    /// The token in hand could outlive its secret, so it asks for another.
    pub(crate) async fn try_merchant(&self, account: &Account) -> Result<(), Error> {
        let token = self.accounts.access_token(self, account).await?;
        self.accounts.renewed_token(self, &account.id, Some(&token)).await.map(drop)
    }

    /// The path of the account's webhook, before its secret.
    pub(crate) fn webhook_prefix(&self, account: &Account) -> Result<String, Error> {
        Ok(format!("/webhooks/{}/{}", acquirer(account)?.name(), account.id))
    }

    /// What connecting stores, given a first token.
    pub(super) fn verified_merchant(
        &self,
        id: AccountId,
        link: Link,
        client_secret: &SecretString,
        issued: &Issued,
    ) -> Result<Verified, Error> {
        let (token, _) = self.accounts.seal_issued(&id, issued)?;
        Ok(Verified { credential: self.vault.seal(id.as_str(), client_secret)?, id, link, token })
    }
}

#[async_trait]
impl TokenIssuer for Chargebacks {
    async fn issue(&self, account: &Account, secret: &SecretString) -> Result<Issued, Error> {
        acquirer(account)?.issue_token(self, &account.id, secret).await
    }
}

pub(super) fn check_client(
    id: &str,
    secret: &SecretString,
    (field, establishment): (&str, &str),
) -> Result<(), Error> {
    check_text("client_id", id, LONGEST_CREDENTIAL)?;
    check_text("client_secret", secret.expose_secret(), LONGEST_CREDENTIAL)?;
    check_text(field, establishment, 20)?;
    if establishment.bytes().all(|byte| byte.is_ascii_alphanumeric()) {
        return Ok(());
    }
    Err(Code::InvalidRequest.because(format!("`{field}` may hold only letters and digits.")).into())
}

pub(crate) fn sale_query(account: &Account) -> Result<SaleQuery, Error> {
    Ok(acquirer(account)?.sale_query())
}

pub(crate) fn page_limit(account: &Account) -> Result<Option<usize>, Error> {
    Ok(acquirer(account)?.profile().page_limit())
}
