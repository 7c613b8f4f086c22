//! Calling Bling, one caller at a time. That keeps to its rate limit, and spends each refresh token once.

use std::time::Duration;

use contesta_bling::{Application, Client, Grant, Tokens};
use contesta_core::{
    account::AccessToken,
    case::CaseKind,
    defence::{Gap, GapCode, Origin, Source, SourceStatus},
    event::Happening,
    health::Incident,
    id::SourceId,
    job::{LEASE, Lease},
};
use contesta_store::Batch;
use jiff::SignedDuration;
use secrecy::SecretString;

use super::Defences;
use crate::{Error, foundation::vault, jobs::Next};

/// A refresh token lasts 30 days, so this leaves many tries.
pub(super) const KEPT_ALIVE_EVERY: SignedDuration = SignedDuration::from_hours(24);
/// Two calls a second, since the shop's other programs share the three that Bling allows.
const BETWEEN_CALLS: Duration = Duration::from_millis(500);
/// With a refresh before it, this ends within the turn's lease.
const LONGEST_READING: Duration = Duration::from_secs(60);
/// Twenty token calls in a minute have Bling block the address for an hour.
const REST_AFTER_FAILURE: SignedDuration = SignedDuration::from_secs(10);
const REST_AFTER_DAILY_LIMIT: SignedDuration = SignedDuration::from_hours(1);

/// Leave to call, for whoever has the turn.
pub(super) struct Turn<'a> {
    defences: &'a Defences,
    pub(super) client: Client,
    token: SecretString,
}

impl Turn<'_> {
    /// For the next call, once that may be made.
    pub(super) async fn token(&self) -> &SecretString {
        self.defences.records.clock.sleep(BETWEEN_CALLS).await;
        &self.token
    }
}

pub(super) enum Missed {
    /// Someone else has the turn.
    Busy,
    Failed(Gap),
}

impl Defences {
    pub(super) fn bling(&self) -> Client {
        Client {
            http: self.providers.http.clone(),
            base: self.providers.settings.bling_api_url.clone(),
        }
    }

    pub(crate) async fn keep_source(&self, id: &SourceId, attempt: u32) -> Result<Next, Error> {
        if self
            .records
            .store
            .get::<Source>(id)
            .await?
            .is_none_or(|source| source.status != SourceStatus::Active)
        {
            return Ok(Next::Done);
        }
        Ok(match self.in_turn(id, |_| async { Ok(()) }).await? {
            Ok(()) => Next::RunAt(self.records.now() + KEPT_ALIVE_EVERY),
            Err(_) => self.again_later(attempt, "Bling's token was not renewed."),
        })
    }

    pub(super) async fn in_turn<'a, T, Reading>(
        &'a self,
        id: &SourceId,
        read: impl FnOnce(Turn<'a>) -> Reading,
    ) -> Result<Result<T, Missed>, Error>
    where
        Reading: Future<Output = Result<T, contesta_bling::Error>>,
    {
        let owner = self.records.nonce();
        let source = match self.records.transact(|| self.take_turn(id, &owner)).await? {
            Ok(source) => source,
            Err(missed) => return Ok(Err(missed)),
        };
        let result = match self.access_token(&source).await? {
            Ok(token) => {
                let reading = read(Turn { defences: self, client: self.bling(), token });
                let too_slow = || {
                    Err(contesta_provider_http::TransportError::NoAnswer(
                        "it took too long".to_owned(),
                    )
                    .into())
                };
                self.records
                    .within(LONGEST_READING, Box::pin(reading))
                    .await
                    .unwrap_or_else(too_slow)
            }
            Err(error) => Err(error),
        };
        self.records.transact(|| self.end_turn(id, &owner, result.as_ref().err())).await?;
        Ok(result.map_err(|error| {
            let is_refusal = matches!(
                error,
                contesta_bling::Error::GrantRefused | contesta_bling::Error::ScopeMissing(_)
            );
            Missed::Failed(Origin::Bling.lacks(
                if is_refusal { GapCode::Refused } else { GapCode::Unavailable },
                format!("{error}."),
            ))
        }))
    }

    /// Whether someone is calling it. One that rests after a failure is not.
    pub(super) fn is_taken(&self, source: &Source) -> bool {
        source
            .turn
            .as_ref()
            .is_some_and(|turn| turn.is_live(self.records.now()) && !turn.owner.is_empty())
    }

