//! Work that keeps a processor busy.

use std::thread;

use tokio::runtime::Handle;

/// Runs `work` off the async threads, so that webhooks are answered meanwhile. `None` if it panics.
///
/// Under another executor than Tokio, it runs in place.
pub(crate) async fn run<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Option<T> {
    let Ok(runtime) = Handle::try_current() else { return Some(work()) };
    // A thread of its own, since one of the pool's could not get its priority back.
    let humbly = || {
        give_way();
        work()
    };
    runtime.spawn_blocking(|| thread::spawn(humbly).join()).await.ok()?.ok()
}

/// Lowers the priority of this thread and those it starts. Elsewhere it would be the whole process's.
fn give_way() {
    #[cfg(target_os = "linux")]
    let _ = rustix::process::nice(10);
}
