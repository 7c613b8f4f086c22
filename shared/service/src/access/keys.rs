//! API keys. A key reads `{id}.{secret}`, so it is found by its id and only its hash is stored.

use contesta_core::{
    access::{Actor, ApiKey, Role},
    failure::Code,
    id::{AccountId, KeyId},
};
use contesta_store::{Batch, List, Page, PageRequest, Stored};
use secrecy::{ExposeSecret, SecretString};

use super::{Access, grace::retirement};
use crate::{
    Error,
    foundation::vault,
    limits,
    permit::{Admin, Caller, Permit},
};

impl Access {
    pub(crate) async fn authenticate(&self, key: &SecretString) -> Result<Caller, Error> {
        let id = key.expose_secret().split('.').next().and_then(|id| id.parse().ok());
        let caller = self.holder_of(id, |digest| vault::matches_digest(key, digest)).await?;
        caller.ok_or_else(|| {
            Code::Unauthenticated.because("The API key is unknown or revoked.").into()
        })
    }

    /// The root key or the key `id`, if one of its working secrets has a digest that `is_shown`.
    pub(super) async fn holder_of(
        &self,
        id: Option<KeyId>,
        is_shown: impl Fn(&str) -> bool,
    ) -> Result<Option<Caller>, Error> {
        let (operation, asked_at) = (self.records.nonce(), Some(self.records.now()));
        if is_shown(&self.root_key_sha256) {
            return Ok(Some(Caller { asked_at, ..Caller::system("root", Role::Admin, operation) }));
        }
        let Some(id) = id else { return Ok(None) };
        let key = self
            .records
            .store
            .get::<ApiKey>(&id)
            .await?
            .filter(|key| key.digests(self.records.now()).any(&is_shown));
        Ok(key.map(Stored::into_inner).map(|ApiKey { name, role, accounts, .. }| Caller {
            actor: Actor { key: id, name },
            role,
            accounts,
            operation,
            origin: None,
            seen: Default::default(),
            asked_at,
        }))
    }

    pub(crate) async fn create_key(
        &self,
        permit: &Permit<Admin>,
        name: &str,
        role: Role,
        accounts: Option<Vec<AccountId>>,
    ) -> Result<(ApiKey, SecretString), Error> {
        limits::check_text("name", name, limits::LABEL_CHARS)?;
        let accounts = match accounts {
            Some(accounts) => Some(self.check_accounts(role, accounts).await?),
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
            created_at: self.records.now(),
            revoked_at: None,
        };
        // A rerun after a crash replaces a key that nobody was ever given.
        self.records.commit_blind(Batch::new().overwrite(&key)).await?;
        Ok((key, secret))
    }

    async fn check_accounts(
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
            if self.records.store.get::<contesta_core::account::Account>(id).await?.is_none() {
                return invalid(format!("`accounts` names {id}, and there is no such account."));
            }
        }
        Ok(accounts)
    }

    pub(crate) async fn rotate_key(
        &self,
        permit: &Permit<Admin>,
        id: &KeyId,
        grace_seconds: u32,
    ) -> Result<(ApiKey, SecretString), Error> {
        let retire = retirement(self.records.now(), &permit.caller, grace_seconds)?;
        let secret = self.new_secret(id);
        let rotate = || async {
            let mut key = self.records.find::<ApiKey>("key", id).await?;
            if key.revoked_at.is_some() {
                return Err(Code::ActionNotAvailable
                    .because("The key is revoked. Make a new one.")
                    .into());
            }
            key.retiring = Some(retire(&key.sha256, key.retiring.as_ref()));
            key.sha256 = vault::digest(&secret);
            self.records.store.save(&mut key).await?;
            Ok(key.into_inner())
        };
        Ok((self.records.transact(rotate).await?, secret))
    }

    pub(crate) async fn keys(
        &self,
        _: &Permit<Admin>,
        page: &PageRequest,
    ) -> Result<Page<ApiKey>, Error> {
        Ok(self.records.store.page(&List::api_keys(), page).await?.map(Stored::into_inner))
    }

    pub(crate) async fn revoke_key(&self, _: &Permit<Admin>, id: &KeyId) -> Result<ApiKey, Error> {
        let now = self.records.now();
        self.records
            .update("key", id, |key: &mut ApiKey| key.revoked_at = key.revoked_at.or(Some(now)))
            .await
    }

    fn new_secret(&self, id: &KeyId) -> SecretString {
        format!("{id}.{}", self.records.nonce()).into()
    }
}
