//! Unknown is not empty.

use crate::failure::Failure;

/// Something that was asked of a provider.
///
/// It has no default and no way to become an `Option`, so whoever wants its value must also say
/// what happens without it.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub enum Part<T> {
    Read(T),
    /// Refused, garbled or behind, and why.
    Unread(Failure),
}

impl<T> Part<T> {
    pub fn as_ref(&self) -> Part<&T> {
        match self {
            Self::Read(value) => Part::Read(value),
            Self::Unread(cause) => Part::Unread(cause.clone()),
        }
    }

    pub fn map<U>(self, convert: impl FnOnce(T) -> U) -> Part<U> {
        self.and_then(|value| Part::Read(convert(value)))
    }

    /// What follows from several parts is unread if any of them is.
    pub fn and_then<U>(self, next: impl FnOnce(T) -> Part<U>) -> Part<U> {
        match self {
            Self::Read(value) => next(value),
            Self::Unread(cause) => Part::Unread(cause),
        }
    }
}
