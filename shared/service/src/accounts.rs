//! Connecting and disconnecting accounts.

use contesta_core::{
    access::{Sealed, WebhookSecret},
    account::{
        AccessToken, Account, AccountStatus, BraspagLink, CieloLink, Health, Link, MercadoLibreLink,
    },
    failure::Code,
    feedback::is_guid,
    id::AccountId,
    job::{Job, Task},
};
use contesta_store::{List, Page, PageRequest, Stored};

use secrecy::{ExposeSecret, SecretString};

use crate::{
    Error, Service,
    limits::check_text,
    permit::{Admin, Permit, Read, Reply},
    providers::ProviderError,
};

const LONGEST_CREDENTIAL: usize = 500;
const LONGEST_IDENTITY: usize = 20_000;

pub enum Connection {
    MercadoLibre {
        refresh_token: SecretString,
    },
    Braspag {
        link: BraspagLink,
        client_secret: SecretString,
    },
    /// `identity` is the client certificate and its key, in PEM.
    Cielo {
        link: CieloLink,
        client_secret: SecretString,
        identity: SecretString,
    },
}

/// An account that its provider has just vouched for.
pub(crate) struct Verified {
    id: AccountId,
    link: Link,
    credential: Sealed,
    token: AccessToken,
}

impl Service {
    /// Connects an account, or connects it again: the same seller keeps the same id and cases.
    pub async fn connect(
        &self,
        _: &Permit<Admin>,
        connection: Connection,
    ) -> Result<Account, Error> {
        let verified = match connection {
            Connection::MercadoLibre { refresh_token } => {
                self.verify_mercado_libre(&refresh_token).await?
            }
            Connection::Braspag { link, client_secret } => {
                self.verify_braspag(link, &client_secret).await?
            }
            Connection::Cielo { link, client_secret, identity } => {
                self.verify_cielo(link, &client_secret, &identity).await?
            }
        };
        self.activate(&verified).await
    }

    async fn verify_mercado_libre(&self, refresh_token: &SecretString) -> Result<Verified, Error> {
        check_text("refresh_token", refresh_token.expose_secret(), LONGEST_CREDENTIAL)?;
        let application = self.providers.mercado_libre_application()?;
        let grant = self.providers.mercado_libre().refresh(application, refresh_token).await;
        self.verified_seller(grant.map_err(|error| error.to_error())?)
    }

    pub(crate) fn verified_seller(
        &self,
        grant: contesta_mercado_libre::Grant,
    ) -> Result<Verified, Error> {
        let id = AccountId::of_mercado_libre(&grant.user_id);
        let link = Link::MercadoLibre(MercadoLibreLink {
            user_id: grant.user_id.clone(),
            profile: None,
            feed_due_at: None,
        });
        let (token, credential) = self.seal_issued(&id, &grant.into())?;
        let credential = credential.ok_or_else(|| {
            Code::CredentialsRejected.because(
                "Mercado Libre gave no refresh token. Give the application the offline_access scope.",
            )
        })?;
        Ok(Verified { id, link, credential, token })
    }

    async fn verify_cielo(
        &self,
        mut link: CieloLink,
        client_secret: &SecretString,
        identity: &SecretString,
    ) -> Result<Verified, Error> {
        check_client(
            &link.client_id,
            client_secret,
            ("establishment_number", &link.establishment_number),
        )?;
        check_text("user_name", &link.user_name, 256)?;
        check_text("certificate", identity.expose_secret(), LONGEST_IDENTITY)?;
        let id = AccountId::of_establishment("cielo", link.environment, &link.establishment_number);
        link.identity = Some(self.vault.seal(id.as_str(), identity)?);
        let token = self.cielo(&id, &link)?.token(&link.client_id, client_secret).await.map_err(|error| match error {
            // A server that turns a certificate down just hangs up.
            contesta_cielo::Error::Transport(_) => {
                Code::CredentialsRejected.because(format!("{error}. Check that the certificate is the one that Cielo signed, and is still valid.")).into()
            }
            other => other.to_error(),
        })?;
        let (token, _) = self.seal_issued(&id, &token.into())?;
        Ok(Verified {
            credential: self.vault.seal(id.as_str(), client_secret)?,
            id,
            link: Link::Cielo(link),
            token,
        })
    }

    async fn verify_braspag(
        &self,
        link: BraspagLink,
        client_secret: &SecretString,
    ) -> Result<Verified, Error> {
        check_client(
            &link.client_id,
            client_secret,
            ("establishment_code", &link.establishment_code),
        )?;
        for (field, setting) in [("scope", &link.scope), ("file_field", &link.file_field)] {
            setting
                .as_ref()
                .map_or(Ok(()), |text| check_text(field, text, crate::limits::LABEL_CHARS))?;
        }
        if !is_guid(&link.merchant_id) {
            return Err(Code::InvalidRequest.because("`merchant_id` must be a GUID.").into());
        }
        let token = self.providers.braspag(&link).token(&link.client_id, client_secret).await;
        let id = AccountId::of_establishment("braspag", link.environment, &link.establishment_code);
        let (token, _) = self.seal_issued(&id, &token.map_err(|error| error.to_error())?.into())?;
        let credential = self.vault.seal(id.as_str(), client_secret)?;
        Ok(Verified { id, link: Link::Braspag(link), credential, token })
    }

