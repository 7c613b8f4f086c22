//! The few numbers that say whether a deployment needs someone.

use contesta_core::{
    account::AccountStatus, action::ActionStatus, case::CaseStatus, digest::MailPace,
    endpoint::Endpoint, health::Incident,
};
use contesta_store::{CaseFilter, List, PageRequest, Record};
use jiff::SignedDuration;

use crate::{Error, foundation::Records, jobs::Sweeper};

/// A count stops here. Its alarm says that there are some, and the desk lists them.
const MOST_COUNTED: usize = 100;
const NEAR_DEADLINE: SignedDuration = SignedDuration::from_hours(4);
const FAILING_FOR: SignedDuration = SignedDuration::from_hours(1);

#[derive(Debug)]
pub struct Metrics {
    pub oldest_due_job_seconds: usize,
    pub cases_near_deadline: usize,
    pub unconfirmed_actions: usize,
    pub accounts_to_reconnect: usize,
    pub accounts_not_syncing: usize,
    pub failed_jobs: usize,
    pub failing_endpoints: usize,
    /// How long the job that is first in line has waited for a lane to Mercado Libre.
    pub backlog_seconds: usize,
    pub is_mail_failing: bool,
}

impl Records {
    pub(crate) async fn metrics(&self) -> Result<Metrics, Error> {
        let now = self.now();
        let near = CaseFilter {
            status: Some(CaseStatus::NeedsResponse),
            due_after: Some(now),
            due_before: Some(now + NEAR_DEADLINE),
            ..CaseFilter::default()
        };
        let (due, line, cases, unconfirmed, failed) = futures::try_join!(
            self.some_of(List::due_jobs(now)),
            self.some_of(List::lane_line()),
            self.some_of(List::cases(&near)),
            self.some_of(List::actions_with(ActionStatus::Unconfirmed)),
            self.some_of(List::failed_jobs()),
        )?;
        let (accounts, endpoints) =
            (self.accounts_worth_a_look().await?.0, self.short_list::<Endpoint>([]).await?);
        let oldest =
            due.iter().map(|job| job.overdue_since.unwrap_or(job.due_at)).min().unwrap_or(now);
        let seconds_since =
            |then| now.duration_since(then).as_secs().try_into().unwrap_or_default();
        Ok(Metrics {
            oldest_due_job_seconds: seconds_since(oldest),
            backlog_seconds: line
                .iter()
                .find_map(|job| job.lane_wait.as_ref())
                .map_or(0, |wait| seconds_since(wait.since)),
            is_mail_failing: matches!(self.mail_trouble().await, Ok(Some(_))),
            cases_near_deadline: cases.len(),
            unconfirmed_actions: unconfirmed.len(),
            accounts_to_reconnect: accounts
                .iter()
                .filter(|account| account.status == AccountStatus::NeedsReconnect)
                .count(),
            accounts_not_syncing: accounts
                .iter()
                .filter_map(|account| account.trouble(now))
                .count(),
            failed_jobs: failed.len(),
            failing_endpoints: endpoints
                .iter()
                .filter_map(|endpoint| endpoint.condition.failing_since)
                .filter(|since| *since + FAILING_FOR <= now)
                .count(),
        })
    }

    pub(crate) async fn mail_trouble(&self) -> Result<Option<Incident>, Error> {
        let pace = self.store.get::<MailPace>(&()).await?;
        Ok(pace.and_then(|pace| pace.into_inner().trouble(self.now())))
    }

    /// An item that cannot be read must not silence the alarms.
    async fn some_of<T: Record>(&self, list: List<T>) -> Result<Vec<T>, Error> {
        let page = self.store.page_of_each(&list, &PageRequest::first(MOST_COUNTED)).await?;
        Ok(page.items.into_iter().flatten().map(contesta_store::Stored::into_inner).collect())
    }
}

impl Sweeper {
    pub async fn metrics(&self) -> Result<Metrics, Error> {
        self.records.metrics().await
    }

    /// The earlier name of [`Self::metrics`].
    pub async fn vitals(&self) -> Result<Metrics, Error> {
        self.metrics().await
    }
}
