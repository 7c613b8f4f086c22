//! The store, as the rooms have it: an event is committed with the job that passes it on.

use std::{
    ops::Deref,
    sync::{Arc, Mutex, PoisonError},
};

use contesta_core::{id::fingerprint, job::Job};
use contesta_store::{Batch, Error, Store};

use super::listeners::{Listeners, WaysOut};

#[derive(Clone)]
pub(crate) struct Outbox {
    store: Store,
    ways_out: Arc<Mutex<WaysOut>>,
}

impl Outbox {
    pub(super) fn new(store: Store) -> Self {
        Self { store, ways_out: Arc::new(Mutex::new(WaysOut { has_bus: true, has_mail: true })) }
    }

    pub(crate) fn change_ways_out(&self, change: impl FnOnce(&mut WaysOut)) {
        change(&mut self.ways_out.lock().unwrap_or_else(PoisonError::into_inner));
    }

    pub(crate) fn listeners(&self) -> Listeners<'_> {
        Listeners::new(&self.store, *self.ways_out.lock().unwrap_or_else(PoisonError::into_inner))
    }

    pub(crate) async fn commit(&self, mut batch: Batch) -> Result<(), Error> {
        let mut listeners = self.listeners();
        for event in batch.take_news() {
            let passing_on = Box::pin(listeners.task_for(&event)).await?;
            for task in passing_on.into_iter().chain(Box::pin(listeners.watch_for(&event)).await?) {
                let signal = fingerprint(&[event.id.as_str()]);
                batch = batch.request(&Job::ready(task, signal, event.recorded_at));
            }
        }
        self.store.commit(batch).await
    }
}

impl Deref for Outbox {
    type Target = Store;

    fn deref(&self) -> &Store {
        &self.store
    }
}
