//! Who is calling, and which establishment they may name.

use axum::{
    extract::FromRequestParts,
    http::{StatusCode, request::Parts},
};
use jiff::{Timestamp, civil::Date};

use super::fields::digits;
use crate::{
    cielo::{Habits, chargeback::today, codes, ledger::Ledger, refusals},
    shared::Shared,
    wire::{Refusal, bearer_token},
};

/// The holder of a valid token.
pub(super) struct Caller {
    /// Its own, and then its branches'.
    pub(super) establishments: Vec<String>,
    pub(super) is_branch: bool,
    pub(super) now: Timestamp,
    /// The day of the call.
    pub(super) today: Date,
    pub(super) habits: Habits,
}

impl FromRequestParts<Shared<Ledger>> for Caller {
    type Rejection = Refusal;

    async fn from_request_parts(
        parts: &mut Parts,
        shared: &Shared<Ledger>,
    ) -> Result<Self, Refusal> {
        let now = shared.now();
        let token = bearer_token(&parts.headers).unwrap_or_default();
        let establishment = shared.lock().holder_of(token, now).ok_or_else(|| {
            refusals::plain(StatusCode::UNAUTHORIZED, "Token ausente, inválido ou vencido.")
        })?;
        let ledger = shared.lock();
        let (branches, is_branch) =
            (ledger.branches_of(&establishment), ledger.head_offices.contains_key(&establishment));
        let establishments = [establishment].into_iter().chain(branches).collect();
        Ok(Self { establishments, is_branch, now, today: today(now), habits: ledger.habits })
    }
}

impl Caller {
    pub(super) fn require_own(&self, establishment: &str) -> Result<(), Refusal> {
        if self.establishments.iter().any(|own| own == establishment) {
            return Ok(());
        }
        Err(refusals::plain(StatusCode::FORBIDDEN, "As credenciais são de outro estabelecimento."))
    }

    /// Checks the establishment that a call about a single chargeback or document names.
    pub(super) fn require_named(&self, establishment: Option<&str>) -> Result<(), Refusal> {
        let establishment = establishment
            .ok_or(codes::NO_ESTABLISHMENT)
            .and_then(|number| digits(number, codes::BAD_ESTABLISHMENT))
            .map_err(refusals::in_error_message)?;
        self.require_own(establishment)
    }
}
