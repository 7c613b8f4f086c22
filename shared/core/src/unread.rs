//! The pieces of a claim that could not be read: kept as unknown, asked for again, and told of.

use std::collections::BTreeMap;

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

const FIRST_WAIT: SignedDuration = SignedDuration::from_secs(10);
const TOLD_AFTER: SignedDuration = SignedDuration::from_hours(1);
const ASKED_ONCE_CLOSED_FOR: SignedDuration = SignedDuration::from_hours(24);
const RULES_WAIT_FOR: SignedDuration = SignedDuration::from_mins(5);

/// What Mercado Libre serves by a call of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = ClaimPiece))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Piece {
    Claim,
    Thread,
    Turn,
    Order,
    Return,
    Requests,
    Reputation,
    Reason,
    Shipment,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Unread {
    /// The weightiest first.
    pub pieces: Vec<Piece>,
    /// Why the first could not be read.
    pub cause: String,
    pub since: Timestamp,
    pub is_told: bool,
    /// It is refused in a way that seldom passes, so it is not asked for in its first hour.
    #[serde(default)]
    pub is_denied: bool,
}

impl Piece {
    /// Whether the seller can lose money for want of it.
    fn matters(self) -> bool {
        self <= Self::Return
    }

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Claim => "claim",
            Self::Thread => "thread",
            Self::Turn => "turn",
            Self::Order => "order",
            Self::Return => "return",
            Self::Requests => "requests",
            Self::Reputation => "reputation",
            Self::Reason => "reason",
            Self::Shipment => "shipment",
        }
    }
}

impl Unread {
    pub fn of(causes: BTreeMap<Piece, String>, now: Timestamp) -> Option<Self> {
        let pieces = causes.keys().copied().collect();
        Some(Self {
            pieces,
            cause: causes.into_values().next()?,
            since: now,
            is_told: false,
            is_denied: false,
        })
    }

    /// It is the same trouble as `earlier`, unless it has only now come to matter.
    pub fn follow(&mut self, earlier: Option<&Self>) {
        if let Some(earlier) = earlier.filter(|earlier| earlier.matters() || !self.matters()) {
            (self.since, self.is_told) = (earlier.since, earlier.is_told);
        }
    }

    pub fn matters(&self) -> bool {
        self.pieces.iter().any(|piece| piece.matters())
    }

    /// When to ask again: less and less often, since refusals count against the application.
    pub fn next_try(&self, is_open: bool, now: Timestamp) -> Option<Timestamp> {
        let age = now.duration_since(self.since);
        let longest = SignedDuration::from_hours(if self.matters() && is_open { 1 } else { 24 });
        let next = now + (age * 2).clamp(FIRST_WAIT, longest);
        if age < TOLD_AFTER {
            Some(if self.is_denied {
                self.since + TOLD_AFTER
            } else {
                next.min(self.since + TOLD_AFTER)
            })
        } else {
            (is_open || age < ASKED_ONCE_CLOSED_FOR).then_some(next)
        }
    }

    pub fn is_to_be_told(&self, now: Timestamp) -> bool {
        self.matters() && !self.is_told && self.since + TOLD_AFTER <= now
    }

    /// After a few minutes, rules make do with what is known.
    pub fn holds_rules_back(&self, now: Timestamp) -> bool {
        self.matters() && now < self.since + RULES_WAIT_FOR
    }
}
