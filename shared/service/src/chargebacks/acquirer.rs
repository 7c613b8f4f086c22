//! The one seam between chargebacks and an acquirer's API.

use async_trait::async_trait;
use bytes::Bytes;
use contesta_core::{
    account::Account,
    agreement::Clearance,
    case::Case,
    chargeback::Sale,
    failure::Code,
    feedback::{FeedbackRow, RowResult},
    id::AccountId,
};
use contesta_evidence::{Output, Profile};
use jiff::civil::Date;
use secrecy::SecretString;

use super::{Chargebacks, found::Found};
use crate::{
    Error,
    accounts::{Issued, Session, Verified},
    actions::SendError,
};

/// What an account's API has, beyond listing and answering its cases.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Abilities {
    /// Chargebacks can be reported to an antifraud system.
    pub takes_feedback: bool,
    /// It never shows how a contest ended, so a person records that.
    pub needs_verdict_recorded: bool,
    /// The shop's own notices come to the same URL, with a static header if one is set.
    pub shares_webhook: bool,
}

/// An acquirer's API, as one account is linked to it. What an API lacks keeps its default.
#[async_trait]
pub(super) trait Acquirer: Send + Sync {
    /// As it stands in the webhook's path.
    fn name(&self) -> &'static str;

    fn abilities(&self) -> Abilities;

    /// The files that it takes in a contest.
    fn profile(&self) -> Profile;

    /// `number` is the file's place in its packet, from 1.
    fn file_name(&self, case_number: &str, file: &Output, _number: usize) -> String {
        format!("{case_number}.{}", file.format.extension())
    }

    /// Its own word for a chargeback that has been contested, or else accepted.
    fn status_once_answered(&self, is_contested: bool) -> &'static str;

    /// Checks the link's details, and proves them with a first token. `identity` is a client
    /// certificate with its key.
    async fn verify(
        &self,
        chargebacks: &Chargebacks,
        client_secret: &SecretString,
        identity: Option<&SecretString>,
    ) -> Result<Verified, Error>;

    async fn issue_token(
        &self,
        chargebacks: &Chargebacks,
        account: &AccountId,
        client_secret: &SecretString,
    ) -> Result<Issued, Error>;

    /// The id that an account of `establishment` has or would have, where one account can be shown
    /// another's cases.
    fn account_of(&self, _establishment: &str) -> Option<AccountId> {
        None
    }

    /// Hands each row to [`Merchant::store`]. It may look beyond `days`, and never short of them.
    async fn list(
        &self,
        merchant: &Merchant<'_>,
        query: Query<'_>,
        days: (Date, Date),
    ) -> Result<Found, Error>;

    /// Makes one call, and never repeats it.
    async fn answer(
        &self,
        merchant: &Merchant<'_>,
        answer: Answer<'_>,
        clearance: Clearance,
    ) -> Result<(), SendError>;

    fn sale_query(&self) -> SaleQuery;

    /// Whether it holds a defence of the case's round, where it can tell that sooner than its lists do.
    async fn has_defence(&self, _merchant: &Merchant<'_>, _case: &Case) -> Result<bool, Error> {
        Ok(false)
    }

    async fn issuer_document(
        &self,
        merchant: &Merchant<'_>,
        _case: &Case,
        _id: &str,
    ) -> Result<Bytes, Error> {
        Err(lacks(merchant.account(), "issuer's documents"))
    }

    /// Gives a result for each row, in order.
    async fn send_feedback(
        &self,
        merchant: &Merchant<'_>,
        _rows: &[&FeedbackRow],
    ) -> Result<Vec<RowResult>, Error> {
        Err(lacks(merchant.account(), "antifraud feedback"))
    }
}

#[derive(Clone, Copy)]
pub(super) enum Query<'a> {
    All,
    /// Its number, and its establishment if that is known.
    Case(&'a str, Option<&'a str>),
    Payment(&'a str),
}

pub(super) struct Answer<'a> {
    pub(super) case: &'a Case,
    /// Which of the case's chargebacks.
    pub(super) round: Option<&'a str>,
    /// Absent when accepting.
    pub(super) defence: Option<Defence<'a>>,
}

pub(super) struct Defence<'a> {
    pub(super) files: Vec<Output>,
    pub(super) statement: Option<&'a str>,
}

/// An account that has a token, and so can call its acquirer.
pub(super) struct Merchant<'a> {
    pub(super) chargebacks: &'a Chargebacks,
    pub(super) acquirer: Box<dyn Acquirer>,
    pub(super) session: Session<'a, SecretString>,
}

impl Merchant<'_> {
    pub(super) fn account(&self) -> &Account {
        &self.session.account
    }
}

/// The refusal of an operation that the account's API does not have.
pub(super) fn lacks(account: &Account, operation: &str) -> Error {
    Code::OperationNotSupported
        .because(format!("{} has no {operation}.", account.link.product_name()))
        .into()
}

/// How the sale behind one of an acquirer's chargebacks is found at its payment API.
pub(crate) struct SaleQuery {
    pub(crate) id_of: fn(&Sale) -> Option<&str>,
    pub(crate) query: fn(&str) -> contesta_sales::Query<'_>,
    pub(crate) is_sandbox: bool,
}
