//! What came of asking an acquirer for chargebacks.

use contesta_core::{case::Case, failure::Code};

use crate::{Error, accounts::Findings, jobs::Next};

/// What a query found.
#[derive(Default)]
pub(super) struct Found {
    pub(super) count: usize,
    /// The case number that was asked for, and its rows just as they came.
    pub(super) sought: Option<String>,
    pub(super) sought_rows: Vec<Case>,
    /// The rows that did not become cases, each with its cause.
    pub(super) unreadable: Vec<String>,
    /// Case numbers that were stored without some detail, and why.
    pub(super) incomplete: Vec<(String, Error)>,
}

impl Found {
    pub(super) fn seeking(case_number: Option<&str>) -> Self {
        Self { sought: case_number.map(str::to_owned), ..Self::default() }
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

    pub(super) fn findings(self) -> Findings {
        let describe = |(number, error)| format!("case {number}: {error}");
        let left_out = self.unreadable.first().cloned();
        let problems = self.unreadable.into_iter().chain(self.incomplete.into_iter().map(describe));
        Findings { problems: problems.collect(), left_out }
    }
}
