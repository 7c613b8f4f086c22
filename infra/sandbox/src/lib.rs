//! Simulated providers that answer over real HTTP, for the demo and the tests.
//!
//! Each simulator follows its provider's public manuals and refuses what they rule out. None has
//! been compared with the live service. They share no types with Contesta's clients, so that one
//! misreading of a payload cannot end up on both sides of a test.
//!
//! A simulator's methods play everyone but the client: buyers, mediators and acquirers. Given a
//! claim, case or account that the simulator never made, they do nothing.

pub mod bling;
pub mod braspag;
pub mod cielo;
pub mod mercado_libre;
pub mod sales;
pub mod storefront;

pub use contesta_samples as samples;

mod connection;
mod server;
mod shared;
mod tls;
mod traffic;
mod wire;

use std::sync::Arc;

pub use traffic::{Dropped, Fault, SeenRequest, Traffic};

/// The only clock a simulator reads.
pub type Now = Arc<dyn Fn() -> jiff::Timestamp + Send + Sync>;

/// A file that a client uploaded.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ReceivedFile {
    /// The name it was uploaded under.
    pub name: String,
    /// Its content.
    pub bytes: Vec<u8>,
}
