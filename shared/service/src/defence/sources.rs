//! Connecting Bling, with a refresh token or through the browser.

use contesta_bling::{Application, Grant};
use contesta_core::{
    account::Account,
    case::CaseKind,
    defence::{PendingApproval, Source, SourceStatus},
    failure::Code,
    id::{AccountId, SourceId},
    job::Task,
};
use contesta_store::{Batch, Stored};
use jiff::SignedDuration;
use secrecy::{ExposeSecret, SecretString};

use super::{Defences, turns::KEPT_ALIVE_EVERY};
use crate::{
    Error,
    foundation::vault,
    limits,
    permit::{Admin, Permit, Read},
};

const APPROVAL_VALID_FOR: SignedDuration = SignedDuration::from_mins(15);
/// Its tokens are JWTs.
const LONGEST_CREDENTIAL: usize = 4000;

pub struct NewSource {
    pub client_id: String,
    pub client_secret: SecretString,
    /// Without it, someone must approve the application in the browser.
    pub refresh_token: Option<SecretString>,
    pub accounts: Vec<AccountId>,
}

impl Defences {
    pub(crate) async fn sources(&self, permit: &Permit<Read>) -> Result<Vec<Source>, Error> {
        let mut sources = self.records.short_list::<Source>([]).await?;
        sources
            .retain(|source| source.accounts.iter().all(|account| permit.caller.may_see(account)));
        sources.sort_by_key(|source| source.created_at);
        Ok(sources)
    }

    pub(crate) async fn delete_source(
        &self,
        _: &Permit<Admin>,
        id: &SourceId,
    ) -> Result<(), Error> {
        self.records.remove::<Source>(id, Batch::new()).await
    }

    pub(crate) async fn connect_source(
        &self,
        _: &Permit<Admin>,
        new: NewSource,
    ) -> Result<(Source, Option<String>), Error> {
        let id = self.check_source(&new).await?;
        if let Some(token) = &new.refresh_token {
            return Ok((self.activate(&id, &new, Grant::RefreshToken(token)).await?, None));
        }
        let state = SecretString::from(format!("{id}.{}", self.records.nonce()));
        let url = self
            .bling()
            .approval_url(&new.client_id, state.expose_secret())
            .map_err(|error| Error::internal(error.to_string()))?;
        let approval = PendingApproval {
            state_sha256: vault::digest(&state),
            client_secret: self.vault.seal(id.as_str(), &new.client_secret)?,
            accounts: new.accounts.clone(),
            expires_at: self.records.now() + APPROVAL_VALID_FOR,
        };
        let await_approval = || async {
            let mut source = self.stored_or_new(&id, &new).await?;
            source.approval = Some(approval.clone());
            self.records.store.save(&mut source).await?;
            Ok(source.into_inner())
        };
        Ok((self.records.transact(await_approval).await?, Some(url.into())))
    }

    /// The state is spent first, since a code that is used twice can revoke the access.
    pub(crate) async fn finish_source_approval(
        &self,
        state: &SecretString,
        code: Option<&SecretString>,
    ) -> Result<Source, Error> {
        let spent = || {
            Code::InvalidState
                .because("This link has been used or has expired. Start connecting again.")
        };
        let id: SourceId = state
            .expose_secret()
            .split('.')
            .next()
            .and_then(|id| id.parse().ok())
            .ok_or_else(spent)?;
        let spend = || async {
            let mut source = self.records.store.get::<Source>(&id).await?.ok_or_else(spent)?;
            let is_ours = |approval: &PendingApproval| {
                vault::matches_digest(state, &approval.state_sha256)
                    && self.records.now() < approval.expires_at
            };
            let approval = source.approval.take().filter(is_ours).ok_or_else(spent)?;
            self.records.store.save(&mut source).await?;
            Ok((source.client_id.clone(), approval))
        };
        let (client_id, PendingApproval { client_secret, accounts, .. }) =
            self.records.transact(spend).await?;
        let code = code.ok_or_else(|| {
            Code::CredentialsRejected.because("The application was not approved in Bling.")
        })?;
        let new = NewSource {
            client_id,
            client_secret: self.vault.open(id.as_str(), &client_secret)?,
            refresh_token: None,
            accounts,
        };
        self.activate(&id, &new, Grant::Code(code)).await
    }

    async fn check_source(&self, new: &NewSource) -> Result<SourceId, Error> {
        limits::check_text("client_id", &new.client_id, limits::LABEL_CHARS)?;
        limits::check_text("client_secret", new.client_secret.expose_secret(), LONGEST_CREDENTIAL)?;
        if let Some(token) = &new.refresh_token {
            limits::check_text("refresh_token", token.expose_secret(), LONGEST_CREDENTIAL)?;
        }
        if new.accounts.len() > limits::ACCOUNTS_PER_KEY {
            return Err(Code::InvalidRequest
                .because(format!("`accounts` may name at most {}.", limits::ACCOUNTS_PER_KEY))
                .into());
        }
        for id in &new.accounts {
            if self
                .records
                .store
                .get::<Account>(id)
                .await?
                .is_none_or(|account| account.link.case_kind() != CaseKind::Chargeback)
            {
                return Err(Code::InvalidRequest
                    .because(format!("`accounts` names {id}, which is no acquirer's account."))
                    .into());
            }
        }
        let id = SourceId::derive(&["bling", &new.client_id]);
        self.records.check_room::<Source>(&id, limits::SOURCES).await.map(|()| id)
    }

    async fn activate(
        &self,
        id: &SourceId,
        new: &NewSource,
        grant: Grant<'_>,
    ) -> Result<Source, Error> {
        let application =
            Application { client_id: &new.client_id, client_secret: &new.client_secret };
        let tokens =
            self.bling().tokens(application, grant).await.map_err(|error| match error {
                contesta_bling::Error::GrantRefused => {
                    Error::Refused(Code::CredentialsRejected.because(format!("{error}.")))
                }
                _ => Error::Unavailable(Code::ProviderUnavailable.because(format!("{error}."))),
            })?;
        let store = || async {
            let mut source = self.stored_or_new(id, new).await?;
            self.record_tokens(&mut source, &tokens)?;
            (source.client_secret, source.accounts) =
                (self.vault.seal(id.as_str(), &new.client_secret)?, new.accounts.clone());
            // Whoever has the turn holds the earlier tokens, and must store nothing of them.
            (source.turn, source.last_error) = (None, None);
            let keep = self.records.request_at(
                Task::KeepSource { source: id.clone() },
                self.records.now() + KEPT_ALIVE_EVERY,
            );
            self.records
                .store
                .commit(keep.request(&self.records.job(Task::RegatherDefences)).save(&mut source))
                .await?;
            Ok(source.into_inner())
        };
        self.records.through_outage(|| self.records.transact(store)).await
    }

    async fn stored_or_new(&self, id: &SourceId, new: &NewSource) -> Result<Stored<Source>, Error> {
        if let Some(stored) = self.records.store.get(id).await? {
            return Ok(stored);
        }
        Ok(Stored::new(Source {
            id: id.clone(),
            status: SourceStatus::AwaitingApproval,
            accounts: new.accounts.clone(),
            client_id: new.client_id.clone(),
            client_secret: self.vault.seal(id.as_str(), &new.client_secret)?,
            refresh_token: None,
            token: None,
            approval: None,
            turn: None,
            last_sync_at: None,
            last_error: None,
            created_at: self.records.now(),
        }))
    }
}
