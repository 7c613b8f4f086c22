//! What a rule says: when it fires, on which cases, and what it then does.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::{
    access::Role,
    case::{Case, CaseKind, CaseStatus},
    chargeback,
    claim::Recipient,
    id::{AccountId, DocumentId, RuleId, TemplateId},
    money::Money,
    reasons::{Category, is_among},
    reminder::hours_before,
};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Rule {
    pub id: RuleId,
    pub mode: Mode,
    pub terms: Terms,
    /// New each time that it is switched on, so that what it began before stays stopped.
    #[serde(default)]
    pub activation: String,
    pub created_at: Timestamp,
}

impl Rule {
    /// Whether it has been on ever since `activation`.
    pub fn is_on_since(&self, activation: &str) -> bool {
        self.mode != Mode::Off && self.activation == activation
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = RuleMode))]
#[serde(rename_all = "snake_case")]
pub enum Mode {
    Off,
    /// A person approves each time.
    Suggest,
    Automatic,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema), schema(as = RuleTerms))]
#[serde(deny_unknown_fields)]
pub struct Terms {
    pub name: String,
    pub when: Trigger,
    #[serde(rename = "if", default)]
    pub conditions: Conditions,
    pub then: Deed,
    /// Needed before a rule that contests or accepts can be automatic.
    pub caps: Option<Caps>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(deny_unknown_fields)]
pub struct Trigger {
    pub event: Occasion,
    /// For `deadline_near`: how long before the deadline.
    pub hours: Option<u8>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum Occasion {
    CaseOpened,
    /// From the buyer or the mediator, never from the seller.
    MessageReceived,
    /// Labelling a file counts too.
    EvidenceAdded,
    DeadlineNear,
}

/// All must hold. An empty one always does, and a list holds if any of its entries matches.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(default, deny_unknown_fields)]
pub struct Conditions {
    pub kind: Option<CaseKind>,
    pub accounts: Vec<AccountId>,
    /// Codes, such as `PDD9946` or `10.4`, or Mercado Libre's names, such as `broken_item`.
    pub reasons: Vec<String>,
    /// Of a chargeback.
    pub categories: Vec<Category>,
    /// A case in another currency, or of unknown amount, matches neither bound.
    pub amount_at_least: Option<Money>,
    pub amount_below: Option<Money>,
    /// Of a claim, such as `claim` or `dispute`.
    pub stages: Vec<String>,
    /// Whether a chargeback has every document that its reason calls for.
    pub ready: Option<bool>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(tag = "action", rename_all = "snake_case", deny_unknown_fields)]
pub enum Deed {
    /// A reply that always waits for a person, even from an automatic rule.
    DraftReply {
        template: TemplateId,
    },
    /// To the buyer. No rule can write to the mediator.
    Reply {
        template: TemplateId,
    },
    Attach {
        documents: Vec<DocumentId>,
    },
    /// With all of the case's evidence, once uploads under way have ended. The template gives the statement.
    Contest {
        template: Option<TemplateId>,
    },
    Accept {},
    Feedback {},
    Notify {},
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "openapi", derive(utoipa::ToSchema))]
#[serde(deny_unknown_fields)]
pub struct Caps {
    pub per_case: Money,
    /// In a calendar day in São Paulo.
    pub per_day: Money,
}

impl Occasion {
    pub const ALL: [Self; 4] =
        [Self::CaseOpened, Self::MessageReceived, Self::EvidenceAdded, Self::DeadlineNear];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::CaseOpened => "case_opened",
            Self::MessageReceived => "message_received",
            Self::EvidenceAdded => "evidence_added",
            Self::DeadlineNear => "deadline_near",
        }
    }
}

impl Trigger {
    /// When a `deadline_near` rule begins to apply to `case`.
    pub fn starts_at(self, case: &Case) -> Option<Timestamp> {
        Some(hours_before(case.answer_by()?, self.hours?))
    }

