//! Lambda's part: each invocation is a process of its own, started by a request, the stream or the schedule.

use std::{
    future::poll_fn,
    ops::Range,
    sync::{
        Arc, LazyLock, Mutex, MutexGuard,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    task::{Poll, ready},
    time::Duration,
};

use contesta_core::{id::JobId, job::Queue, language::Language};
use contesta_mercado_libre::Application;
use contesta_provider_http::Http;
use contesta_sandbox::mercado_libre::{CLIENT_ID, CLIENT_SECRET};
use contesta_service::{
    Clock, Ledger, Outlets, ProviderSettings, Providers, Random, Service, Sweeper, Vault,
};
use fastrand::Rng;
use futures::{FutureExt, channel::oneshot};
use jiff::Timestamp;
use tokio::sync::Semaphore;

use super::{
    executor::Executor,
    faults::{Fault, Plan, Target},
    ports::{Bus, Port},
    stand_ins::{Sender, StandIns},
};
use crate::support::memory::{MemoryBucket, MemoryTable};

/// Long enough for the lease to lapse, the sweep to come, and a successor to finish.
const PAUSE_SECONDS: Range<u64> = 160..260;
const STALL_SECONDS: Range<u64> = 26..55;
pub(super) const ADMIN_KEY: &str = "admin";

pub(super) struct Platform {
    pub(super) executor: Arc<Executor>,
    pub(super) table: MemoryTable,
    pub(super) bucket: MemoryBucket,
    pub(super) providers: StandIns,
    state: Mutex<State>,
}

pub(super) struct State {
    pub(super) rng: Rng,
    plan: Plan,
    /// Calls since the plan was set.
    pub(super) calls: Vec<Target>,
    pub(super) faults: usize,
    pub(super) running: usize,
    pub(super) trace: Vec<String>,
    /// Every call to a provider then lasts until it times out.
    pub(super) providers_hang: bool,
    /// How long the shop's own system takes to answer.
    pub(super) subscriber_delay: Duration,
    /// A process that makes a call whose name holds this dies.
    pub(super) fatal_call: Option<&'static str>,
    /// The workers of each queue. Without them, every message is taken at once.
    pub(super) workers: Option<Arc<[Semaphore; 3]>>,
    pub(super) has_bus: bool,
    /// Runs of the worker that called nobody outside.
    pub(super) empty_runs: usize,
    /// When each went, with its subject and text. Without it, the deployment has no e-mail.
    pub(super) mail: Option<Vec<(Timestamp, String, String)>>,
    started: usize,
}

pub(super) struct Process {
    pub(super) platform: Arc<Platform>,
    number: usize,
    pub(super) sender: Arc<Sender>,
    is_dead: AtomicBool,
    pub(super) has_called_out: AtomicBool,
    paused_until: Mutex<Option<oneshot::Receiver<()>>>,
}

impl Platform {
    pub(super) fn start(executor: Arc<Executor>, providers: StandIns, seed: u64) -> Arc<Self> {
        let state = State {
            rng: Rng::with_seed(seed),
            plan: Plan::Calm,
            calls: Vec::new(),
            faults: 0,
            running: 0,
            trace: Vec::new(),
            providers_hang: false,
            subscriber_delay: Duration::ZERO,
            fatal_call: None,
            workers: None,
            has_bus: false,
            empty_runs: 0,
            mail: None,
            started: 0,
        };
        let (table, bucket) = Default::default();
        let platform =
            Arc::new(Self { executor, table, bucket, providers, state: Mutex::new(state) });
        let this = platform.clone();
        platform.executor.spawn(async move {
            loop {
                this.executor.pass(60).await;
                this.in_background(0, async |process| {
                    drop(Sweeper::new(process.ledger()).wake_due().await)
                });
            }
        });
        platform
    }

    pub(super) fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap()
    }

    /// As a stack has them, with its bus.
    pub(super) fn limit_workers(&self, count: usize) {
        let mut state = self.state();
        (state.workers, state.has_bus) = (Some(Arc::new([count; 3].map(Semaphore::new))), true);
    }

    pub(super) fn follow(&self, plan: Plan) {
        let mut state = self.state();
        (state.plan, state.calls) = (plan, Vec::new());
    }

    pub(super) fn note(&self, line: impl std::fmt::Display) {
        let line = format!("{} {line}", self.executor.now());
        self.state().trace.push(line);
    }

    /// Runs `work` in a new process. `None` if that crashes.
    pub(super) async fn invoke<T, Work: Future<Output = T>>(
        self: &Arc<Self>,
        work: impl FnOnce(Arc<Process>) -> Work,
    ) -> Option<T> {
        let number = {
            let mut state = self.state();
            state.running += 1;
            state.started += 1;
            state.started
        };
        let process = Arc::new(Process {
            platform: self.clone(),
            number,
            sender: Arc::new(Sender { began: self.executor.now(), is_troubled: false.into() }),
            is_dead: false.into(),
            has_called_out: false.into(),
            paused_until: Mutex::default(),
        });
        let mut work = Box::pin(work(process.clone()));
        let result = poll_fn(|context| {
            let mut paused_until = process.paused_until.lock().unwrap();
            if let Some(timer) = &mut *paused_until {
                ready!(timer.poll_unpin(context)).unwrap();
            }
            *paused_until = None;
            drop(paused_until);
            match work.as_mut().poll(context) {
                _ if process.is_dead.load(Relaxed) => Poll::Ready(None),
                poll => poll.map(Some),
            }
        })
        .await;
        self.state().running -= 1;
        result
    }

    fn in_background<Work: Future<Output = ()> + Send + 'static>(
        self: &Arc<Self>,
        milliseconds: u64,
        work: impl FnOnce(Arc<Process>) -> Work + Send + 'static,
    ) {
        let this = self.clone();
        self.executor.spawn(async move {
            this.executor.sleep(Duration::from_millis(milliseconds)).await;
            this.invoke(work).await;
        });
    }

    /// The stream's record of a job, and the message that is queued for it. In a storm it can be late, doubled or lost.
    pub(super) fn stream(self: &Arc<Self>, job: &JobId, queue: Queue, due_at: Timestamp) {
        let delays: Vec<u64> = {
            let State { rng, plan, .. } = &mut *self.state();
            match plan {
                Plan::Storm(storm) if storm.upsets_the_stream => {
                    (0..[0, 1, 1, 1, 2][rng.usize(..5)]).map(|_| rng.u64(..5000)).collect()
                }
                _ => vec![rng.u64(50..250)],
            }
        };
        let held_back =
            due_at.duration_since(self.executor.now()).as_secs_f64().max(0.0).ceil() as u64 * 1000;
        for (delay, job) in delays.into_iter().map(|delay| (held_back + delay, job.clone())) {
            self.in_background(delay, async move |process| {
                let workers = process.platform.state().workers.clone();
                let _turn = match &workers {
                    Some(workers) => workers[queue as usize].acquire().await.ok(),
                    None => None,
                };
                drop(process.service().run_job(&job).await);
                process.platform.state().empty_runs +=
                    usize::from(!process.has_called_out.load(Relaxed));
            });
        }
    }
}

