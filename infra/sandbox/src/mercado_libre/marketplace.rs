//! Everything that the simulated Mercado Libre knows.

use std::collections::BTreeMap;

use jiff::{SignedDuration, Timestamp};

use super::accounts::Accounts;
use super::authorization::Codes;
use super::claim::Claim;
use super::fixtures::{NewClaim, Seller};
use super::missed_feed::MissedFeed;
use super::rate_limit::RateLimit;
use crate::shared::later;

#[derive(Default)]
pub(crate) struct Marketplace {
    pub(crate) accounts: Accounts,
    pub(crate) codes: Codes,
    pub(crate) application_owner: Option<u64>,
    pub(crate) missed_feed: MissedFeed,
    pub(crate) rate_limit: Option<RateLimit>,
    pub(crate) claims: BTreeMap<u64, Claim>,
    pub(crate) withholds_refresh_tokens: bool,
    /// Each of the application's own tokens, and when it ends.
    pub(crate) application_tokens: BTreeMap<String, Timestamp>,
    pub(crate) read_lag: SignedDuration,
}

impl Marketplace {
    pub(crate) fn open_claim(&mut self, seller: &Seller, new: &NewClaim, now: Timestamp) -> u64 {
        let serial = self.claims.len() as u64 + 1;
        let claim = Claim::open(serial, seller, new, now);
        let id = claim.id;
        self.claims.insert(id, claim);
        id
    }

    pub(crate) fn miss_notification(&mut self, claim: u64, now: Timestamp) {
        if let Some(claim) = self.claims.get(&claim) {
            self.missed_feed.add(claim, now);
        }
    }

    pub(crate) fn admit_request(&mut self, now: Timestamp) -> bool {
        self.rate_limit.as_mut().is_none_or(|limit| limit.admit(now))
    }

    /// When a message or resolution sent at `sent` starts to appear in reads.
    pub(crate) fn listed_from(&self, sent: Timestamp) -> Timestamp {
        later(sent, self.read_lag)
    }
}