    /// A deadline stays near until it passes, so evidence that comes late still counts.
    pub fn is_met(self, occasion: Occasion, case: &Case, now: Timestamp) -> bool {
        match self.event {
            Occasion::DeadlineNear => {
                let span = self.starts_at(case).zip(case.answer_by());
                span.is_some_and(|(start, due)| (start..=due).contains(&now))
            }
            event => event == occasion,
        }
    }
}

impl Conditions {
    /// `is_ready` is absent for a claim.
    pub fn hold_for(&self, case: &Case, is_ready: Option<bool>) -> bool {
        fn allows<T>(list: &[T], matches: impl Fn(&T) -> bool) -> bool {
            list.is_empty() || list.iter().any(matches)
        }
        let reasons =
            [case.reason.code.as_ref(), case.claim().and_then(|claim| claim.reason_name.as_ref())];
        let reaches = |bound: &Money| {
            case.amount
                .as_ref()
                .filter(|amount| amount.currency == bound.currency)
                .map(|amount| amount.minor >= bound.minor)
        };
        self.kind.is_none_or(|kind| kind == case.kind())
            && allows(&self.accounts, |account| *account == case.account)
            && allows(&self.reasons, |wanted| {
                reasons.iter().flatten().any(|reason| is_among(reason, wanted))
            })
            && allows(&self.categories, |category| {
                chargeback::meaning(case).is_some_and(|meaning| meaning.category() == *category)
            })
            && self.amount_at_least.as_ref().is_none_or(|bound| reaches(bound) == Some(true))
            && self.amount_below.as_ref().is_none_or(|bound| reaches(bound) == Some(false))
            && allows(&self.stages, |stage| {
                case.claim().is_some_and(|claim| claim.stage.as_ref() == Some(stage))
            })
            && self.ready.is_none_or(|ready| is_ready == Some(ready))
    }
}

impl Deed {
    pub fn name(&self) -> &'static str {
        match self {
            Self::DraftReply { .. } => "draft_reply",
            Self::Reply { .. } => "reply",
            Self::Attach { .. } => "attach",
            Self::Contest { .. } => "contest",
            Self::Accept {} => "accept",
            Self::Feedback {} => "feedback",
            Self::Notify {} => "notify",
        }
    }

    /// A contest with no template goes with the defence's own.
    pub fn sends_the_letter(&self) -> bool {
        matches!(self, Self::Contest { template: None })
    }

    pub fn moves_money(&self) -> bool {
        matches!(self, Self::Contest { .. } | Self::Accept {})
    }

    /// Whether it reaches a provider, and so cannot be taken back.
    pub fn is_sent(&self) -> bool {
        self.kind().is_some()
    }

    /// What doing it by hand would take.
    pub fn role(&self) -> Role {
        if self.kind() == Some(CaseKind::Chargeback) { Role::Decide } else { Role::Reply }
    }

    /// The only kind of case that it can be done on.
    pub fn kind(&self) -> Option<CaseKind> {
        match self {
            Self::DraftReply { .. } | Self::Reply { .. } => Some(CaseKind::Claim),
            Self::Contest { .. } | Self::Accept {} | Self::Feedback {} => {
                Some(CaseKind::Chargeback)
            }
            Self::Attach { .. } | Self::Notify {} => None,
        }
    }

    pub fn template(&self) -> Option<&TemplateId> {
        match self {
            Self::DraftReply { template } | Self::Reply { template } => Some(template),
            Self::Contest { template } => template.as_ref(),
            _ => None,
        }
    }

    pub fn documents(&self) -> &[DocumentId] {
        if let Self::Attach { documents } = self { documents } else { &[] }
    }

    /// Whether there is still a point in doing it.
    pub fn suits(&self, case: &Case) -> bool {
        let is_timely = match self {
            Self::DraftReply { .. } | Self::Reply { .. } => {
                case.status == CaseStatus::NeedsResponse
                    && case.allows(Recipient::Complainant.permission())
            }
            Self::Contest { .. } | Self::Accept {} => {
                case.status == CaseStatus::NeedsResponse && !case.has_unknown_status()
            }
            Self::Attach { .. } | Self::Notify {} => case.status.is_open(),
            Self::Feedback {} => true,
        };
        is_timely && self.kind().is_none_or(|kind| kind == case.kind())
    }
}
