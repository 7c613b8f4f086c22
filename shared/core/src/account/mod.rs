//! A seller's connection to a provider.

mod trouble;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::{
    access::Sealed,
    case::CaseKind,
    failure::Failure,
    id::{AccountId, AuthorizationId},
    lease::Lease,
};

pub use crate::health::{Health, Incident};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Account {
    pub id: AccountId,
    pub link: Link,
    pub status: AccountStatus,
    /// What buys an access token: a refresh token, or a client secret.
    pub credential: Option<Sealed>,
    pub token: Option<AccessToken>,
    /// Held while the credential is being exchanged, since a refresh token works once.
    pub refresh_lease: Option<Lease>,
    pub health: Health,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sales_key: Option<SalesKey>,
    pub created_at: Timestamp,
}

/// The payment API's credentials. They can also void sales, and are used only to read them.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SalesKey {
    pub merchant_id: String,
    pub merchant_key: Sealed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum AccountStatus {
    Active,
    /// The provider no longer honours the credential. Work waits until it is connected again.
    NeedsReconnect,
    /// Its credentials have been deleted on request. Its cases remain.
    Disconnected,
}

/// Who the account is at its provider.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "provider", rename_all = "snake_case")]
pub enum Link {
    MercadoLibre(MercadoLibreLink),
    Braspag(BraspagLink),
    Cielo(CieloLink),
}

impl Account {
    /// What people know it by.
    pub fn name(&self) -> String {
        match &self.link {
            Link::MercadoLibre(link) => {
                let nickname = link.profile.as_ref().and_then(|profile| profile.nickname.as_ref());
                nickname.unwrap_or(&link.user_id).clone()
            }
            Link::Braspag(link) => format!("Braspag {}", link.establishment_code),
            Link::Cielo(link) => format!("Cielo {}", link.establishment_number),
        }
    }
}

impl Link {
    pub fn product_name(&self) -> &'static str {
        match self {
            Self::MercadoLibre(_) => "Mercado Libre",
            Self::Braspag(link) if link.api == BraspagApi::Chargeback => "Braspag Chargeback API",
            Self::Braspag(_) => "Braspag Risk Notification",
            Self::Cielo(_) => "Cielo Chargeback API",
        }
    }

    pub fn case_kind(&self) -> CaseKind {
        if matches!(self, Self::MercadoLibre(_)) { CaseKind::Claim } else { CaseKind::Chargeback }
    }

    #[deprecated = "ask `contesta_service::Abilities::of`"]
    pub fn takes_feedback(&self) -> bool {
        matches!(self, Self::Braspag(link) if link.api == BraspagApi::Chargeback)
    }

    /// Where it keeps a client certificate, if it is of a kind that has one.
    pub fn identity_mut(&mut self) -> Option<&mut Option<Sealed>> {
        match self {
            Self::Cielo(link) => Some(&mut link.identity),
            Self::MercadoLibre(_) | Self::Braspag(_) => None,
        }
    }

    pub fn establishment(&self) -> Option<&str> {
        match self {
            Self::MercadoLibre(_) => None,
            Self::Braspag(link) => Some(&link.establishment_code),
            Self::Cielo(link) => Some(&link.establishment_number),
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct CieloLink {
    pub environment: Environment,
    pub client_id: String,
    pub establishment_number: String,
    /// The e-mail address that Cielo records as having answered.
    pub user_name: String,
    /// The client certificate and its key, in PEM. Absent once disconnected.
    pub identity: Option<Sealed>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct MercadoLibreLink {
    pub user_id: String,
    /// Absent until read. The tokens are stored first, because they cannot be fetched again.
    pub profile: Option<SellerProfile>,
    /// When to read the missed feed next.
    pub feed_due_at: Option<Timestamp>,
    /// Whether its closed claims have been looked over for cancellations and reviews still owed.
    #[serde(default)]
    pub are_closed_claims_checked: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SellerProfile {
    pub site: String,
    pub nickname: Option<String>,
    /// A Global Selling seller has another user id in each country.
    pub country_user_ids: Vec<String>,
}

/// Leads from one of a Global Selling seller's per-country user ids to the account.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct CountryUser {
    pub user_id: String,
    pub account: AccountId,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct BraspagLink {
    pub api: BraspagApi,
    pub environment: Environment,
    pub client_id: String,
    pub merchant_id: String,
    pub establishment_code: String,
    /// These two replace the advised values.
    pub scope: Option<String>,
    pub file_field: Option<String>,
}

/// Which of Braspag's APIs the merchant is on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum BraspagApi {
    #[default]
    Chargeback,
    RiskNotification,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum Environment {
    Sandbox,
    Production,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct AccessToken {
    pub token: Sealed,
    pub renew_at: Timestamp,
    /// It was rejected while fresh, so until then no rejection is a reason for another.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub kept_until: Option<Timestamp>,
}

/// A seller on the way to approving the application.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Authorization {
    pub id: AuthorizationId,
    /// PKCE's secret.
    pub verifier: Sealed,
    pub redirect_uri: String,
    pub expires_at: Timestamp,
    pub status: AuthorizationStatus,
    pub account: Option<AccountId>,
    pub error: Option<Failure>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum AuthorizationStatus {
    Pending,
    Connecting,
    Connected,
    Failed,
    Expired,
}

impl AccountId {
    /// Connecting the same seller again leads to the same account.
    pub fn of_mercado_libre(user_id: &str) -> Self {
        Self::derive(&["mercado_libre", user_id])
    }

    /// Chargebacks are listed by establishment, so two accounts on one would double its cases.
    pub fn of_establishment(provider: &str, environment: Environment, establishment: &str) -> Self {
        let environment = match environment {
            Environment::Sandbox => "sandbox",
            Environment::Production => "production",
        };
        Self::derive(&[provider, environment, establishment])
    }
}
