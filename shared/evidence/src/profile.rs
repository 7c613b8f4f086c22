//! What a packet is to be, and what comes out.

use std::sync::Arc;

use bytes::Bytes;

use crate::{Cover, Format};

/// Who the files are for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Profile {
    /// One TIFF.
    Braspag,
    /// One PDF of up to 10 pages.
    Cielo,
    /// One TIFF of up to 10 pages.
    CieloTiff,
    /// PDF, PNG or JPEG files, with a limit on them all.
    RiskNotification,
    /// PDF, PNG or JPEG files, with a limit on each.
    MercadoLibre,
}

#[derive(Clone)]
#[non_exhaustive]
pub struct Options<'a> {
    pub profile: Profile,
    pub cover: Option<Cover>,
    /// If not, pages are only Group 4 or LZW, for readers that refuse JPEG inside a TIFF.
    pub allow_jpeg: bool,
    /// Told how many steps are done, and of how many.
    pub progress: &'a (dyn Fn(usize, usize) + Sync),
    pub naming: Option<Naming>,
}

/// Gives a file, and its place in the packet from 1, the name that it is sent under. The cover uses it too.
pub type Naming = Arc<dyn Fn(&Output, usize) -> String + Send + Sync>;

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Output {
    pub name: String,
    pub format: Format,
    pub pages: usize,
    pub bytes: Bytes,
}

impl Profile {
    /// The most bytes: of each file for Mercado Libre, and otherwise of all.
    pub fn byte_limit(self) -> usize {
        match self {
            Self::Braspag => 7_000_000,
            // They go as base64, and its 7 MB may count that.
            Self::RiskNotification => 5_200_000,
            Self::Cielo | Self::CieloTiff => 8_000_000,
            Self::MercadoLibre => 5_000_000,
        }
    }

    pub fn page_limit(self) -> Option<usize> {
        matches!(self, Self::Cielo | Self::CieloTiff).then_some(10)
    }

    pub fn makes_one_file(self) -> bool {
        !matches!(self, Self::RiskNotification | Self::MercadoLibre)
    }
}

impl Options<'_> {
    pub fn new(profile: Profile) -> Self {
        Self { profile, cover: None, allow_jpeg: true, progress: &|_, _| {}, naming: None }
    }
}