    pub(crate) async fn activate(&self, verified: &Verified) -> Result<Account, Error> {
        let store = || self.ledger.transact(|| self.store_account(verified));
        let account = self.insist(store).await?;
        // The account is safe now. What fails below is made up for by its jobs.
        if let Err(error) = self.resume_waiting_jobs(&account.id).await {
            tracing::warn!(%error, "waiting jobs will resume at their next check");
        }
        Ok(match account.link {
            Link::MercadoLibre(_) => match self.seller(account.clone()).await {
                Ok(seller) => seller.session.account,
                Err(_) => account,
            },
            _ => account,
        })
    }

    async fn store_account(&self, verified: &Verified) -> Result<Account, Error> {
        let store = &self.ledger.store;
        let previous = store.get::<Account>(&verified.id).await?;
        let health = previous.as_ref().map(|old| old.health.clone()).unwrap_or_default();
        let account = Account {
            id: verified.id.clone(),
            link: verified.link.clone(),
            status: AccountStatus::Active,
            credential: Some(verified.credential.clone()),
            token: Some(verified.token.clone()),
            refresh_lease: None,
            health: Health {
                last_error: None,
                leaves_out: None,
                // The earlier details may have been the wrong ones, and have shown nothing.
                backfill: previous.is_some().then(|| self.ledger.nonce()),
                watched_from: Some(self.ledger.now()),
                ..health
            },
            created_at: previous.as_ref().map_or(self.ledger.now(), |old| old.created_at),
        };
        let mut account = Stored::replacing(previous.as_ref(), account);
        let poll = self.ledger.job(Task::PollAccount { account: verified.id.clone() });
        let watch = self.ledger.request_at(
            Task::WatchAccount { account: verified.id.clone() },
            account.next_look(self.ledger.now()),
        );
        let mut batch = watch.save(&mut account).request(&poll);
        let owner = crate::webhooks::owner_of(&account);
        if store.get::<WebhookSecret>(&owner).await?.is_none() {
            batch = batch.insert(&self.new_webhook(owner)?);
        }
        store.commit(batch).await?;
        Ok(account.into_inner())
    }

    async fn resume_waiting_jobs(&self, account: &AccountId) -> Result<(), Error> {
        for mut job in self.ledger.store.all(&List::<Job>::waiting_jobs(account)).await? {
            let now = self.ledger.now();
            job.rest_until(now, now);
            (job.attempts, job.waits_for) = (0, None);
            match self.ledger.store.save(&mut job).await {
                Err(contesta_store::Error::Conflict) => {}
                result => result?,
            }
        }
        Ok(())
    }

    pub async fn account(&self, permit: &Permit<Read>, id: &AccountId) -> Result<Account, Error> {
        self.account_for(&permit.caller, id).await
    }

    pub async fn accounts(
        &self,
        permit: &Permit<Read>,
        page: &PageRequest,
    ) -> Result<Page<Account>, Error> {
        if let Some(ids) = &permit.caller.accounts {
            let accounts =
                futures::future::try_join_all(ids.iter().map(|id| self.stored_account(id))).await?;
            return Ok(Page::cut_from(
                accounts,
                |account| format!("{:015}#{}", account.created_at.as_millisecond(), account.id),
                page,
            )?);
        }
        Ok(self.ledger.store.page(&List::accounts(), page).await?.map(Stored::into_inner))
    }

    /// Brings the account's next poll forward to now.
    pub async fn request_sync(
        &self,
        permit: &Permit<Reply>,
        id: &AccountId,
    ) -> Result<Account, Error> {
        let account = self.account_for(&permit.caller, id).await?;
        self.ledger.request(Task::PollAccount { account: id.clone() }).await?;
        Ok(account)
    }

    pub(crate) async fn stored_account(&self, id: &AccountId) -> Result<Account, Error> {
        Ok(self.ledger.find::<Account>("account", id).await?.into_inner())
    }

    /// Deletes the account's credentials. Its cases stay, and its unfinished work waits.
    pub async fn disconnect(&self, _: &Permit<Admin>, id: &AccountId) -> Result<Account, Error> {
        let account = self.stored_account(id).await?;
        if matches!(account.link, Link::MercadoLibre(_))
            && let Err(error) = self.revoke_grant(account).await
        {
            tracing::warn!(%error, "the grant was not revoked at Mercado Libre");
        }
        let forget = |account: &mut Account| {
            (account.status, account.credential, account.token) =
                (AccountStatus::Disconnected, None, None);
            account.health.alert = None;
            if let Link::Cielo(link) = &mut account.link {
                link.identity = None;
            }
        };
        self.ledger.update("account", id, forget).await
    }
}

fn check_client(
    id: &str,
    secret: &SecretString,
    (field, establishment): (&str, &str),
) -> Result<(), Error> {
    check_text("client_id", id, LONGEST_CREDENTIAL)?;
    check_text("client_secret", secret.expose_secret(), LONGEST_CREDENTIAL)?;
    check_text(field, establishment, 20)?;
    if establishment.bytes().all(|byte| byte.is_ascii_alphanumeric()) {
        return Ok(());
    }
    Err(Code::InvalidRequest.because(format!("`{field}` may hold only letters and digits.")).into())
}
