//! A Mercado Libre account, ready to be called with.

use contesta_core::{
    account::{Account, CountryUser, Link, SellerProfile},
    id::AccountId,
    part::Part,
};
use contesta_mercado_libre::{self as mercado_libre, Claim, Family, Remedy};
use contesta_store::{Batch, Stored};

use super::Claims;
use crate::{
    Error,
    accounts::Session,
    foundation::{CallError, ProviderError},
};

pub(crate) struct Seller<'a> {
    pub(crate) session: Session<'a, mercado_libre::Seller>,
    pub(super) user_id: String,
    profile: SellerProfile,
}

impl Seller<'_> {
    pub(super) fn account(&self) -> &AccountId {
        &self.session.account.id
    }

    pub(super) fn country_user_ids(&self) -> &[String] {
        &self.profile.country_user_ids
    }

    pub(super) fn site(&self) -> &str {
        &self.profile.site
    }

    pub(super) fn family(&self) -> Family {
        Family::of_site(&self.profile.site)
    }

    pub(super) async fn part<T, Call>(
        &self,
        call: impl Fn(mercado_libre::Seller) -> Call,
    ) -> Result<Part<T>, Error>
    where
        Call: Future<Output = Result<T, mercado_libre::Error>>,
    {
        part_of(self.session.call(call).await)
    }

    /// Whether the claim is against this seller, who may also have opened some as a buyer.
    pub(super) fn must_answer(&self, claim: &Claim) -> bool {
        let user = |role| claim.player(role).and_then(|player| player.user_id.as_ref());
        let is_ours =
            |id: &String| *id == self.user_id || self.profile.country_user_ids.contains(id);
        // Neither a missing id nor a country added since we read the profile may hide a claim.
        let may_be_ours = user("respondent").is_none() || self.family() == Family::GlobalSelling;
        user("respondent").is_some_and(is_ours)
            || (may_be_ours && !user("complainant").is_some_and(is_ours))
    }
}

impl Claims {
    pub(super) async fn seller(&self, mut account: Account) -> Result<Seller<'_>, Error> {
        if matches!(&account.link, Link::MercadoLibre(link) if link.profile.is_none()) {
            account = self.read_profile(account).await?;
        }
        let Link::MercadoLibre(link) = account.link.clone() else {
            return Err(Error::not_found("Mercado Libre account"));
        };
        let profile =
            link.profile.ok_or_else(|| Error::internal("The seller's site is unknown."))?;
        let session = self.seller_session(account, Family::of_site(&profile.site)).await?;
        Ok(Seller { session, user_id: link.user_id, profile })
    }

    pub(super) async fn seller_of(&self, account: &AccountId) -> Result<Seller<'_>, Error> {
        self.seller(self.accounts.stored_account(account).await?).await
    }

    /// The account that a notice's user id stands for.
    pub(crate) async fn account_of_user(&self, user_id: &str) -> Result<Option<Account>, Error> {
        let store = &self.records.store;
        let mut account = store.get::<Account>(&AccountId::of_mercado_libre(user_id)).await?;
        if account.is_none()
            && let Some(country_user) = store.get::<CountryUser>(&user_id.to_owned()).await?
        {
            account = store.get(&country_user.account).await?;
        }
        Ok(account.map(Stored::into_inner))
    }

    async fn seller_session(
        &self,
        account: Account,
        family: Family,
    ) -> Result<Session<'_, mercado_libre::Seller>, Error> {
        let client = self.client();
        Session::open(&self.accounts, self, account, move |token| client.seller(family, token))
            .await
    }

    async fn read_profile(&self, account: Account) -> Result<Account, Error> {
        let session = self.seller_session(account, Family::Domestic).await?;
        let user = &session.call(|api| async move { api.me().await }).await?;
        let mut country_user_ids = Vec::new();
        if Family::of_site(&user.site_id) == Family::GlobalSelling {
            match session.call(|api| async move { api.country_user_ids(&user.id).await }).await {
                Err(CallError::Provider(error)) if error.is_missing() => {}
                result => country_user_ids = result?,
            }
        }
        let account = &session.account.id;
        for user_id in &country_user_ids {
            let country_user = CountryUser { user_id: user_id.clone(), account: account.clone() };
            self.records.store.commit(Batch::new().overwrite(&country_user)).await?;
        }
        let profile = SellerProfile {
            site: user.site_id.clone(),
            nickname: user.nickname.clone(),
            country_user_ids,
        };
        let record = |account: &mut Account| {
            if let Link::MercadoLibre(link) = &mut account.link {
                link.profile = Some(profile.clone());
            }
        };
        self.records.update("account", account, record).await
    }
}

/// A refusal, or an answer in a form that we do not know, leaves it unread. An error may pass.
pub(super) fn part_of<T>(
    answer: Result<T, CallError<mercado_libre::Error>>,
) -> Result<Part<T>, Error> {
    match answer {
        Err(CallError::Provider(error))
            if error.remedy() == Remedy::GiveUp
                || matches!(error, mercado_libre::Error::Unreadable(_)) =>
        {
            tracing::debug!(%error, "a part of the claim is unread");
            Ok(Part::Unread(error.to_error().failure()))
        }
        result => Ok(Part::Read(result?)),
    }
}
