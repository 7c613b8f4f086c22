//! Reporting chargebacks to the antifraud system.

mod marks;
mod rows;
mod sending;
mod sheets;

pub(super) use self::marks::RESEND_AFTER;
pub(crate) use self::marks::feedback_on;
pub(crate) use self::sending::Reporting;
pub use self::sheets::Sheet;
