//! A shop's system that orders are read from.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::{
    access::Sealed,
    account::AccessToken,
    health::Incident,
    id::{AccountId, SourceId},
    lease::Lease,
};

/// A Bling account.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Source {
    pub id: SourceId,
    pub status: SourceStatus,
    /// Whose chargebacks it has the orders of. With none, anyone's that no source names.
    pub accounts: Vec<AccountId>,
    pub client_id: String,
    pub client_secret: Sealed,
    /// It works once.
    pub refresh_token: Option<Sealed>,
    pub token: Option<AccessToken>,
    pub approval: Option<PendingApproval>,
    /// One caller at a time keeps to the rate limit, and is the only one who may refresh.
    pub turn: Option<Lease>,
    pub last_sync_at: Option<Timestamp>,
    pub last_error: Option<Incident>,
    pub created_at: Timestamp,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum SourceStatus {
    Active,
    /// Nobody has approved it in the browser yet.
    AwaitingApproval,
    NeedsReconnect,
}

/// Someone is on their way to approve it in the browser. What works today goes on working meanwhile.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PendingApproval {
    pub state_sha256: String,
    pub client_secret: Sealed,
    pub accounts: Vec<AccountId>,
    pub expires_at: Timestamp,
}

impl Source {
    /// Those of `all` in which to look for an account's orders.
    pub fn serving(mut all: Vec<Self>, account: &AccountId) -> Vec<Self> {
        all.retain(|source| source.status != SourceStatus::AwaitingApproval);
        let is_named = all.iter().any(|source| source.accounts.contains(account));
        all.retain(|source| {
            if is_named { source.accounts.contains(account) } else { source.accounts.is_empty() }
        });
        all
    }
}