impl Random for Platform {
    fn fill(&self, bytes: &mut [u8]) {
        self.state().rng.fill(bytes);
    }
}

impl Process {
    pub(super) fn ledger(self: &Arc<Self>) -> Ledger {
        Ledger::new(
            Arc::new(Port(self.clone())),
            self.platform.executor.clone(),
            self.platform.clone(),
        )
    }

    pub(super) fn service(self: &Arc<Self>) -> Service {
        static HTTP: LazyLock<Http> =
            LazyLock::new(|| Http::build(reqwest::Client::builder().tls_certs_only([])).unwrap());
        let settings = ProviderSettings {
            mercado_libre: Some(Application {
                client_id: CLIENT_ID.into(),
                client_secret: CLIENT_SECRET.into(),
            }),
            ..self.platform.providers.hosts()
        };
        let port = Arc::new(Port(self.clone()));
        let providers = Providers::with_http(settings, HTTP.clone().over(port.clone()));
        let vault = Vault::new(&"an-encryption-key-for-the-simulation".into()).unwrap();
        let mail = self.platform.state().mail.is_some().then(|| port.clone() as _);
        let bus = self.platform.state().has_bus.then(|| Arc::new(Bus(self.clone())) as _);
        let outlets = Outlets { bus, mail, mail_language: Language::English, ..Outlets::default() };
        Service::new(self.ledger(), port, providers, vault, &ADMIN_KEY.into()).with_outlets(outlets)
    }

    /// Makes a call, which takes time. Crashes and pauses happen here, and other faults are returned.
    pub(super) async fn call<T>(
        &self,
        target: Target,
        name: String,
        effect: impl Future<Output = T>,
    ) -> Result<T, Fault> {
        let (fault, latency) = {
            let State { rng, plan, calls, faults, fatal_call, .. } = &mut *self.platform.state();
            let is_fatal = fatal_call.is_some_and(|fatal| name.contains(fatal));
            let fault =
                is_fatal.then_some(Fault::CrashBefore).or(plan.fault(calls.len(), target, rng));
            calls.push(target);
            *faults += usize::from(fault.is_some());
            (
                fault,
                Duration::from_millis(rng.u64(
                    1..if matches!(target, Target::ProviderRead | Target::Send) { 200 } else { 10 },
                )),
            )
        };
        self.sender.is_troubled.fetch_or(fault.is_some(), Relaxed);
        self.platform.note(format_args!(
            "process {} {name} {}",
            self.number,
            fault.map(|fault| format!("{fault:?}")).unwrap_or_default()
        ));
        self.platform.executor.sleep(latency).await;
        match fault {
            Some(Fault::CrashBefore) => self.crash().await,
            Some(Fault::PauseBefore) => self.pause(PAUSE_SECONDS).await,
            Some(
                fault @ (Fault::FailBefore
                | Fault::Conflict
                | Fault::StatusBefore(_)
                | Fault::Refused(_)
                | Fault::ArriveLate),
            ) => return Err(fault),
            _ => {}
        }
        let result = effect.await;
        match fault {
            Some(Fault::CrashAfter) => self.crash().await,
            Some(Fault::PauseAfter) => self.pause(PAUSE_SECONDS).await,
            Some(Fault::StallAfter) => self.pause(STALL_SECONDS).await,
            Some(fault @ (Fault::FailAfter | Fault::StatusAfter(_) | Fault::Garbled(_))) => {
                return Err(fault);
            }
            _ => {}
        }
        self.platform.executor.sleep(latency).await;
        Ok(result)
    }

    async fn crash(&self) {
        self.is_dead.store(true, Relaxed);
        std::future::pending().await
    }

    async fn pause(&self, seconds: Range<u64>) {
        let seconds = self.platform.state().rng.u64(seconds);
        *self.paused_until.lock().unwrap() =
            Some(self.platform.executor.timer(Duration::from_secs(seconds)));
        tokio::task::yield_now().await;
    }
}
