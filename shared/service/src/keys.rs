//! API keys. A key reads `{id}.{secret}`, so it is found by its id and only its hash is stored.

use contesta_core::{
    access::{Actor, ApiKey, Retiring, Role},
    failure::{Code, Failure},
    id::{AccountId, KeyId},
};
use contesta_store::{Batch, List, Page, PageRequest, Stored};
use jiff::SignedDuration;
use secrecy::{ExposeSecret, SecretString};

use crate::{
    Error, Service, limits,
    permit::{Admin, Caller, Permit},
    vault,
};

impl Service {
    pub async fn authenticate(&self, key: &SecretString) -> Result<Caller, Error> {
        let id = key.expose_secret().split('.').next().and_then(|id| id.parse().ok());
        let caller = self.holder_of(id, |digest| vault::matches_digest(key, digest)).await?;
        caller.ok_or_else(|| {
            Code::Unauthenticated.because("The API key is unknown or revoked.").into()
        })
    }

    /// The root key or the key `id`, if one of its working secrets has a digest that `is_shown`.
    pub(crate) async fn holder_of(
        &self,
        id: Option<KeyId>,
        is_shown: impl Fn(&str) -> bool,
    ) -> Result<Option<Caller>, Error> {
        let operation = self.ledger.nonce();
        if is_shown(&self.root_key_sha256) {
            return Ok(Some(Caller::system("root", Role::Admin, operation)));
        }
        let Some(id) = id else { return Ok(None) };
        let key = self
            .ledger
            .store
            .get::<ApiKey>(&id)
            .await?
            .filter(|key| key.digests(self.ledger.now()).any(&is_shown));
        Ok(key.map(Stored::into_inner).map(|ApiKey { name, role, accounts, .. }| Caller {
            actor: Actor { key: id, name },
            role,
            accounts,
            operation,
            errand: None,
            seen: Default::default(),
        }))
    }

    /// Returns the key itself, which cannot be shown again.
    pub async fn create_key(
        &self,
        permit: &Permit<Admin>,
        name: &str,
        role: Role,
        accounts: Option<Vec<AccountId>>,
    ) -> Result<(ApiKey, SecretString), Error> {
        limits::check_text("name", name, limits::LABEL_CHARS)?;
        let accounts = match accounts {
            Some(accounts) => Some(self.check_reach(role, accounts).await?),
            None => None,
        };
        let id = KeyId::derive(&[&permit.caller.operation]);
        let secret = self.new_secret(&id);
        let key = ApiKey {
            id,
            name: name.to_owned(),
            role,
            accounts,
            sha256: vault::digest(&secret),
            retiring: None,
            created_at: self.ledger.now(),
            revoked_at: None,
        };
        // A rerun after a crash replaces a key that nobody was ever given.
        self.ledger.commit_blind(Batch::new().overwrite(&key)).await?;
        Ok((key, secret))
    }

    async fn check_reach(
        &self,
        role: Role,
        mut accounts: Vec<AccountId>,
    ) -> Result<Vec<AccountId>, Error> {
        let invalid = |detail: String| Err(Code::InvalidRequest.because(detail).into());
        accounts.sort();
        accounts.dedup();
        if role == Role::Admin {
            return invalid(
                "An admin key can make other keys, so it cannot be limited to `accounts`.".into(),
            );
        }
        if !(1..=limits::ACCOUNTS_PER_KEY).contains(&accounts.len()) {
            return invalid(format!(
                "`accounts` must name 1 to {} accounts.",
                limits::ACCOUNTS_PER_KEY
            ));
        }
        for id in &accounts {
            if self.ledger.store.get::<contesta_core::account::Account>(id).await?.is_none() {
                return invalid(format!("`accounts` names {id}, and there is no such account."));
            }
        }
        Ok(accounts)
    }

    /// Gives the key a new secret. The old one works for `grace_seconds` more.
    pub async fn rotate_key(
        &self,
        permit: &Permit<Admin>,
        id: &KeyId,
        grace_seconds: u32,
    ) -> Result<(ApiKey, SecretString), Error> {
        let retire = self.retirement(&permit.caller, grace_seconds)?;
        let secret = self.new_secret(id);
        let rotate = || async {
            let mut key = self.ledger.find::<ApiKey>("key", id).await?;
            if key.revoked_at.is_some() {
                return Err(Code::ActionNotAvailable
                    .because("The key is revoked. Make a new one.")
                    .into());
            }
            key.retiring = Some(retire(&key.sha256, key.retiring.as_ref()));
            key.sha256 = vault::digest(&secret);
            self.ledger.store.save(&mut key).await?;
            Ok(key.into_inner())
        };
        Ok((self.ledger.transact(rotate).await?, secret))
    }

    /// How to retire a secret, given its digest and the one already retiring.
    pub(crate) fn retirement(
        &self,
        caller: &Caller,
        grace_seconds: u32,
    ) -> Result<impl Fn(&str, Option<&Retiring>) -> Retiring + use<>, Failure> {
        let until = self.end_of_grace(grace_seconds)?;
        let operation = caller.operation.clone();
        Ok(move |sha256: &str, earlier: Option<&Retiring>| match earlier {
            // A rerun after a crash must not put a secret that nobody has in place of the one in use.
            Some(earlier) if earlier.operation == operation => earlier.clone(),
            _ => Retiring { sha256: sha256.to_owned(), until, operation: operation.clone() },
        })
    }

    pub(crate) fn end_of_grace(&self, seconds: u32) -> Result<jiff::Timestamp, Failure> {
        if seconds > limits::GRACE_SECONDS {
            return Err(Code::InvalidRequest
                .because(format!("`grace_seconds` may be at most {}.", limits::GRACE_SECONDS)));
        }
        Ok(self.ledger.now() + SignedDuration::from_secs(seconds.into()))
    }

    pub async fn keys(&self, _: &Permit<Admin>, page: &PageRequest) -> Result<Page<ApiKey>, Error> {
        Ok(self.ledger.store.page(&List::api_keys(), page).await?.map(Stored::into_inner))
    }

    pub async fn revoke_key(&self, _: &Permit<Admin>, id: &KeyId) -> Result<ApiKey, Error> {
        let now = self.ledger.now();
        self.ledger
            .update("key", id, |key: &mut ApiKey| key.revoked_at = key.revoked_at.or(Some(now)))
            .await
    }

    fn new_secret(&self, id: &KeyId) -> SecretString {
        format!("{id}.{}", self.ledger.nonce()).into()
    }
}
