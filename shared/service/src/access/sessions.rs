//! A browser's stand-in for an API key. It ends with the key.

use contesta_core::{
    access::Session,
    failure::Code,
    id::{SessionId, fingerprint},
};
use contesta_store::Batch;
use jiff::SignedDuration;
use secrecy::{ExposeSecret, SecretString};

use super::Access;
use crate::{Error, foundation::vault, permit::Caller};

/// The secret in a session's cookie.
pub struct SessionSecret(pub SecretString);

impl SessionSecret {
    pub const VALID_FOR: SignedDuration = SignedDuration::from_hours(8);

    /// Our pages are given this, and must send it with every change. Other sites cannot read it.
    pub fn csrf_token(&self) -> String {
        self.derive("csrf")
    }

    pub fn has_csrf_token(&self, token: &str) -> bool {
        vault::matches_digest(&token.into(), &vault::digest(&self.csrf_token().into()))
    }

    fn id(&self) -> SessionId {
        SessionId::derive(&[self.0.expose_secret()])
    }

    fn derive(&self, purpose: &str) -> String {
        fingerprint(&[self.0.expose_secret(), purpose])
    }
}

impl Access {
    pub(crate) async fn open_session(&self, key: &SecretString) -> Result<SessionSecret, Error> {
        let (caller, secret) =
            (self.authenticate(key).await?, SessionSecret(self.records.nonce().into()));
        let session = Session {
            id: secret.id(),
            key: caller.actor.key,
            proof: secret.derive(&vault::digest(key)),
            expires_at: self.records.now() + SessionSecret::VALID_FOR,
        };
        self.records.store.commit(Batch::new().insert(&session)).await?;
        Ok(secret)
    }

    pub(crate) async fn authenticate_session(
        &self,
        secret: &SessionSecret,
    ) -> Result<Caller, Error> {
        let session = self.records.store.get::<Session>(&secret.id()).await?;
        let caller = match session.filter(|session| self.records.now() < session.expires_at) {
            Some(session) => {
                self.holder_of(Some(session.key.clone()), |digest| {
                    secret.derive(digest) == session.proof
                })
                .await?
            }
            None => None,
        };
        caller.ok_or_else(|| {
            Code::Unauthenticated.because("The session has ended. Sign in again.").into()
        })
    }

    pub(crate) async fn close_session(&self, secret: &SessionSecret) -> Result<(), Error> {
        let close = || async {
            let session = self.records.store.get::<Session>(&secret.id()).await?;
            Ok(self.records.store.commit(session.iter().fold(Batch::new(), Batch::delete)).await?)
        };
        self.records.transact(close).await
    }
}
