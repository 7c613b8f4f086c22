//! Cielo's Chargeback API.

mod certificate;
mod connecting;
mod follow_up;
mod notices;
mod queries;
mod rows;

use async_trait::async_trait;
use bytes::Bytes;
use contesta_core::{
    account::{CieloLink, Environment},
    agreement::Clearance,
    case::Case,
    id::AccountId,
};
use contesta_evidence::Profile;
use jiff::civil::Date;
use secrecy::SecretString;

use super::{
    Chargebacks, SaleQuery,
    acquirer::{Abilities, Acquirer, Answer, Defence, Merchant, Query},
    found::Found,
};
use crate::{
    Error,
    accounts::{Issued, Verified, not_issued_for_now},
    actions::SendError,
};

#[async_trait]
impl Acquirer for CieloLink {
    fn name(&self) -> &'static str {
        "cielo"
    }

    fn abilities(&self) -> Abilities {
        Abilities::default()
    }

    fn sale_query(&self) -> SaleQuery {
        SaleQuery {
            id_of: |sale| sale.tid.as_deref(),
            query: |id| contesta_sales::Query::CieloTid(id),
            is_sandbox: self.environment == Environment::Sandbox,
        }
    }

    fn profile(&self) -> Profile {
        Profile::Cielo
    }

    fn status_once_answered(&self, is_contested: bool) -> &'static str {
        if is_contested { "RECUSADO" } else { "ACATAR" }
    }

    async fn verify(
        &self,
        chargebacks: &Chargebacks,
        client_secret: &SecretString,
        identity: Option<&SecretString>,
    ) -> Result<Verified, Error> {
        let identity = identity.cloned().unwrap_or_default();
        connecting::verify(self.clone(), chargebacks, client_secret, &identity).await
    }

    async fn issue_token(
        &self,
        chargebacks: &Chargebacks,
        account: &AccountId,
        client_secret: &SecretString,
    ) -> Result<Issued, Error> {
        let client = connecting::client(self, chargebacks, account)?;
        let token = client.token(&self.client_id, client_secret).await;
        token.map(connecting::issued).map_err(|error| not_issued_for_now(&error))
    }

    fn account_of(&self, establishment: &str) -> Option<AccountId> {
        Some(AccountId::of_establishment("cielo", self.environment, establishment))
    }

    async fn list(
        &self,
        merchant: &Merchant<'_>,
        query: Query<'_>,
        days: (Date, Date),
    ) -> Result<Found, Error> {
        queries::list(self, merchant, query, days).await
    }

    async fn answer(
        &self,
        merchant: &Merchant<'_>,
        Answer { case, round, defence }: Answer<'_>,
        _: Clearance,
    ) -> Result<(), SendError> {
        let not_sent = |detail| SendError::NoEffect(Error::internal(detail));
        let round = round.ok_or_else(|| not_sent("The case has no chargeback id."))?;
        let defence =
            defence.map(|defence| to_wire(defence).ok_or_else(|| not_sent("The packet is empty.")));
        let defence = &defence.transpose()?;
        let send = |api: contesta_cielo::Merchant| async move {
            match defence {
                Some(defence) => api.contest(round, &self.user_name, defence.clone()).await,
                None => api.accept(round, &self.user_name).await,
            }
        };
        connecting::call(self, merchant, case.establishment(), send).await?;
        Ok(())
    }

    async fn has_defence(&self, merchant: &Merchant<'_>, case: &Case) -> Result<bool, Error> {
        let Some(round) = case.round() else { return Ok(false) };
        let ask = |api: contesta_cielo::Merchant| async move { api.has_defence(round).await };
        Ok(connecting::call(self, merchant, case.establishment(), ask).await?)
    }

    async fn issuer_document(
        &self,
        merchant: &Merchant<'_>,
        case: &Case,
        id: &str,
    ) -> Result<Bytes, Error> {
        let fetch = |api: contesta_cielo::Merchant| async move { api.issuer_document(id).await };
        Ok(connecting::call(self, merchant, case.establishment(), fetch).await?)
    }
}

fn to_wire(Defence { files, statement }: Defence<'_>) -> Option<contesta_cielo::Defence> {
    let file = files.into_iter().next()?;
    Some(contesta_cielo::Defence {
        content_type: file.format.content_type(),
        file_name: file.name,
        bytes: file.bytes,
        reason: statement.unwrap_or_default().to_owned(),
    })
}