    async fn take_turn(&self, id: &SourceId, owner: &str) -> Result<Result<Source, Missed>, Error> {
        let (source, now) = (self.records.store.get::<Source>(id).await?, self.records.now());
        let Some(mut source) = source.filter(|source| source.status == SourceStatus::Active) else {
            return Ok(Err(Missed::Failed(
                Origin::Bling.lacks(GapCode::Refused, "Bling needs to be connected again."),
            )));
        };
        match (
            source.turn.as_ref().filter(|turn| turn.is_live(now) && turn.owner != owner),
            &source.last_error,
        ) {
            (Some(rest), Some(cause)) if rest.owner.is_empty() => {
                Ok(Err(Missed::Failed(Origin::Bling.lacks(GapCode::Unavailable, &cause.detail))))
            }
            (Some(_), _) => Ok(Err(Missed::Busy)),
            (None, _) => {
                source.turn = Some(Lease { owner: owner.to_owned(), until: now + LEASE });
                self.records.store.save(&mut source).await?;
                Ok(Ok(source.into_inner()))
            }
        }
    }

    /// Refresh, store, and only then use.
    async fn access_token(
        &self,
        source: &Source,
    ) -> Result<Result<SecretString, contesta_bling::Error>, Error> {
        let open = |sealed| self.vault.open(source.id.as_str(), sealed);
        if let Some(current) =
            source.token.as_ref().filter(|token| self.records.now() < token.renew_at)
        {
            return open(&current.token).map(Ok);
        }
        let Some(spent) = source.refresh_token.as_ref().map(open).transpose()? else {
            return Ok(Err(contesta_bling::Error::GrantRefused));
        };
        let application = Application {
            client_id: &source.client_id,
            client_secret: &open(&source.client_secret)?,
        };
        let tokens = match self.bling().tokens(application, Grant::RefreshToken(&spent)).await {
            Ok(tokens) => tokens,
            Err(error) => return Ok(Err(error)),
        };
        // It is the token that decides, not the turn: a late holder may have the only good one.
        let store = || async {
            let Some(mut current) = self.records.store.get::<Source>(&source.id).await? else {
                return Ok(());
            };
            let stored = current
                .refresh_token
                .as_ref()
                .map(|sealed| self.vault.open(source.id.as_str(), sealed))
                .transpose()?;
            if stored.is_some_and(|stored| vault::matches_digest(&stored, &vault::digest(&spent))) {
                self.record_tokens(&mut current, &tokens)?;
                self.records.store.save(&mut current).await?;
            }
            Ok(())
        };
        self.records.through_outage(|| self.records.transact(store)).await?;
        Ok(Ok(tokens.access_token))
    }

    pub(super) fn record_tokens(&self, source: &mut Source, tokens: &Tokens) -> Result<(), Error> {
        let lifetime = SignedDuration::from_secs(tokens.expires_in.unwrap_or(600).clamp(0, 86_400));
        let token = self.vault.seal(source.id.as_str(), &tokens.access_token)?;
        source.token = Some(AccessToken {
            token,
            renew_at: self.records.now() + lifetime * 9 / 10,
            kept_until: None,
        });
        source.refresh_token = Some(self.vault.seal(source.id.as_str(), &tokens.refresh_token)?);
        (source.status, source.last_sync_at) = (SourceStatus::Active, Some(self.records.now()));
        Ok(())
    }

    async fn end_turn(
        &self,
        id: &SourceId,
        owner: &str,
        error: Option<&contesta_bling::Error>,
    ) -> Result<(), Error> {
        use contesta_bling::Error::{GrantRefused, RateLimited, TokenRejected};
        let (source, now) = (self.records.store.get::<Source>(id).await?, self.records.now());
        let Some(mut source) =
            source.filter(|source| source.turn.as_ref().is_some_and(|turn| turn.owner == owner))
        else {
            return Ok(());
        };
        let rest = if matches!(error, Some(RateLimited { is_for_the_day: true })) {
            REST_AFTER_DAILY_LIMIT
        } else {
            REST_AFTER_FAILURE
        };
        source.turn = error.map(|_| Lease { owner: String::new(), until: now + rest });
        source.last_error = error.map(|error| Incident { at: now, detail: format!("{error}.") });
        let mut told = Batch::new();
        match error {
            None => source.last_sync_at = Some(now),
            Some(TokenRejected) => source.token = None,
            Some(GrantRefused) => {
                source.status = SourceStatus::NeedsReconnect;
                told = self.tell_of_disconnection(&source).await?;
            }
            Some(_) => {}
        }
        Ok(self.records.store.commit(told.save(&mut source)).await?)
    }

    async fn tell_of_disconnection(&self, source: &Source) -> Result<Batch, Error> {
        let (accounts, _) = self.records.accounts_worth_a_look().await?;
        let first =
            accounts.iter().min_by_key(|account| account.link.case_kind() != CaseKind::Chargeback);
        let tell = |account| {
            self.records.announce(&self.records.event(
                account,
                None,
                Happening::SourceNeedsReconnect { source: source.id.clone() },
            ))
        };
        Ok(source
            .accounts
            .first()
            .or(first.map(|account| &account.id))
            .map(tell)
            .unwrap_or_default())
    }
}
