//! What a simulator has been asked, and the faults waiting for its next requests.

use std::collections::{HashMap, VecDeque};

use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

const REQUESTS_KEPT: usize = 20_000;

/// A way for one request to go wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// Answer this status in the provider's error envelope, and do nothing.
    Status(u16),
    /// Carry the request out, then answer this status as if it had failed.
    StatusAfterEffect(u16),
    /// Close the connection without answering, and do nothing.
    DropBeforeEffect,
    /// Carry the request out, then close the connection without answering.
    DropAfterEffect,
    /// Carry the request out, and never answer.
    HangAfterEffect,
    /// Answer this status and body, as a gateway in front of the provider would, and do nothing.
    Gateway(u16, &'static str),
}

/// The extension on an in-process response that stands for a closed connection.
///
/// The rest of such a response means nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Dropped;

/// A request that reached a simulator.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SeenRequest {
    /// The HTTP method, in upper case.
    pub method: String,
    /// The path, as sent.
    pub path: String,
    /// The query string as sent, without the `?`. Empty when there was none.
    pub query: String,
    /// The `Authorization` header, less its scheme.
    pub credential: Option<String>,
    /// The status answered, or `None` when the connection was dropped instead.
    pub status: Option<u16>,
}

/// A simulator's request log and fault queue.
#[derive(Debug, Default)]
pub struct Traffic {
    log: Mutex<Log>,
}

#[derive(Debug, Default)]
struct Log {
    faults: Vec<QueuedFault>,
    lasting: Vec<QueuedFault>,
    rewrites: Vec<Rewrite>,
    latest: VecDeque<SeenRequest>,
    /// By method and path. Kept apart from `latest` so that counts stay exact in long runs.
    totals: HashMap<(String, String), usize>,
}

#[derive(Debug)]
struct QueuedFault {
    method: String,
    path_part: String,
    fault: Fault,
}

#[derive(Clone)]
pub(crate) struct Rewrite {
    path_part: String,
    pub(crate) change: Arc<dyn Fn(&str) -> String + Send + Sync>,
}

impl fmt::Debug for Rewrite {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Rewrite({})", self.path_part)
    }
}

impl QueuedFault {
    fn new(method: &str, path_part: &str, fault: Fault) -> Self {
        Self { method: method.to_ascii_uppercase(), path_part: path_part.to_owned(), fault }
    }
}

impl Traffic {
    /// Fails the next request with this method whose path contains `path_part`.
    ///
    /// Each fault fires once. Faults that match the same request fire in the order queued.
    pub fn fail_next(&self, method: &str, path_part: &str, fault: Fault) {
        self.lock().faults.push(QueuedFault::new(method, path_part, fault));
    }

    /// Fails every such request, until [`Self::recover`].
    pub fn keep_failing(&self, method: &str, path_part: &str, fault: Fault) {
        self.lock().lasting.push(QueuedFault::new(method, path_part, fault));
    }

    /// Passes the body of every answer under `path_part` through `change`, until [`Self::recover`].
    pub fn rewrite(
        &self,
        path_part: &str,
        change: impl Fn(&str) -> String + Send + Sync + 'static,
    ) {
        let rewrite = Rewrite { path_part: path_part.to_owned(), change: Arc::new(change) };
        self.lock().rewrites.push(rewrite);
    }

    /// Ends every fault and rewrite.
    pub fn recover(&self) {
        let mut log = self.lock();
        log.faults.clear();
        log.lasting.clear();
        log.rewrites.clear();
    }

    /// How many requests so far, failed or not, had this method and `path_part` in their path.
    pub fn count(&self, method: &str, path_part: &str) -> usize {
        self.lock()
            .totals
            .iter()
            .filter(|((seen, path), _)| {
                seen.eq_ignore_ascii_case(method) && path.contains(path_part)
            })
            .map(|(_, total)| *total)
            .sum()
    }

    /// The latest 20,000 requests, oldest first.
    pub fn requests(&self) -> Vec<SeenRequest> {
        self.lock().latest.iter().cloned().collect()
    }

    pub(crate) fn take_fault(&self, method: &str, path: &str) -> Option<Fault> {
        let mut log = self.lock();
        let matches = |queued: &QueuedFault| {
            queued.method == method && path.contains(queued.path_part.as_str())
        };
        match log.faults.iter().position(matches) {
            Some(position) => Some(log.faults.remove(position).fault),
            None => log.lasting.iter().find(|queued| matches(queued)).map(|queued| queued.fault),
        }
    }

    pub(crate) fn rewrite_of(&self, path: &str) -> Option<Rewrite> {
        self.lock().rewrites.iter().find(|rewrite| path.contains(&rewrite.path_part)).cloned()
    }

    pub(crate) fn record(&self, request: SeenRequest) {
        let mut log = self.lock();
        *log.totals.entry((request.method.clone(), request.path.clone())).or_default() += 1;
        if log.latest.len() == REQUESTS_KEPT {
            log.latest.pop_front();
        }
        log.latest.push_back(request);
    }

    fn lock(&self) -> MutexGuard<'_, Log> {
        self.log.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
