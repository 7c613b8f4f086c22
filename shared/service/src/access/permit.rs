//! Proof of a caller's role. Every use case takes one, so a forgotten check does not compile.

use std::{marker::PhantomData, time::Duration};

use jiff::Timestamp;

use contesta_core::{
    access::{Actor, Role},
    agreement::{Heard, Mandate},
    failure::{Code, Failure},
    id::{AccountId, CaseId, KeyId, MessageId},
    money::Money,
    warning::Warning,
};

/// API Gateway hangs up at 30 seconds.
const ANSWER_WITHIN: Duration = Duration::from_secs(25);

/// Someone who has shown a valid key.
#[derive(Clone, Debug)]
pub struct Caller {
    pub(crate) actor: Actor,
    pub(crate) role: Role,
    /// The only accounts that it may see. Without them, all.
    pub(crate) accounts: Option<Vec<AccountId>>,
    /// What this request creates takes its id from here. A repeated request has the same one.
    pub(crate) operation: String,
    /// Present if it is a rule.
    pub(crate) origin: Option<Box<RuleOrigin>>,
    pub(crate) seen: Seen,
    /// When its request came, if someone waits for the answer.
    pub(crate) asked_at: Option<Timestamp>,
}

/// The firing that a rule's request comes from.
#[derive(Clone, Debug)]
pub(crate) struct RuleOrigin {
    pub(crate) case: CaseId,
    pub(crate) version: u32,
    pub(crate) mandate: Mandate,
    /// For a reply that a person approved.
    pub(crate) heard: Option<Heard>,
    pub(crate) left_out: Vec<Warning>,
}

/// What a caller says that they had before them. For the rest, what is stored stands in.
#[derive(Clone, Debug, Default)]
pub struct Seen {
    pub(crate) amount: Option<Money>,
    pub(crate) offer: Option<Money>,
    pub(crate) last_message: Option<MessageId>,
    pub(crate) version: Option<u32>,
}

impl Seen {
    /// What the case stood at.
    #[must_use]
    pub fn amount(self, amount: Option<Money>) -> Self {
        Self { amount, ..self }
    }

    /// What a partial refund came to.
    #[must_use]
    pub fn offer(self, offer: Option<Money>) -> Self {
        Self { offer, ..self }
    }

    #[must_use]
    pub fn last_message(self, last_message: Option<MessageId>) -> Self {
        Self { last_message, ..self }
    }

    /// Of a suggestion.
    #[must_use]
    pub fn version(self, version: Option<u32>) -> Self {
        Self { version, ..self }
    }
}

/// A caller who has at least the role `R`.
#[derive(Debug)]
pub struct Permit<R> {
    pub(crate) caller: Caller,
    role: PhantomData<R>,
}

/// A role as a type.
pub trait Needed {
    const ROLE: Role;
}

macro_rules! roles {
    ($($name:ident),+) => {$(
        #[derive(Debug)]
        pub struct $name;

        impl Needed for $name {
            const ROLE: Role = Role::$name;
        }
    )+};
}

roles!(Read, Reply, Decide, Admin);

impl Caller {
    /// Something other than a key that asks for work, such as the bucket's inbox.
    pub(crate) fn system(name: &str, role: Role, operation: String) -> Self {
        Self {
            actor: Actor { key: KeyId::derive(&[name]), name: name.to_owned() },
            role,
            accounts: None,
            operation,
            origin: None,
            seen: Seen::default(),
            asked_at: None,
        }
    }

    /// Whoever AWS has let invoke a function. The same `id` is the same operation, for good.
    pub fn of_event(id: &str) -> Self {
        Self::system("AWS event", Role::Decide, contesta_core::id::fingerprint(&["event", id]))
    }

    /// How long work may still take before the caller must have an answer.
    pub(crate) fn time_left(&self, now: Timestamp) -> Duration {
        let spent = self.asked_at.and_then(|at| now.duration_since(at).try_into().ok());
        ANSWER_WITHIN.saturating_sub(spent.unwrap_or_default())
    }

    pub(crate) fn may_see(&self, account: &AccountId) -> bool {
        self.accounts.as_ref().is_none_or(|accounts| accounts.contains(account))
    }

    pub fn role(&self) -> Role {
        self.role
    }

    pub fn actor(&self) -> &Actor {
        &self.actor
    }

    pub fn permit<R: Needed>(&self) -> Result<Permit<R>, Failure> {
        if self.role < R::ROLE {
            return Err(Code::Forbidden.because(format!(
                "This needs a key with the `{}` role, and yours has `{}`.",
                R::ROLE.as_str(),
                self.role.as_str(),
            )));
        }
        Ok(Permit { caller: self.clone(), role: PhantomData })
    }
}

impl<R> Permit<R> {
    /// Makes what the caller saw a term of what they ask for.
    #[must_use]
    pub fn having_seen(self, seen: Seen) -> Self {
        Self { caller: Caller { seen, ..self.caller }, role: PhantomData }
    }

    pub fn caller(&self) -> &Caller {
        &self.caller
    }
}
