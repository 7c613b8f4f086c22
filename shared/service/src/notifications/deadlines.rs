//! Watching a case's deadline: reminders, rules that wait for it, and expiry.

use contesta_core::{
    case::{Case, CaseStatus},
    event::{Concern, Happening, Snapshot},
    id::CaseId,
    job::Task,
    reminder::{self, Reminded},
    rules::Occasion,
};
use contesta_store::{Batch, CaseFilter, List, PageRequest, Stored};

use super::Notifications;
use crate::{Error, cases::Source, jobs::Next};

impl Notifications {
    /// The writes are committed with the job's next time, so a reminder is recorded once.
    pub(crate) async fn watch_deadline(&self, id: &CaseId) -> Result<(Next, Batch), Error> {
        let case = self.records.transact(|| self.move_case_on(id)).await?;
        let (store, now) = (&self.records.store, self.records.now());
        let Some((case, due_at)) = case.as_ref().and_then(|case| Some((case, case.answer_by()?)))
        else {
            return Ok((Next::Done, Batch::new()));
        };

        let mut reminded = store
            .get::<Reminded>(id)
            .await?
            .map_or(Reminded::not_yet(id, due_at), Stored::into_inner);
        let due = reminded
            .advance(due_at, now)
            .map(|hours| Happening::CaseDueSoon { hours, case: Snapshot::of(case) });
        let overdue = reminded
            .is_newly_overdue(due_at, now)
            .then(|| Happening::of_concern(Concern::DeadlinePassed, case));
        let events = due
            .into_iter()
            .chain(overdue)
            .map(|happening| self.records.event(&case.account, Some(id), happening));
        let mut batch = events
            .fold(Batch::new(), |batch, event| batch.and(self.records.announce(&event)))
            .overwrite(&reminded);
        let rules_start: Vec<_> = self
            .rules
            .active_rules()
            .await?
            .iter()
            .filter_map(|rule| rule.terms.when.starts_at(case))
            .collect();
        if rules_start.iter().any(|start| (*start..=due_at).contains(&now)) {
            batch = batch.request(
                &self
                    .records
                    .job(Task::ApplyRules { case: id.clone(), occasion: Occasion::DeadlineNear }),
            );
        }
        let moments = reminder::moments(due_at).chain(rules_start);
        let next = moments.filter(|at| *at > now).chain(case.lapses_at()).min();
        Ok((next.map_or(Next::Done, Next::RunAt), batch))
    }

    /// Expires a chargeback, or brings up a claim's next deadline. It asks no provider, so an outage cannot delay it.
    async fn move_case_on(&self, id: &CaseId) -> Result<Option<Case>, Error> {
        let Some(known) = self.records.store.get::<Case>(id).await? else { return Ok(None) };
        let mut case = known.clone().into_inner();
        case.move_on_to(self.records.now());
        if case == *known {
            return Ok(Some(case));
        }
        let mut batch = self.cases.change_case(Source::Clock, Some(&known), &case).1;
        if case.answer_by() > known.answer_by() {
            let passed = Happening::of_concern(Concern::DeadlinePassed, &known);
            batch = batch.and(self.records.announce(&self.records.event(
                &case.account,
                Some(id),
                passed,
            )));
        }
        self.records.store.commit(batch).await?;
        Ok(Some(case))
    }

    /// After a change to a rule that waits for a deadline, so that it applies to the cases already open.
    pub(crate) async fn rewatch_deadlines(&self) -> Result<Next, Error> {
        let waiting = List::cases(&CaseFilter {
            status: Some(CaseStatus::NeedsResponse),
            ..CaseFilter::default()
        });
        let mut request = PageRequest::first(Batch::CAPACITY / 4);
        loop {
            let page = self.records.store.page(&waiting, &request).await?;
            let jobs = page
                .items
                .iter()
                .map(|case| self.records.job(Task::WatchDeadline { case: case.id.clone() }));
            self.records
                .commit_blind(jobs.fold(Batch::new(), |batch, job| batch.request(&job)))
                .await?;
            request.cursor = page.next_cursor;
            if request.cursor.is_none() {
                return Ok(Next::Done);
            }
        }
    }
}
