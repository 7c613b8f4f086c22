//! Reporting chargebacks to the antifraud system.

mod rows;
mod sending;
mod sheets;

pub(crate) use self::sending::Reporting;
pub use self::sheets::Sheet;
