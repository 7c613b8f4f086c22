//! Braspag's Chargeback API, and its successor, Risk Notification.

mod connecting;
mod feedback;
mod notices;
mod queries;

use async_trait::async_trait;
use contesta_braspag::Status;
use contesta_core::{
    account::{BraspagApi, BraspagLink, Environment},
    agreement::Clearance,
    feedback::{FeedbackRow, RowResult},
    id::AccountId,
};
use contesta_evidence::{Output, Profile};
use contesta_mercado_libre::fit_file_name;
use jiff::civil::Date;
use secrecy::SecretString;

use super::{
    Chargebacks, SaleQuery,
    acquirer::{Abilities, Acquirer, Answer, Merchant, Query},
    found::Found,
};
use crate::{
    Error,
    accounts::{Issued, Verified, not_issued_for_now},
    actions::SendError,
};

pub use self::feedback::feedback_to_wire;

#[async_trait]
impl Acquirer for BraspagLink {
    fn name(&self) -> &'static str {
        "braspag"
    }

    fn abilities(&self) -> Abilities {
        Abilities {
            takes_feedback: self.api == BraspagApi::Chargeback,
            needs_verdict_recorded: true,
            shares_webhook: true,
        }
    }

    fn sale_query(&self) -> SaleQuery {
        SaleQuery {
            id_of: |sale| sale.payment_id.as_deref(),
            query: |id| contesta_sales::Query::BraspagPayment(id),
            is_sandbox: self.environment == Environment::Sandbox,
        }
    }

    fn profile(&self) -> Profile {
        match self.api {
            BraspagApi::Chargeback => Profile::Braspag,
            BraspagApi::RiskNotification => Profile::RiskNotification,
        }
    }

    fn file_name(&self, case_number: &str, file: &Output, number: usize) -> String {
        let extension = file.format.extension();
        if self.api == BraspagApi::Chargeback {
            return format!("{case_number}.{extension}");
        }
        // Numbered, to keep their order, and short enough for Risk Notification's 100 characters.
        let short = fit_file_name(&file.name.chars().take(40).collect::<String>(), "");
        format!("{number:02}-{:.80}.{extension}", short.trim_end_matches('.'))
    }

    fn status_once_answered(&self, is_contested: bool) -> &'static str {
        if is_contested {
            Status::ContestedByMerchant.as_str()
        } else {
            Status::AcceptedByMerchant.as_str()
        }
    }

    async fn verify(
        &self,
        chargebacks: &Chargebacks,
        client_secret: &SecretString,
        _: Option<&SecretString>,
    ) -> Result<Verified, Error> {
        connecting::verify(self, chargebacks, client_secret).await
    }

    async fn issue_token(
        &self,
        chargebacks: &Chargebacks,
        _: &AccountId,
        client_secret: &SecretString,
    ) -> Result<Issued, Error> {
        let token = connecting::token(self, chargebacks, client_secret).await;
        token.map_err(|error| not_issued_for_now(&error))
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
        Answer { case, defence, .. }: Answer<'_>,
        _: Clearance,
    ) -> Result<(), SendError> {
        let named = |file: Output| (file.name, file.bytes);
        let files =
            &defence.map(|defence| defence.files.into_iter().map(named).collect::<Vec<_>>());
        let send = |api: contesta_braspag::Merchant| async move {
            match files {
                Some(files) => api.contest(&case.provider_id, files).await,
                None => api.accept(&case.provider_id).await,
            }
        };
        Ok(connecting::call(self, merchant, send).await?)
    }

    async fn send_feedback(
        &self,
        merchant: &Merchant<'_>,
        rows: &[&FeedbackRow],
    ) -> Result<Vec<RowResult>, Error> {
        let rows = &rows.iter().copied().map(feedback_to_wire).collect::<Vec<_>>();
        let send = |api: contesta_braspag::Merchant| async move { api.send_feedback(rows).await };
        Ok(connecting::call(self, merchant, send)
            .await?
            .into_iter()
            .map(feedback::from_wire)
            .collect())
    }
}
