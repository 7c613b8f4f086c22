//! The notices that never reached us. One feed covers all of the application's sellers.

use contesta_core::{
    account::{Account, Link},
    case::Case,
    id::CaseId,
    job::Task,
    pace::Pace,
};
use contesta_mercado_libre::{Family, MissedNotice, Notification};
use jiff::SignedDuration;

use super::{Claims, seller::Seller};
use crate::{Error, foundation::ProviderError};

/// Entries reach the feed about an hour late, so reading it more often finds nothing sooner.
const FEED_EVERY: SignedDuration = SignedDuration::from_hours(1);
/// A seller who does not own the application is asked this seldom, as refusals count against it.
const FEED_DENIED_FOR: SignedDuration = SignedDuration::from_hours(24 * 30);
const MOST_FEED_ENTRIES: usize = 10_000;

impl Claims {
    /// With the application's own token or, failing that, with the seller's in case they own it.
    pub(super) async fn read_missed_feed(&self, seller: &Seller<'_>) -> Result<(), Error> {
        let (now, account) = (self.records.now(), &seller.session.account);
        // Its first poll has found all that the feed could hold for it.
        if now < account.created_at + FEED_EVERY || self.read_feed_as_application().await? {
            return Ok(());
        }
        if matches!(&account.link, Link::MercadoLibre(link) if Some(now) < link.feed_due_at) {
            return Ok(());
        }
        let application = &self.providers.mercado_libre_application()?.client_id;
        let page = |offset| async move {
            Ok(seller
                .session
                .call(|api| async move { api.missed_notices(application, offset).await })
                .await?)
        };
        let wait = if self.read_feed(page).await? { FEED_EVERY } else { FEED_DENIED_FOR };
        let record = |account: &mut Account| {
            if let Link::MercadoLibre(link) = &mut account.link {
                link.feed_due_at = Some(now + wait);
            }
        };
        self.records.update("account", seller.account(), record).await.map(drop)
    }

    /// Whether that works. Whichever account's poll comes first does it for all.
    async fn read_feed_as_application(&self) -> Result<bool, Error> {
        let (now, application) = (self.records.now(), self.providers.mercado_libre_application()?);
        let last = self.records.store.get::<Pace>(&()).await?.and_then(|pace| pace.feed);
        if let Some((_, has_worked)) = last.filter(|(due_at, _)| now < *due_at) {
            return Ok(has_worked);
        }
        let has_worked = match self.client().application_token(application).await {
            Ok(token) => {
                let api = &self.client().seller(Family::Domestic, token);
                let page = |offset| async move {
                    api.missed_notices(&application.client_id, offset)
                        .await
                        .map_err(|error| error.to_error())
                };
                self.read_feed(page).await?
            }
            Err(error) => match error.to_error() {
                Error::Refused(_) => false,
                passing => return Err(passing),
            },
        };
        let next = now + if has_worked { FEED_EVERY } else { FEED_EVERY * 24 };
        self.records
            .update("pace", &(), |pace: &mut Pace| pace.feed = Some((next, has_worked)))
            .await?;
        Ok(has_worked)
    }

    /// Returns whether it may be read.
    async fn read_feed<Page>(&self, page: impl Fn(usize) -> Page) -> Result<bool, Error>
    where
        Page: Future<Output = Result<Option<Vec<MissedNotice>>, Error>>,
    {
        let mut offset = 0;
        while let Some(entries) = page(offset).await? {
            offset += entries.len();
            if entries.is_empty() || offset > MOST_FEED_ENTRIES {
                return Ok(true);
            }
            for entry in entries {
                let Notification::Claim { user_id, claim_id } = entry.notification else {
                    continue;
                };
                let Some(account) = self.account_of_user(&user_id).await? else { continue };
                let known =
                    self.records.store.get::<Case>(&CaseId::of(&account.id, &claim_id)).await?;
                if known.is_none_or(|case| entry.sent.is_none_or(|sent| case.read_at <= sent)) {
                    self.records.request(Task::SyncClaim { user_id, claim_id }).await?;
                }
            }
        }
        Ok(false)
    }
}
