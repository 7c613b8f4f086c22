//! Managing webhook endpoints and their deliveries.

use base64::{Engine, prelude::BASE64_STANDARD};
use contesta_core::{
    access::Sealed,
    endpoint::{Condition, Delivery, DeliveryStatus, Endpoint, Format, Queued, RetiringSecret},
    event::EventType,
    failure::Code,
    id::{EndpointId, EventId},
    job::Task,
    language::Language,
};
use contesta_store::{Batch, List, Page, PageRequest, Stored};
use secrecy::{ExposeSecret, SecretString};

use super::Notifications;
use crate::{
    Error,
    access::end_of_grace,
    limits,
    permit::{Admin, Permit},
};

const REPLAYS_PER_REQUEST: usize = 200;

pub struct NewEndpoint {
    pub url: String,
    pub format: Format,
    pub language: Language,
    pub types: Option<Vec<EventType>>,
}

impl Notifications {
    pub(crate) async fn create_endpoint(
        &self,
        permit: &Permit<Admin>,
        mut new: NewEndpoint,
    ) -> Result<(Endpoint, SecretString), Error> {
        let url = self.providers.outbound.check("url", &new.url)?;
        if let Some(types) = &mut new.types {
            let sent = || {
                EventType::published()
                    .filter(|kind| new.format == Format::Standard || kind.can_need_attention())
            };
            if types.is_empty() || types.iter().any(|kind| sent().all(|sent| sent != *kind)) {
                let names: Vec<_> = sent().map(EventType::as_str).collect();
                return Err(Code::InvalidRequest
                    .because(format!(
                        "`types` must be left out, or name some of {}.",
                        names.join(", ")
                    ))
                    .into());
            }
            *types = sent().filter(|kind| types.contains(kind)).collect();
        }
        let id = EndpointId::derive(&[&permit.caller.operation]);
        self.records.check_room::<Endpoint>(&id, limits::ENDPOINTS).await?;
        let (secret, sealed) = self.new_signing_secret(&id)?;
        let endpoint = Endpoint {
            url: self.vault.seal(id.as_str(), &url.as_str().into())?,
            id,
            format: new.format,
            language: new.language,
            types: new.types,
            secret: sealed,
            retiring: None,
            condition: Condition::default(),
            created_at: self.records.now(),
        };
        self.records.commit_blind(Batch::new().overwrite(&endpoint)).await?;
        Ok((endpoint, secret))
    }

    fn new_signing_secret(&self, id: &EndpointId) -> Result<(SecretString, Sealed), Error> {
        let secret =
            format!("whsec_{}", BASE64_STANDARD.encode(self.records.random_bytes::<32>())).into();
        let sealed = self.vault.seal(id.as_str(), &secret)?;
        Ok((secret, sealed))
    }

    pub(crate) async fn endpoints(&self, _: &Permit<Admin>) -> Result<Vec<Endpoint>, Error> {
        let mut endpoints = self.records.short_list::<Endpoint>([]).await?;
        endpoints.sort_by_key(|endpoint| endpoint.created_at);
        Ok(endpoints)
    }

    pub(crate) fn endpoint_address(&self, endpoint: &Endpoint) -> Result<String, Error> {
        let url =
            url::Url::parse(self.vault.open(endpoint.id.as_str(), &endpoint.url)?.expose_secret());
        let url = url.map_err(|_| Error::internal("The endpoint's URL is damaged."))?;
        Ok(url.origin().ascii_serialization()
            + if endpoint.format == Format::Slack { "/…" } else { url.path() })
    }

    pub(crate) async fn delete_endpoint(
        &self,
        _: &Permit<Admin>,
        id: &EndpointId,
    ) -> Result<(), Error> {
        self.records.remove::<Endpoint>(id, self.wake_queue(id)).await
    }

    pub(crate) async fn switch_endpoint(
        &self,
        _: &Permit<Admin>,
        id: &EndpointId,
        is_enabled: bool,
    ) -> Result<Endpoint, Error> {
        let condition = Condition {
            disabled: (!is_enabled).then(|| "It was switched off.".to_owned()),
            ..Condition::default()
        };
        let switch = |endpoint: &mut Endpoint| {
            endpoint.condition = condition.clone();
            self.wake_queue(id)
        };
        self.records.update_with("endpoint", id, switch).await
    }

