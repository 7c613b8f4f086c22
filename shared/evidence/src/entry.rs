//! A file inside a zip, unpacked only while it is worked on.

use std::io::{Cursor, Read};

use bytes::Bytes;
use zip::{ZipArchive, result::ZipError};

use crate::Fault;

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub(crate) archive: ZipArchive<Cursor<Bytes>>,
    pub(crate) index: usize,
    /// As the archive states it. No more than this is ever unpacked.
    pub(crate) size: u64,
}

impl Entry {
    /// Its first `most` bytes.
    pub(crate) fn read(&self, most: u64) -> Result<Vec<u8>, Fault> {
        let (mut archive, mut bytes) = (self.archive.clone(), Vec::new());
        bytes.reserve_exact(most.min(self.size) as usize + 1);
        let file = archive.by_index(self.index).map_err(fault)?;
        file.take(most.min(self.size + 1)).read_to_end(&mut bytes).map_err(Fault::damaged)?;
        match bytes.len() as u64 == most.min(self.size) {
            true => Ok(bytes),
            false => Err(Fault::damaged("it is not of the size that its archive states")),
        }
    }
}

pub(crate) fn fault(error: ZipError) -> Fault {
    match error {
        ZipError::UnsupportedArchive(ZipError::PASSWORD_REQUIRED) => Fault::PasswordProtected,
        ZipError::InvalidArchive(_) | ZipError::Io(_) => Fault::Truncated,
        _ => Fault::Unsupported("it is packed in a way that cannot be read. Unpack it first"),
    }
}
