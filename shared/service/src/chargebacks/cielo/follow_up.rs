//! What Cielo's lists leave out, and takes a call for each case: the verdict, and the issuer's documents.

use contesta_cielo::{Chargeback, Queue};
use contesta_core::{
    account::CieloLink,
    case::Case,
    chargeback::Standing,
    id::{CaseId, fingerprint},
    job::Task,
};
use jiff::{SignedDuration, Timestamp};

use super::{connecting::call, rows::standing};
use crate::{
    Error,
    chargebacks::{
        acquirer::{Merchant, Query},
        placing::Place,
    },
};

/// The brands update their cases once a day.
const VERDICT_EVERY: SignedDuration = SignedDuration::from_hours(24);
/// These are needed for an answer that is due in days.
const DOCUMENTS_EVERY: SignedDuration = SignedDuration::from_hours(1);

pub(super) struct FollowUp<'a> {
    link: &'a CieloLink,
    merchant: &'a Merchant<'a>,
    query: Query<'a>,
    began: Timestamp,
    /// After one such call has failed, a poll makes no more.
    is_out_of_order: bool,
    /// The row just completed is still to be asked about.
    is_owed: bool,
}

impl<'a> FollowUp<'a> {
    pub(super) fn new(link: &'a CieloLink, merchant: &'a Merchant<'a>, query: Query<'a>) -> Self {
        let began = merchant.chargebacks.records.now();
        Self { link, merchant, query, began, is_out_of_order: false, is_owed: false }
    }

    pub(super) async fn complete(
        &mut self,
        row: &mut Chargeback,
        queue: Queue,
        place: &Place,
    ) -> Result<(), Error> {
        self.is_owed = false;
        let known =
            place.known.as_deref().filter(|known| known.round() == Some(&row.id_chargeback));
        let facts = known.and_then(Case::chargeback);
        let was_contested = facts.is_some_and(|facts| facts.standing == Standing::Contested);
        let every = match standing(row, queue) {
            Standing::Unanswered if row.chargeback_details.issuer_document.is_empty() => {
                DOCUMENTS_EVERY
            }
            Standing::Unanswered | Standing::Accepted => return Ok(()),
            Standing::Lapsed if !was_contested => return Ok(()),
            _ if row.lifecycle.winner().is_some() => return Ok(()),
            _ if facts.is_some_and(|facts| facts.verdict.is_some()) => return Ok(()),
            _ => VERDICT_EVERY,
        };
        // An earlier chargeback of the case stays in the list for good.
        let received = row.chargeback_details.reception_date;
        let is_superseded = known.is_none()
            && (place.known.as_ref().and_then(|case| case.chargeback()))
                .is_some_and(|later| queue != Queue::Pending && later.date >= received);
        let is_due = match self.query {
            Query::Case(number, _) => number == row.id_case,
            _ => known.is_none() || self.has_come_round(&place.id, every),
        };
        if is_superseded
            || !is_due
            || place.known.as_ref().is_some_and(|case| case.is_erased() && queue != Queue::Pending)
        {
            return Ok(());
        }

        let is_poll = matches!(self.query, Query::All);
        if is_poll && self.is_out_of_order {
            self.is_owed = true;
            return Ok(());
        }
        let asked = self.ask(row, queue).await;
        self.is_out_of_order =
            matches!(asked, Err(ref error) if !matches!(error, Error::Refused(_)));
        self.is_owed = is_poll && self.is_out_of_order;
        asked
    }

    /// A case whose turn was lost to an outage does not wait for its next one.
    pub(super) async fn leave_to_a_job(&self, case: &Case) -> Result<(), Error> {
        if !self.is_owed {
            return Ok(());
        }
        self.merchant.chargebacks.records.request(Task::SyncCase { case: case.id.clone() }).await
    }

    async fn ask(&self, row: &mut Chargeback, queue: Queue) -> Result<(), Error> {
        let (link, merchant) = (self.link, self.merchant);
        let (establishment, details) =
            (row.establishment_number.as_deref(), &mut row.chargeback_details);
        if queue == Queue::Pending {
            let id = &row.id_chargeback;
            let list =
                |api: contesta_cielo::Merchant| async move { api.issuer_documents(id).await };
            details.issuer_document = call(link, merchant, establishment, list).await?;
        } else {
            let (id, since) = (&row.id_case, details.reception_date);
            let latest =
                |api: contesta_cielo::Merchant| async move { api.latest_step(id, since).await };
            row.lifecycle = call(link, merchant, establishment, latest).await?.unwrap_or_default();
        }
        Ok(())
    }

    /// Each case has its own moment in the period, so that no poll asks about them all.
    fn has_come_round(&self, case: &CaseId, every: SignedDuration) -> bool {
        let health = &self.merchant.account().health;
        let Some(last) = health.last_sync_at.filter(|_| health.full_sync.is_none()) else {
            return true;
        };
        let offset =
            i64::from_str_radix(&fingerprint(&[case.as_str()])[..8], 16).unwrap_or_default();
        let period = |at: Timestamp| (at.as_second() + offset) / every.as_secs();
        period(last) != period(self.began)
    }
}
