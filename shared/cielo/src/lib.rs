//! A client for Cielo's Chargeback API. It stores nothing.
//!
//! Every call needs the merchant's certificate, so build the [`Http`] with [`Http::with_identity`].
//! Each call is made once: [`Error::remedy`] says whether repeating it is safe.

mod answer;
mod client;
mod documents;
mod error;
mod list;
mod notification;
mod reason;

pub use answer::Defence;
pub use client::{Client, Hosts, Merchant, Token};
pub use contesta_provider_http::{Http, Remedy, lenient::Row};
pub use documents::IssuerDocument;
pub use error::Error;
pub use list::{Chargeback, ChargebackPage, Details, Filter, Queue, Step, Transaction, Winner};
pub use notification::{BadNotification, announced_cases};
