//! Mercado Libre claims.

mod attachments;
mod backlog;
mod completing;
mod context;
mod pace;
mod poll;
mod reading;
pub(crate) mod reply;
pub(crate) mod resolve;
mod seller;
mod storing;
mod sync;
mod traces;
