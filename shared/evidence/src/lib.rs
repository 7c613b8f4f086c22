//! Turns a seller's files into what a provider takes. It uses no network and no clock.
//!
//! Whatever cannot be carried over is an [`Error`] or a [`Warning`], and a page is never dropped.
//!
//! `unpack` turns archives and e-mail into the files that they hold. `read` opens each file and draws
//! its pages, `codec` encodes each page and `proof` compares the result with it, `fit` gives up the
//! least that makes them fit, and `write` puts them in a container. Where that is a PDF, `binder`
//! carries pages and photos into it as they are, and draws only what it must.

mod binder;
mod chat;
mod codec;
mod cover;
mod cuts;
mod entry;
mod error;
mod exif;
mod fact_sheet;
pub mod fiscal;
mod fit;
mod format;
mod layout;
pub mod limits;
mod location;
mod lzw;
mod margins;
mod pack;
mod paged;
mod palette;
mod parallel;
mod profile;
mod proof;
mod read;
mod separate;
mod source;
mod tones;
mod typeset;
mod unpack;
mod volume;
mod warning;
mod write;

pub use cover::{Cover, Field, Language};
pub use error::{Error, Fault, Overflow};
pub use fact_sheet::FactSheet;
pub use format::Format;
pub use pack::{Inspection, Packet, inspect, pack, page_image};
pub use profile::{Naming, Options, Output, Profile};
pub use source::Source;
pub use warning::{Loss, Warning};
