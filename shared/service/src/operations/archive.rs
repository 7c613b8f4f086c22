//! A zip that is handed on as it is written, so that its size does not weigh on memory.

use std::{
    io::{self, Write},
    sync::{Arc, Mutex, PoisonError},
};

use bytes::Bytes;
use contesta_store::Chunks;
use futures::{SinkExt, StreamExt, channel::mpsc};
use zip::{
    CompressionMethod, ZipWriter,
    write::{SimpleFileOptions, StreamWriter},
};

use crate::Error;

pub(super) struct Archive {
    zip: ZipWriter<StreamWriter<Written>>,
    written: Written,
    out: mpsc::Sender<Option<Bytes>>,
}

/// What the zip has produced, and we have not yet passed on.
#[derive(Clone, Default)]
struct Written(Arc<Mutex<Vec<u8>>>);

impl Archive {
    /// The chunks end in an error unless the archive is finished, so half of one is never stored.
    pub(super) fn new() -> (Self, Chunks) {
        let (out, chunks) = mpsc::channel(1);
        let cut_short = futures::stream::iter([Some(Err(contesta_store::Error::Unavailable(
            "the zip was cut short".to_owned(),
        )))]);
        let chunks = chunks
            .map(|chunk: Option<Bytes>| chunk.map(Ok))
            .chain(cut_short)
            .scan((), |(), chunk| async { chunk });
        let written = Written::default();
        (Self { zip: ZipWriter::new_stream(written.clone()), written, out }, chunks.boxed())
    }

    pub(super) fn begin_file(&mut self, path: &str) -> Result<(), Error> {
        // Some readers cannot find the end of a streamed file that is merely stored.
        let options = SimpleFileOptions::default()
            .compression_method(CompressionMethod::Deflated)
            .compression_level(Some(1));
        self.zip.start_file(path, options).map_err(not_written)
    }

    pub(super) async fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.zip.write_all(bytes).map_err(not_written)?;
        self.out.send(Some(self.written.take())).await.map_err(not_written)
    }

    pub(super) async fn finish(mut self) -> Result<(), Error> {
        self.zip.finish().map_err(not_written)?;
        self.out.send(Some(self.written.take())).await.map_err(not_written)?;
        self.out.send(None).await.map_err(not_written)
    }
}

impl Written {
    fn take(&self) -> Bytes {
        std::mem::take(&mut *self.0.lock().unwrap_or_else(PoisonError::into_inner)).into()
    }
}

impl Write for Written {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn not_written(error: impl std::error::Error) -> Error {
    Error::internal(format!("The zip could not be written: {error}."))
}
