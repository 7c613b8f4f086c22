//! Turns a seller's files into what a provider takes. It uses no network and no clock.
//!
//! Whatever cannot be carried over is an [`Error`] or a [`Warning`], and a page is never dropped.
//!
//! A paged packet is made in four steps. `read` opens each file and draws its pages, `tones` picks
//! a codec for each page, `fit` gives up the least that makes them fit, and `write` puts them in a
//! container. Pages are drawn once, in parallel, and only their encoded form is kept.

mod codec;
mod cover;
mod error;
mod fit;
mod format;
mod layout;
pub mod limits;
mod location;
mod lzw;
mod pack;
mod paged;
mod parallel;
mod profile;
mod read;
mod separate;
mod source;
mod tones;
mod typeset;
mod warning;
mod write;

pub use cover::{Cover, Field, Language};
pub use error::{Error, Fault, Overflow};
pub use format::Format;
pub use pack::{Inspection, Packet, inspect, pack, page_image};
pub use profile::{Options, Output, Profile};
pub use source::Source;
pub use warning::{Loss, Warning};
