//! What Contesta knows and decides, with no I/O: time and randomness are passed in.
//!
//! The serde form of these types is the stored format. The public API and the providers have
//! types of their own.

pub mod access;
pub mod account;
pub mod action;
pub mod agreement;
pub mod case;
pub mod chargeback;
pub mod claim;
pub mod defence;
pub mod digest;
pub mod dispatch;
pub mod endpoint;
pub mod event;
pub mod evidence;
pub mod failure;
pub mod feedback;
pub mod health;
pub mod id;
pub mod job;
pub mod language;
mod lease;
pub mod message;
pub mod money;
pub mod note;
pub mod pace;
pub mod part;
pub mod reasons;
pub mod reminder;
pub mod report;
pub mod resolution;
pub mod returns;
mod row_problem;
pub mod rules;
pub mod settings;
mod sheet_note;
pub mod template;
pub mod time_zones;
pub mod unread;
pub mod warning;
pub mod worklist;

/// The earlier name of [`worklist`].
pub mod docket {
    pub use crate::worklist::{Worklist as Docket, *};
}
