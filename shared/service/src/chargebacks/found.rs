//! What came of asking an acquirer for chargebacks.

use contesta_core::{case::Case, failure::Code};

use super::acquirer::Query;
use crate::{Error, accounts::Findings, jobs::Next};

/// What a query found.
#[derive(Default)]
pub(super) struct Found {
    /// Of the rows that were asked for. A provider may ignore a filter, and list others too.
    pub(super) count: usize,
    /// The rows of the one case that was asked for, just as they came.
    pub(super) sought_rows: Vec<Case>,
    /// The rows that did not become cases, each with its cause.
    pub(super) unreadable: Vec<String>,
    /// Case numbers that were stored without some detail, and why.
    pub(super) incomplete: Vec<(String, Error)>,
    /// Why a list was not read to its end.
    pub(super) cut_short: Option<String>,
}

impl Found {
    pub(super) fn add(&mut self, query: Query<'_>, row: Case) {
        match query {
            Query::Case(number, _) if row.provider_id == number => self.sought_rows.push(row),
            Query::Case(..) => return,
            Query::Payment(id) => {
                let own = row.chargeback().and_then(|facts| facts.sale.payment_id.as_ref());
                if own.is_some_and(|own| !own.eq_ignore_ascii_case(id)) {
                    return;
                }
            }
            Query::All => {}
        }
        self.count += 1;
    }

    /// A notice can come before its chargeback is listed, so finding nothing is worth another try.
    pub(super) fn or_retry(mut self, what: &str) -> Result<Next, Error> {
        // As it is, since an outage is waited out for longer than a refusal.
        if let Some((_, error)) = self.incomplete.pop() {
            return Err(error);
        }
        let problem = match self.unreadable.first() {
            Some(first) => format!("A chargeback could not be read: {first}"),
            None if self.count == 0 => format!("The provider lists no chargeback for {what}."),
            None => return Ok(Next::Done),
        };
        Err(Code::ProviderRefused.because(problem).into())
    }

    pub(super) fn findings(mut self) -> Findings {
        self.unreadable.extend(self.cut_short);
        let describe = |(number, error)| format!("case {number}: {error}");
        let left_out = self.unreadable.first().cloned();
        let problems = self.unreadable.into_iter().chain(self.incomplete.into_iter().map(describe));
        Findings { problems: problems.collect(), left_out }
    }
}
