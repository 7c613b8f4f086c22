//! Handing over what is kept about a case, and erasing it.

mod archive;
mod erasure;
mod export;

pub use export::Dossier;
