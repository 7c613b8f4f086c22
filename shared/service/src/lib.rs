//! Contesta's use cases: the only place where providers meet the store.
//!
//! Each folder is a room. Its `mod.rs` says what it needs and what it offers, and it is handed only
//! rooms that stand above it in the list below. [`Service`] is the front door to them all.
//!
//! [`Intake`] and [`Sweeper`] are apart because they need only the table, which keeps the functions
//! built on them small and quick to start.

mod foundation;

mod access;
mod cases;
mod jobs;

mod accounts;
mod evidence;

mod actions;

mod chargebacks;
mod claims;

mod connections;
mod defence;

mod rules;

mod notifications;
mod operations;

mod service;

pub use access::{Admission, SessionSecret, Ticket, permit};
pub use accounts::{Intake, Webhook, WebhookSettings};
pub use chargebacks::{Abilities, Sheet, feedback_to_wire};
pub use connections::Connection;
pub use defence::NewSource;
pub use evidence::{NewFile, warning_of};
pub use foundation::{
    BadKeys, Clock, Error, ProviderSettings, Providers, Random, Records, System, Vault, limits,
};
pub use jobs::Sweeper;
pub use notifications::{NewEndpoint, Outlet, Outlets, PublicEvent, Time};
pub use operations::{Check, Dossier, Metrics, Totals};
pub use service::Service;

// Their earlier names.
pub use {Metrics as Vitals, Records as Ledger};
