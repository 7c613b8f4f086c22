//! Why a file, or a set of files, cannot be used. Each message gives the cause and the remedy.

use std::fmt;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{name}: {fault}")]
    File { name: String, fault: Fault },
    #[error("{0}")]
    DoesNotFit(Overflow),
    #[error("there are no files to pack")]
    NoFiles,
}

#[derive(Debug, thiserror::Error)]
pub enum Fault {
    #[error("it is empty. Export or download it again")]
    Empty,
    #[error("{0}")]
    Unsupported(&'static str),
    #[error("it needs a password. Open it, and save or print a copy without one")]
    PasswordProtected,
    #[error("it is cut short (truncated). Export or download it again")]
    Truncated,
    #[error("it is damaged: {0}. Export or download it again")]
    Damaged(String),
    #[error("{0}")]
    TooLarge(String),
    /// Of an archive. It says why of the first part.
    #[error("nothing in it can be used: {0}")]
    NothingUsable(String),
    #[error("it cannot be read: {0}")]
    Io(#[from] std::io::Error),
}

impl Fault {
    pub(crate) fn damaged(cause: impl ToString) -> Self {
        Self::Damaged(cause.to_string().trim().trim_end_matches('.').to_owned())
    }
}

/// By how much a packet misses its limit, after all has been given up that may be.
#[derive(Debug)]
pub struct Overflow {
    /// `bytes` or `pages`.
    pub unit: &'static str,
    pub needed: usize,
    pub limit: usize,
    /// The files that take the most, each with its share.
    pub largest: Vec<(String, usize)>,
    /// How many of the pages needed are the cover's.
    pub cover_pages: usize,
}

impl Error {
    pub(crate) fn overflow(
        unit: &'static str,
        needed: usize,
        limit: usize,
        mut shares: Vec<(String, usize)>,
    ) -> Self {
        shares.dedup_by(|next, kept| {
            let is_same_file = next.0 == kept.0;
            kept.1 += if is_same_file { next.1 } else { 0 };
            is_same_file
        });
        shares.sort_by_key(|(_, share)| std::cmp::Reverse(*share));
        shares.truncate(3);
        Self::DoesNotFit(Overflow { unit, needed, limit, largest: shares, cover_pages: 0 })
    }

    pub(crate) fn counting_cover(mut self, pages: usize) -> Self {
        if let Self::DoesNotFit(overflow) = &mut self {
            overflow.cover_pages = pages;
        }
        self
    }
}

impl fmt::Display for Overflow {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { unit, needed, limit, largest, cover_pages } = self;
        let cover = match cover_pages {
            0 => String::new(),
            1 => " The cover takes one.".to_owned(),
            several => format!(" The cover takes {several}."),
        };
        let largest: Vec<_> =
            largest.iter().map(|(name, share)| format!("{name} ({share} {unit})")).collect();
        write!(
            formatter,
            "the evidence does not fit: it needs {needed} {unit}, which is {} over the limit of \
             {limit}.{cover} The largest: {}. Leave out or shorten some of it",
            needed - limit,
            largest.join(", "),
        )
    }
}
