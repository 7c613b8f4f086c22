//! Who is calling, and what they may see and do.

use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use jiff::Timestamp;

use crate::mercado_libre::accounts::{ACCESS_TOKEN_PREFIX, Account};
use crate::mercado_libre::claim::Claim;
use crate::mercado_libre::family::Family;
use crate::mercado_libre::marketplace::Marketplace;
use crate::mercado_libre::refusals;
use crate::mercado_libre::thread::Purpose;
use crate::shared::Shared;
use crate::wire::{Refusal, bearer_token};

/// The holder of a valid access token.
pub(super) struct Caller {
    pub(super) account: Account,
    /// The family of the path requested, which need not be the account's.
    pub(super) family: Family,
    pub(super) now: Timestamp,
    /// When reads will start to show what this request writes.
    pub(super) listed_from: Timestamp,
}

impl FromRequestParts<Shared<Marketplace>> for Caller {
    type Rejection = Refusal;

    async fn from_request_parts(
        parts: &mut Parts,
        shared: &Shared<Marketplace>,
    ) -> Result<Self, Refusal> {
        let family = Family::of_path(parts.uri.path());
        let token = bearer_token(&parts.headers)
            .ok_or_else(|| refusals::unauthorized(family, "Invalid caller.id"))?;
        if !token.starts_with(ACCESS_TOKEN_PREFIX) {
            return Err(refusals::malformed_token(token));
        }
        let now = shared.now();
        let marketplace = shared.lock();
        let account = marketplace
            .accounts
            .holder_of(token, now)
            .cloned()
            .ok_or_else(|| refusals::unauthorized(family, "Invalid or expired access token"))?;
        if account.claims_are_forbidden && is_about_claims(parts.uri.path()) {
            return Err(refusals::claims_forbidden());
        }
        Ok(Self { account, family, now, listed_from: marketplace.listed_from(now) })
    }
}

fn is_about_claims(path: &str) -> bool {
    path.starts_with("/post-purchase/") || path.starts_with(Family::GlobalSelling.claims_path())
}

impl Caller {
    pub(super) fn bad_request(&self, message: &str) -> Refusal {
        refusals::bad_request(self.family, message)
    }

    pub(super) fn require_own_family(&self) -> Result<(), Refusal> {
        if self.account.family() == self.family { Ok(()) } else { Err(refusals::forbidden()) }
    }

    /// One of the caller's claims, requested through the caller's family.
    pub(super) fn claim<'a>(
        &self,
        marketplace: &'a mut Marketplace,
        id: &str,
    ) -> Result<&'a mut Claim, Refusal> {
        self.require_own_family()?;
        self.owned_claim(marketplace, id)
    }

    /// As [`Self::claim`], for a write that needs `action` to be available.
    pub(super) fn claim_allowing<'a>(
        &self,
        marketplace: &'a mut Marketplace,
        id: &str,
        action: &str,
    ) -> Result<&'a mut Claim, Refusal> {
        let claim = self.claim(marketplace, id)?;
        if claim.allows(action) {
            Ok(claim)
        } else {
            Err(refusals::action_unavailable(self.family, action))
        }
    }

    /// The claim that holds one of the caller's orders or shipments.
    pub(super) fn claim_behind<'a>(
        &self,
        marketplace: &'a Marketplace,
        when_missing: &str,
        holds: impl Fn(&Claim) -> bool,
    ) -> Result<&'a Claim, Refusal> {
        self.require_own_family()?;
        match marketplace.claims.values().find(|&claim| holds(claim)) {
            None => Err(refusals::not_found(self.family, when_missing)),
            Some(claim) if claim.account_id == self.account.user_id => Ok(claim),
            Some(_) => Err(refusals::forbidden()),
        }
    }

    pub(super) fn require_uploads(
        &self,
        claim: &Claim,
        names: &[String],
        purpose: Purpose,
    ) -> Result<(), Refusal> {
        for name in names {
            if !claim.thread.can_attach(name, purpose, claim.own.user_id, self.now) {
                return Err(refusals::unknown_attachment(self.family, name));
            }
        }
        Ok(())
    }

    /// As [`Self::claim`], but the domestic path serves everyone, because the Global Selling
    /// manual reads attachments and reviews returns through it.
    pub(super) fn claim_by_either_path<'a>(
        &self,
        marketplace: &'a mut Marketplace,
        id: &str,
    ) -> Result<&'a mut Claim, Refusal> {
        if self.family == Family::GlobalSelling {
            self.require_own_family()?;
        }
        self.owned_claim(marketplace, id)
    }

    fn owned_claim<'a>(
        &self,
        marketplace: &'a mut Marketplace,
        id: &str,
    ) -> Result<&'a mut Claim, Refusal> {
        let Ok(id) = id.parse::<u64>() else {
            return Err(self.bad_request("Invalid claim id"));
        };
        let claim = marketplace.claims.get_mut(&id);
        let Some(claim) = claim.filter(|claim| !claim.quirks.hides_claim(self.now)) else {
            return Err(refusals::not_found(
                self.family,
                &format!("Claim not found. claimId: {id}"),
            ));
        };
        if claim.account_id == self.account.user_id {
            Ok(claim)
        } else {
            Err(refusals::forbidden())
        }
    }
}
