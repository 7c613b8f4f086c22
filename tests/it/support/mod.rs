//! What the tests share.

mod api;
mod audit;
pub(crate) mod automation;
pub(crate) mod browser;
mod clock;
mod desk;
mod documented;
pub(crate) mod lambda;
pub(crate) mod memory;
pub(crate) mod programs;
pub(crate) mod receiver;
pub(crate) mod template;
mod tour;

pub(crate) use api::{Api, Checked};
pub(crate) use desk::{Connected, Desk, Setup, Stopped};
use serde_json::Value;

/// A field that must be text.
#[track_caller]
pub(crate) fn text(value: &Value) -> String {
    value.as_str().unwrap_or_else(|| panic!("expected text, found {value}")).to_owned()
}
