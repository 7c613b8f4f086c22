//! Who may do what.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::{
    id::{AccountId, KeyId, SessionId},
    lease::Lease,
};

/// What a key may do. Each role includes the ones before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum Role {
    /// Sees cases, messages, evidence and actions.
    Read,
    /// Also uploads evidence and writes to buyers.
    Reply,
    /// Also does what can move money.
    Decide,
    /// Also manages accounts and keys.
    Admin,
}

impl Role {
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Read => "read",
            Self::Reply => "reply",
            Self::Decide => "decide",
            Self::Admin => "admin",
        }
    }
}

/// The key that asked for something, under the name it had then.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
pub struct Actor {
    pub key: KeyId,
    pub name: String,
}

/// An API key. Only its hash is kept.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ApiKey {
    pub id: KeyId,
    pub name: String,
    pub role: Role,
    /// The only accounts that it may see. Without them, all.
    pub accounts: Option<Vec<AccountId>>,
    pub sha256: String,
    pub retiring: Option<Retiring>,
    pub created_at: Timestamp,
    pub revoked_at: Option<Timestamp>,
}

/// A secret that has been replaced, and works a little longer.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Retiring {
    pub sha256: String,
    pub until: Timestamp,
    /// The request that replaced it.
    pub operation: String,
}

fn digests<'a>(
    current: &'a str,
    retiring: Option<&'a Retiring>,
    now: Timestamp,
) -> impl Iterator<Item = &'a str> {
    let old = retiring.filter(|old| now < old.until).map(|old| old.sha256.as_str());
    std::iter::once(current).chain(old)
}

impl ApiKey {
    /// The hashes of the secrets that work at `now`.
    pub fn digests(&self, now: Timestamp) -> impl Iterator<Item = &str> {
        digests(&self.sha256, self.retiring.as_ref(), now).filter(|_| self.revoked_at.is_none())
    }
}

impl WebhookSecret {
    /// The hashes of the secrets that work at `now`.
    pub fn digests(&self, now: Timestamp) -> impl Iterator<Item = &str> {
        digests(&self.sha256, self.retiring.as_ref(), now)
    }
}

/// A browser that has signed in with a key.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Session {
    /// A digest of the cookie's secret.
    pub id: SessionId,
    pub key: KeyId,
    /// A digest of the cookie's secret with the key's, so that replacing the key ends the session.
    pub proof: String,
    pub expires_at: Timestamp,
}

/// Ciphertext. Only the holder of the encryption key can read it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Sealed(pub String);

/// Whose notices a webhook URL receives.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum WebhookOwner {
    /// Mercado Libre has one callback per application, whatever the number of sellers.
    MercadoLibre,
    Account(AccountId),
}

/// The secret in a webhook URL: hashed for checking, sealed for showing to an admin.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct WebhookSecret {
    pub owner: WebhookOwner,
    pub sha256: String,
    pub secret: Sealed,
    pub retiring: Option<Retiring>,
    pub header: Option<StaticHeader>,
    /// The shop's own URL, to which each notice is passed on.
    pub forward_url: Option<Sealed>,
}

/// A header that the provider sends with every notice.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct StaticHeader {
    pub name: String,
    pub sha256: String,
    pub value: Sealed,
}

/// A request that carried an `Idempotency-Key`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct IdempotentRequest {
    /// A digest of the API key's id and the idempotency key.
    pub id: String,
    /// A digest of the path and body.
    pub fingerprint: String,
    /// What the request creates takes its id from this, so a rerun after a crash finds it.
    pub operation: String,
    pub lease: Option<Lease>,
    pub answer: Option<Sealed>,
    pub forget_at: Timestamp,
}
