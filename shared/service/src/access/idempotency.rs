//! `Idempotency-Key`: the same request again gets the same answer, and has no second effect.

use contesta_core::{
    access::IdempotentRequest,
    failure::Code,
    id::fingerprint,
    job::{LEASE, Lease},
};
use contesta_store::{Batch, Stored};
use jiff::SignedDuration;
use secrecy::SecretString;

use super::Access;
use crate::{Error, permit::Caller};

const REMEMBERED_FOR: SignedDuration = SignedDuration::from_hours(48);

pub enum Admission {
    /// Carry the request out, then hand the ticket back.
    Run(Ticket),
    /// The answer given before. It can hold a new API key, so it is stored encrypted.
    Replay(SecretString),
}

/// The right to carry out a request. It is void once another run has taken over.
pub struct Ticket(Stored<IdempotentRequest>);

impl Access {
    pub(crate) async fn admit(
        &self,
        caller: &mut Caller,
        key: &str,
        request_digest: &str,
    ) -> Result<Admission, Error> {
        let id = fingerprint(&[caller.actor.key.as_str(), key]);
        let admit = || self.try_admit(&id, request_digest, &caller.operation);
        let admission = self.records.transact(admit).await?;
        if let Admission::Run(Ticket(request)) = &admission {
            caller.operation.clone_from(&request.operation);
        }
        Ok(admission)
    }

    async fn try_admit(
        &self,
        id: &String,
        digest: &str,
        operation: &str,
    ) -> Result<Admission, Error> {
        let now = self.records.now();
        let stored = self.records.store.get::<IdempotentRequest>(id).await?;
        let earlier = stored.as_ref().filter(|request| now < request.forget_at);
        if let Some(earlier) = earlier {
            if earlier.fingerprint != digest {
                let detail =
                    "This Idempotency-Key was used for a different request. Use a new key.";
                return Err(Code::IdempotencyKeyReused.because(detail).into());
            }
            if let Some(answer) = &earlier.answer {
                return Ok(Admission::Replay(self.vault.open(id, answer)?));
            }
            if earlier.lease.as_ref().is_some_and(|lease| lease.is_live(now)) {
                let detail =
                    "A request with this Idempotency-Key is under way. Send it again shortly.";
                return Err(Code::RequestInFlight.because(detail).into());
            }
        }
        let request = IdempotentRequest {
            id: id.clone(),
            fingerprint: digest.to_owned(),
            operation: earlier.map_or(operation, |earlier| &earlier.operation).to_owned(),
            lease: Some(Lease { owner: self.records.nonce(), until: now + LEASE }),
            answer: None,
            forget_at: now + REMEMBERED_FOR,
        };
        let mut request = Stored::replacing(stored.as_ref(), request);
        self.records.store.save(&mut request).await?;
        Ok(Admission::Run(Ticket(request)))
    }

    pub(crate) async fn record_answer(
        &self,
        Ticket(mut request): Ticket,
        answer: Option<SecretString>,
    ) -> Result<(), Error> {
        request.answer = answer.map(|answer| self.vault.seal(&request.id, &answer)).transpose()?;
        request.lease = None;
        Ok(self.records.store.save(&mut request).await?)
    }

    pub(crate) async fn forget_request(&self, Ticket(request): Ticket) -> Result<(), Error> {
        Ok(self.records.store.commit(Batch::new().delete(&request)).await?)
    }
}