    pub(crate) async fn rotate_endpoint(
        &self,
        permit: &Permit<Admin>,
        id: &EndpointId,
        grace_seconds: u32,
    ) -> Result<(Endpoint, SecretString), Error> {
        let (until, operation) =
            (end_of_grace(self.records.now(), grace_seconds)?, &permit.caller.operation);
        let (secret, sealed) = self.new_signing_secret(id)?;
        let rotate = |endpoint: &mut Endpoint| {
            let old = std::mem::replace(&mut endpoint.secret, sealed.clone());
            // A rerun after a crash must not retire a secret that nobody has in place of the one in use.
            if endpoint.retiring.as_ref().is_none_or(|earlier| earlier.operation != *operation) {
                endpoint.retiring =
                    Some(RetiringSecret { secret: old, until, operation: operation.clone() });
            }
        };
        Ok((self.records.update("endpoint", id, rotate).await?, secret))
    }

    pub(crate) async fn deliveries(
        &self,
        _: &Permit<Admin>,
        id: &EndpointId,
        status: Option<DeliveryStatus>,
        page: &PageRequest,
    ) -> Result<Page<Delivery>, Error> {
        self.records.find::<Endpoint>("endpoint", id).await?;
        let statuses = status.map_or(DeliveryStatus::ALL.to_vec(), |status| vec![status]);
        Ok(self
            .records
            .store
            .page(&List::deliveries(id, &statuses), page)
            .await?
            .map(Stored::into_inner))
    }

    pub(crate) async fn replay(
        &self,
        _: &Permit<Admin>,
        id: &EndpointId,
        event: &EventId,
    ) -> Result<Delivery, Error> {
        self.resume_endpoint(id).await?;
        self.requeue(id, event, &DeliveryStatus::ALL).await
    }

    pub(crate) async fn replay_failed(
        &self,
        _: &Permit<Admin>,
        id: &EndpointId,
    ) -> Result<(usize, bool), Error> {
        self.resume_endpoint(id).await?;
        let failed = self
            .records
            .store
            .page(
                &List::deliveries(id, &[DeliveryStatus::Failed]),
                &PageRequest::first(REPLAYS_PER_REQUEST),
            )
            .await?;
        for delivery in failed.items.iter().rev() {
            self.requeue(id, &delivery.event.id, &[DeliveryStatus::Failed]).await?;
        }
        Ok((failed.items.len(), failed.next_cursor.is_some()))
    }

    async fn resume_endpoint(&self, id: &EndpointId) -> Result<(), Error> {
        let endpoint = self
            .records
            .update("endpoint", id, |endpoint: &mut Endpoint| {
                endpoint.condition.paused_until = None
            })
            .await?;
        let refuse = |cause| {
            Err(Code::ActionNotAvailable
                .because(format!("The endpoint is disabled. {cause} Enable it first."))
                .into())
        };
        endpoint.condition.disabled.map_or(Ok(()), refuse)
    }

    async fn requeue(
        &self,
        endpoint: &EndpointId,
        event: &EventId,
        from: &[DeliveryStatus],
    ) -> Result<Delivery, Error> {
        let requeue = || async {
            let mut delivery = self
                .records
                .find::<Delivery>("delivery", &(endpoint.clone(), event.clone()))
                .await?;
            if from.contains(&delivery.status) {
                let earlier = delivery.queued();
                delivery.start_over(self.records.now());
                let mut batch = self.enqueue(&delivery).save(&mut delivery);
                if let Some(earlier) = earlier.filter(|earlier| {
                    Some(earlier.due_at.as_millisecond())
                        != delivery.due_at.map(|due| due.as_millisecond())
                }) {
                    batch = self
                        .records
                        .store
                        .get::<Queued>(&earlier)
                        .await?
                        .iter()
                        .fold(batch, Batch::delete);
                }
                self.records.store.commit(batch).await?;
            }
            Ok(delivery.into_inner())
        };
        self.records.transact(requeue).await
    }

    /// The writes that put a pending delivery in line.
    pub(super) fn enqueue(&self, delivery: &Delivery) -> Batch {
        delivery.queued().iter().fold(self.wake_queue(&delivery.endpoint), Batch::overwrite)
    }

    fn wake_queue(&self, endpoint: &EndpointId) -> Batch {
        Batch::new().request(&self.records.job(Task::Deliver { endpoint: endpoint.clone() }))
    }
}
