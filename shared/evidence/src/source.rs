//! A file as the seller has it.

use std::{fs::File, io::Read, path::PathBuf};

use bytes::Bytes;

use crate::{Error, Fault, Format, Warning, entry::Entry, limits};

#[derive(Clone, Debug)]
pub struct Source {
    pub(crate) name: String,
    pub(crate) caption: Option<String>,
    content: Content,
    /// If it is a PDF that we typeset: what from, and what could not be set.
    pub(crate) made_from: Option<(Format, Vec<Warning>)>,
}

#[derive(Clone, Debug)]
enum Content {
    Memory(Bytes),
    File(PathBuf),
    Entry(Entry),
}

impl Source {
    pub fn new(name: impl Into<String>, bytes: impl Into<Bytes>) -> Self {
        Self::of(name.into(), Content::Memory(bytes.into()))
    }

    /// A file that is read only while it is worked on, so that many need no more memory than one.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        let path = path.into();
        let name = path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned();
        Self::of(name, Content::File(path))
    }

    pub(crate) fn entry(name: String, entry: Entry) -> Self {
        Self::of(name, Content::Entry(entry))
    }

    fn of(name: String, content: Content) -> Self {
        Self { name, caption: None, content, made_from: None }
    }

    /// The same file, as the pages that were typeset from it.
    pub(crate) fn typeset(&self, format: Format, pdf: Vec<u8>, warnings: Vec<Warning>) -> Self {
        Self { made_from: Some((format, warnings)), ..self.holding(pdf.into()) }
    }

    pub(crate) fn holding(&self, bytes: Bytes) -> Self {
        Self { content: Content::Memory(bytes), ..self.clone() }
    }

    /// Enough of its start to tell what it is.
    pub(crate) fn head(&self) -> Result<Bytes, Fault> {
        const LENGTH: usize = 64 * 1024;
        let mut head = Vec::new();
        match &self.content {
            Content::Memory(bytes) => return Ok(bytes.slice(..bytes.len().min(LENGTH))),
            Content::File(path) => {
                File::open(path)?.take(LENGTH as u64).read_to_end(&mut head)?;
            }
            Content::Entry(entry) => head = entry.read(LENGTH as u64)?,
        }
        Ok(head.into())
    }

    /// What the cover's index says of the file, beside its name.
    #[must_use]
    pub fn with_caption(self, caption: Option<String>) -> Self {
        Self { caption, ..self }
    }

    pub(crate) fn bytes(&self) -> Result<Bytes, Fault> {
        let check = |size: u64| {
            let cause = || {
                format!(
                    "it has more than {} bytes. Export it at a lower resolution",
                    limits::FILE_BYTES
                )
            };
            if size > limits::FILE_BYTES { Err(Fault::TooLarge(cause())) } else { Ok(()) }
        };
        let bytes = match &self.content {
            Content::Memory(bytes) => bytes.clone(),
            Content::Entry(entry) => {
                check(entry.size)?;
                entry.read(u64::MAX)?.into()
            }
            Content::File(path) => {
                let file = File::open(path)?;
                let size = file.metadata()?.len();
                check(size)?;
                let mut bytes = Vec::with_capacity(size as usize);
                file.take(limits::FILE_BYTES + 1).read_to_end(&mut bytes)?;
                bytes.into()
            }
        };
        check(bytes.len() as u64).map(|()| bytes)
    }

    /// Runs `work` on this file's behalf: its faults, and a decoder's panic, name the file.
    pub(crate) fn attempt<T>(&self, work: impl FnOnce() -> Result<T, Fault>) -> Result<T, Error> {
        std::panic::catch_unwind(std::panic::AssertUnwindSafe(work))
            .unwrap_or_else(|_| Err(Fault::damaged("its decoder crashed on it")))
            .map_err(|fault| Error::File { name: self.name.clone(), fault })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_fails_the_file_by_name() {
        let result: Result<(), _> =
            Source::new("foto.jpg", "").attempt(|| panic!("a decoder's bug"));
        assert!(
            result
                .unwrap_err()
                .to_string()
                .starts_with("foto.jpg: it is damaged: its decoder crashed")
        );
    }
}
