//! The functions, wired to a table and a bucket as the template wires them.

use std::{sync::Arc, time::Duration};

use axum::Router;
use contesta_service::{Clock, Outlets, Providers, Random, Records, Service, Sweeper, Vault};
use contesta_store::{Bucket, Table};
use contesta_web::{App, BodyLimit, guarded};
use futures::{StreamExt, stream};
use secrecy::SecretString;
use tokio::sync::{Mutex, Semaphore, mpsc::UnboundedReceiver};
use url::Url;

use crate::{
    functions::RUNNING,
    gateway,
    right_of_way::RightOfWay,
    triggers::{Pool, Streamed, Trigger, TriggerSender},
};

/// So often that it also stands in for the delays of the queue.
const SWEEP_EVERY: Duration = Duration::from_secs(1);
const ROUNDS_PER_SWEEP_IN_A_FLOOD: u64 = 30;
const INVOCATIONS_PER_POOL: usize = 8;

/// What a stack is built on.
pub struct Parts {
    pub table: Arc<dyn Table>,
    pub bucket: Arc<dyn Bucket>,
    pub clock: Arc<dyn Clock>,
    pub random: Arc<dyn Random>,
    pub providers: Providers,
    pub vault: Vault,
    pub api_key: SecretString,
    pub public_url: Url,
    /// The demo's own routes, which take a key like the others.
    pub demo: Option<Router<App>>,
}

pub struct Stack {
    service: Arc<Service>,
    sweeper: Sweeper,
    gateway: Router,
    right_of_way: RightOfWay,
    sender: TriggerSender,
    triggers: Mutex<UnboundedReceiver<Trigger>>,
}

impl Stack {
    pub fn new(parts: Parts) -> Self {
        Self::with_triggers(parts, Outlets::default(), TriggerSender::new())
    }

    pub(crate) fn with_triggers(
        parts: Parts,
        outlets: Outlets,
        (sender, triggers): (TriggerSender, UnboundedReceiver<Trigger>),
    ) -> Self {
        let records = Records::new(
            Arc::new(Streamed { table: parts.table, sender: sender.clone() }),
            parts.clock,
            parts.random,
        );

        let service = Arc::new(
            Service::new(
                records.clone(),
                parts.bucket,
                parts.providers,
                parts.vault,
                &parts.api_key,
            )
            .with_outlets(Outlets { public_url: Some(parts.public_url.clone()), ..outlets }),
        );
        let app = App {
            service: service.clone(),
            public_url: Some(parts.public_url),
            is_demo: parts.demo.is_some(),
        };
        let right_of_way = RightOfWay::default();
        let gateway =
            parts.demo.into_iter().fold(gateway::routes(&app, &right_of_way), |gateway, demo| {
                gateway.merge(guarded(demo, &app, BodyLimit::Json))
            });
        Self {
            service,
            sweeper: Sweeper::new(records),
            gateway,
            right_of_way,
            sender,
            triggers: Mutex::new(triggers),
        }
    }

    pub fn gateway(&self) -> Router {
        self.gateway.clone()
    }

    /// Runs what is due, one job at a time, until nothing is. For callers that own the clock.
    ///
    /// Returns how many invocations that took.
    pub async fn settle(&self) -> usize {
        let (mut triggers, mut invocations) = (self.triggers.lock().await, 0);
        loop {
            while let Ok(trigger) = triggers.try_recv() {
                invoke(self.service.clone(), trigger).await;
                invocations += 1;
            }
            self.sweep().await;
            if triggers.is_empty() {
                return invocations;
            }
        }
    }

    /// Runs the stream and the schedule until `stop`, then lets the running jobs finish.
    pub async fn run_until(&self, stop: impl Future<Output = ()>) {
        let mut triggers = self.triggers.lock().await;
        let pools = [Pool::Cases, Pool::Reads, Pool::Forwards, Pool::Deliveries]
            .map(|_| Semaphore::new(INVOCATIONS_PER_POOL));
        let stop = async {
            stop.await;
            pools.iter().for_each(Semaphore::close);
        };
        let invocations = stream::poll_fn(|context| triggers.poll_recv(context))
            .take_until(stop)
            .for_each_concurrent(None, |trigger| async {
                match pools[trigger.pool() as usize].acquire().await {
                    Ok(_turn) => {
                        self.right_of_way.give_way().await;
                        // In a task of its own, so that a panic costs one invocation, as on Lambda.
                        drop(tokio::spawn(invoke(self.service.clone(), trigger)).await);
                    }
                    Err(_stopping) => self.sender.send(trigger),
                }
            });
        let schedule = async {
            if let Err(error) = RUNNING.scope("sweep", self.sweeper.wake_due_and_ready()).await {
                tracing::warn!(%error, "jobs from before the restart will be woken later");
            }
            for round in 1u64.. {
                tokio::time::sleep(SWEEP_EVERY).await;
                if !self.right_of_way.is_flooded()
                    || round.is_multiple_of(ROUNDS_PER_SWEEP_IN_A_FLOOD)
                {
                    self.sweep().await;
                }
            }
        };
        tokio::select! {
            () = invocations => {}
            () = schedule => {}
        }
    }

    async fn sweep(&self) {
        // The handler logs its own failure, and the next sweep makes up for it.
        let sweep = contesta_sweep::handle(
            &self.sweeper,
            contesta_sweep::Trigger::Schedule(Default::default()),
        );
        let _ = RUNNING.scope("sweep", sweep).await;
    }
}

async fn invoke(service: Arc<Service>, trigger: Trigger) {
    match trigger {
        Trigger::Queue(job, _) => {
            let work = contesta_worker::work(&service, contesta_worker::Trigger::of(&job));
            drop(RUNNING.scope("worker", work).await);
        }
        Trigger::Bucket(event) => {
            if let Err(error) = RUNNING
                .scope(
                    "upload-evidence",
                    contesta_upload_evidence::handle_bucket_event(&service, event),
                )
                .await
            {
                tracing::warn!(error = error.error_message, "an upload will be checked later");
            }
        }
    }
}
