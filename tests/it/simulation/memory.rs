//! What the people involved know, without asking Contesta.

use std::collections::HashMap;

use jiff::Timestamp;

use super::shop::Dispute;

#[derive(Default)]
pub(super) struct Memory {
    pub(super) disputes: Vec<Dispute>,
    /// What each dispute has stood at, by its number, oldest first.
    pub(super) amounts: HashMap<String, Vec<(Timestamp, i64)>>,
    /// The last second to answer each chargeback, by its number.
    pub(super) deadlines: HashMap<String, Timestamp>,
    /// What others than the seller have written on claims since they opened.
    pub(super) heard: Vec<Said>,
    /// The claims that the mediator has decided for the seller.
    pub(super) won: Vec<u64>,
    /// How many actions were asked for, each under a key of its own.
    pub(super) asked: usize,
    /// The ids that Contesta answered with.
    pub(super) acknowledged: Vec<String>,
    /// By the id of the action that was then asked for.
    pub(super) looked: HashMap<String, Looked>,
    pub(super) is_automated: bool,
    pub(super) keys_used: usize,
    pub(super) webhook_secrets: Vec<String>,
}

#[derive(Debug)]
pub(super) struct Said {
    pub(super) claim: u64,
    pub(super) text: String,
    pub(super) at: Timestamp,
}

/// What a person had before them, where the page had it.
#[derive(Clone, Debug)]
pub(super) struct Looked {
    pub(super) cents: Option<i64>,
    pub(super) thread: Option<Vec<String>>,
}
