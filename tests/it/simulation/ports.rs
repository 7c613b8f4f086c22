//! A process's ways out: the table, the bucket and the network, each through [`Process::call`].

use std::{fmt, sync::Arc, time::Duration};

use super::stand_ins::SUBSCRIBER;
use async_trait::async_trait;
use axum::body::Bytes;
use contesta_core::job::{Job, JobState, Queue, Task};
use contesta_provider_http::{Response, Transport, TransportError};
use contesta_service::{Clock, Outlet};
use contesta_store::{
    Bucket, Download, Error, Item, Key, ObjectKey, PresignedUpload, Query, Record, Rows, Table,
    Write, schema,
};
use jiff::Timestamp;
use std::sync::atomic::Ordering::Relaxed;

use super::{
    faults::{Fault, Target},
    platform::Process,
};

pub(super) struct Port(pub(super) Arc<Process>);

impl Port {
    async fn storage<T>(
        &self,
        target: Target,
        name: String,
        effect: impl Future<Output = Result<T, Error>>,
    ) -> Result<T, Error> {
        self.0.call(target, name, effect).await.map_err(|fault| match fault {
            Fault::Conflict => Error::Conflict,
            other => Error::Unavailable(format!("{other:?}")),
        })?
    }
}

#[async_trait]
impl Table for Port {
    async fn get(&self, key: &Key) -> Result<Option<Item>, Error> {
        let name = format!("read {} {}", key.partition, key.sort);
        self.storage(Target::TableRead, name, self.0.platform.table.get(key)).await
    }

    async fn write(&self, writes: Vec<Write>) -> Result<(), Error> {
        let platform = &self.0.platform;
        let name = writes
            .iter()
            .fold("write".to_owned(), |name, write| format!("{name} {}", write.key().partition));
        let records: Vec<_> = writes.iter().filter_map(stream_record_of).collect();
        let write = async {
            platform.table.write(writes).await?;
            for (job, queue, due_at) in records {
                platform.stream(&job.parse().unwrap(), queue, due_at);
            }
            Ok(())
        };
        self.storage(Target::TableWrite, name, write).await
    }

    async fn query(&self, query: &Query) -> Result<Rows, Error> {
        let name = format!("query {}", query.partition);
        self.storage(Target::TableRead, name, self.0.platform.table.query(query)).await
    }
}

/// What the template's stream filters let through.
fn stream_record_of(write: &Write) -> Option<(String, Queue, Timestamp)> {
    let (Write::Put { item, .. } | Write::Merge { attributes: item, .. }) = write else {
        return None;
    };
    let state = serde_json::from_value(
        item.get("state").filter(|_| item[schema::ITEM_TYPE] == Job::TYPE)?.clone(),
    )
    .ok()?;
    matches!(state, JobState::Ready | JobState::Imminent).then(|| {
        let task: Task = serde_json::from_value(item["task"].clone()).unwrap();
        (
            write.key().partition.clone(),
            task.queue(),
            item["due_at"].as_str().unwrap().parse().unwrap(),
        )
    })
}

#[async_trait]
impl Bucket for Port {
    async fn put(&self, key: &ObjectKey, bytes: Bytes) -> Result<(), Error> {
        self.storage(Target::Bucket, "put a file".into(), self.0.platform.bucket.put(key, bytes))
            .await
    }

    async fn get(&self, key: &ObjectKey, max_bytes: u64) -> Result<Option<Bytes>, Error> {
        self.storage(
            Target::Bucket,
            "get a file".into(),
            self.0.platform.bucket.get(key, max_bytes),
        )
        .await
    }

    async fn delete(&self, key: &ObjectKey) -> Result<(), Error> {
        self.storage(Target::Bucket, "delete a file".into(), self.0.platform.bucket.delete(key))
            .await
    }

    async fn list(&self, folder: &ObjectKey) -> Result<Vec<ObjectKey>, Error> {
        self.storage(Target::Bucket, "list files".into(), self.0.platform.bucket.list(folder)).await
    }

    async fn origin(&self) -> Result<String, Error> {
        self.0.platform.bucket.origin().await
    }

    async fn presign_upload(
        &self,
        key: &ObjectKey,
        size: u64,
        valid_for: Duration,
    ) -> Result<PresignedUpload, Error> {
        self.0.platform.bucket.presign_upload(key, size, valid_for).await
    }

    async fn presign_download(
        &self,
        key: &ObjectKey,
        download: Download<'_>,
        valid_for: Duration,
    ) -> Result<String, Error> {
        self.0.platform.bucket.presign_download(key, download, valid_for).await
    }
}

#[async_trait]
impl Transport for Port {
    async fn exchange(&self, request: reqwest::Request) -> Result<Response, TransportError> {
        let (platform, sender) = (&self.0.platform, &self.0.sender);
        let name = format!("{} {}", request.method(), request.url().path());
        self.0.has_called_out.store(true, Relaxed);
        let is_for_the_shop = request.url().as_str().starts_with(SUBSCRIBER);
        let (hangs, delay) = {
            let state = platform.state();
            (state.providers_hang, state.subscriber_delay)
        };
        if is_for_the_shop {
            platform.executor.sleep(delay).await;
        } else if hangs {
            platform.executor.pass(20).await;
            return Err(TransportError::NoAnswer("it timed out".into()));
        }
        // Cielo's lists are read by POST.
        let is_read =
            name.starts_with("GET") || name.ends_with("PENDING") || name.ends_with("DONE");
        let target = if is_read { Target::ProviderRead } else { Target::Send };
        let (mut request, mut answer) = (Some(request), None);
        let deliver = async {
            answer = Some(platform.providers.deliver(request.take().unwrap(), sender).await);
        };
        match self.0.call(target, name, deliver).await {
            Ok(()) => return Ok(answer.unwrap()),
            Err(Fault::Garbled(garbling)) => {
                let Response { status, body } = answer.unwrap();
                let is_json = status == 200 && matches!(body.first(), Some(b'{' | b'['));
                return Ok(Response {
                    status,
                    body: if is_json { garbling.apply(&body) } else { body },
                });
            }
            Err(
                Fault::StatusBefore(status) | Fault::StatusAfter(status) | Fault::Refused(status),
            ) => {
                return Ok(Response { status, body: Bytes::new() });
            }
            Err(Fault::ArriveLate) => {
                let (platform, sender, request) =
                    (platform.clone(), sender.clone(), request.unwrap());
                let delay = Duration::from_millis(platform.state().rng.u64(..10_000));
                platform.executor.clone().spawn(async move {
                    platform.executor.sleep(delay).await;
                    platform.providers.deliver(request, &sender).await;
                });
            }
            Err(_) => {}
        }
        Err(TransportError::NoAnswer("the connection was reset".into()))
    }
}

#[async_trait]
impl Outlet for Port {
    async fn send(&self, subject: &str, text: &str) -> Result<(), String> {
        let platform = &self.0.platform;
        let arrive = async {
            let mail = (platform.executor.now(), subject.to_owned(), text.to_owned());
            platform.state().mail.as_mut().unwrap().push(mail);
        };
        self.0
            .call(Target::Bucket, "send mail".into(), arrive)
            .await
            .map_err(|fault| format!("{fault:?}"))
    }
}

pub(super) struct Bus(pub(super) Arc<Process>);

#[async_trait]
impl Outlet for Bus {
    async fn send(&self, _: &str, _: &str) -> Result<(), String> {
        // EventBridge is slower than the table.
        self.0.platform.executor.sleep(std::time::Duration::from_millis(40)).await;
        Ok(())
    }
}

impl fmt::Debug for Port {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Port")
    }
}
