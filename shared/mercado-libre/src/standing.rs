//! What else is known of a claim: whose turn it is, its reason, its weight and its history.

use contesta_provider_http::lenient;
use jiff::Timestamp;
use reqwest::Method;
use serde::Deserialize;

use crate::{Error, Seller, time};

/// Its texts are in the seller's language.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub struct Detail {
    /// `seller`, `buyer` or `mediator`.
    #[serde(deserialize_with = "lenient::text")]
    pub action_responsible: Option<String>,
    /// The deadline of whoever is responsible.
    #[serde(deserialize_with = "time::read")]
    pub due_date: Option<Timestamp>,
    #[serde(deserialize_with = "lenient::text")]
    pub title: Option<String>,
    #[serde(deserialize_with = "lenient::text")]
    pub description: Option<String>,
    #[serde(deserialize_with = "lenient::text")]
    pub problem: Option<String>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub struct Reputation {
    /// `affected`, `not_affected` or `not_applies`. Provisional until the claim closes.
    #[serde(deserialize_with = "lenient::text")]
    pub affects_reputation: Option<String>,
    /// Whether a satisfactory answer by `due_date` protects the seller.
    #[serde(deserialize_with = "lenient::boolean")]
    pub has_incentive: Option<bool>,
    #[serde(deserialize_with = "time::read")]
    pub due_date: Option<Timestamp>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub struct Reason {
    /// Such as `broken_item`.
    #[serde(deserialize_with = "lenient::text")]
    pub name: Option<String>,
    /// Can mislead by itself: for a broken item, it describes only the packaging.
    #[serde(deserialize_with = "lenient::text")]
    pub detail: Option<String>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub struct PastAction {
    #[serde(deserialize_with = "lenient::or_default")]
    pub action_name: String,
    #[serde(deserialize_with = "lenient::or_default")]
    pub player_role: String,
}

impl Seller {
    pub async fn detail(&self, claim_id: &str) -> Result<Detail, Error> {
        self.fetch(self.claims(Method::GET, &[claim_id, "detail"])?).await
    }

    pub async fn reputation(&self, claim_id: &str) -> Result<Reputation, Error> {
        self.fetch(self.claims(Method::GET, &[claim_id, "affects-reputation"])?).await
    }

    pub async fn reason(&self, reason_id: &str) -> Result<Reason, Error> {
        self.fetch(self.claims(Method::GET, &["reasons", reason_id])?).await
    }

    pub async fn actions_history(&self, claim_id: &str) -> Result<Vec<PastAction>, Error> {
        self.fetch(self.claims(Method::GET, &[claim_id, "actions-history"])?).await
    }
}
