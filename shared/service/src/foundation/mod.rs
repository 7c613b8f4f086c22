//! What every room stands on: the table with its clock, errors, encryption, limits and the network.
//!
//! It knows no use case.

mod clock;
pub(crate) mod cpu_bound;
mod error;
mod events;
mod job_requests;
pub mod limits;
mod listeners;
mod many_accounts;
mod outbound;
mod outbox;
mod provider_error;
mod providers;
mod records;
mod settings;
mod short_lists;
pub(crate) mod vault;

use std::sync::Arc;

use contesta_store::Bucket;

pub(crate) use self::listeners::WaysOut;
pub(crate) use self::provider_error::{CallError, ProviderError};
pub use self::{
    clock::{Clock, Random, System},
    error::Error,
    providers::{ProviderSettings, Providers},
    records::Records,
    vault::{BadKeys, Vault},
};

/// Each room takes from it what it needs.
pub(crate) struct Foundation {
    pub(crate) records: Records,
    pub(crate) bucket: Arc<dyn Bucket>,
    pub(crate) providers: Arc<Providers>,
    pub(crate) vault: Arc<Vault>,
}
