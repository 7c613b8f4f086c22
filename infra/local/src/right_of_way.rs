//! Notices go before jobs. On AWS each has processors of its own, and here they share them.

use std::{
    sync::{Arc, Mutex, PoisonError},
    time::{Duration, Instant},
};

/// Notices this close together are a flood.
const FLOOD_GAP: Duration = Duration::from_millis(15);
/// Jobs never stop altogether.
const BETWEEN_JOBS_IN_A_FLOOD: Duration = Duration::from_millis(40);

#[derive(Clone, Default)]
pub(crate) struct RightOfWay {
    last_notice: Arc<Mutex<Option<Instant>>>,
    line: Arc<tokio::sync::Mutex<()>>,
}

impl RightOfWay {
    /// Only of one that was stored, so that a stranger cannot slow the jobs.
    pub(crate) fn note_notice(&self) {
        *self.last_notice.lock().unwrap_or_else(PoisonError::into_inner) = Some(Instant::now());
    }

    pub(crate) fn is_flooded(&self) -> bool {
        self.last_notice
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .is_some_and(|at| at.elapsed() < FLOOD_GAP)
    }

    pub(crate) async fn give_way(&self) {
        let _first_in_line = self.line.lock().await;
        if self.is_flooded() {
            tokio::time::sleep(BETWEEN_JOBS_IN_A_FLOOD).await;
        }
    }
}
