//! The job that reads a chargeback's sources, from its opening until it is answered.

use contesta_core::{
    case::{Case, CaseKind, CaseStatus},
    defence::{Defence, Facts, Gap, GapCode, HoldCode, InvoiceFile, Origin, Source, Sourced},
    event::{Concern, Happening},
    id::CaseId,
    job::{Task, backoff},
    rules::{FiringStatus, Occasion},
};
use contesta_store::{Batch, CaseFilter, List, PageRequest};
use jiff::SignedDuration;

use super::{
    Defences,
    bling::{Fetched, File, Found},
    turns::Missed,
};
use crate::{
    Error,
    jobs::{Fence, Next},
};

/// An invoice can be cancelled, and a parcel come back, after all was in order.
const READ_AGAIN_AFTER: SignedDuration = SignedDuration::from_hours(6);
const MISSING_ASKED_AFTER: SignedDuration = SignedDuration::from_hours(1);
const ACTION_AWAITED_FOR: SignedDuration = SignedDuration::from_mins(5);
/// Half a minute. After that, a case that waits for its turn at Bling says so.
const QUIET_TRIES_FOR_A_TURN: u32 = 12;

impl Defences {
    pub(crate) async fn gather_defence(
        &self,
        id: &CaseId,
        attempt: u32,
        fence: Fence<'_>,
    ) -> Result<Next, Error> {
        let case = self.cases.stored_case(id).await?;
        if case.status != CaseStatus::NeedsResponse {
            return Ok(Next::Done);
        } else if self.is_being_answered(id).await? {
            return Ok(Next::RunAt(self.records.now() + ACTION_AWAITED_FOR));
        }
        let sources = Source::serving(self.records.short_list([]).await?, &case.account);
        let mut defence = self.evidence.stored_defence(id).await?.into_inner();
        let is_awaited = defence.awaited_until.is_some_and(|until| self.records.now() < until);
        let may_wait = is_awaited || attempt < QUIET_TRIES_FOR_A_TURN;
        // Or each wait would ask the sale query again.
        if may_wait && attempt > 1 && sources.iter().any(|source| self.is_taken(source)) {
            return Ok(self.wait_for_turn());
        }
        defence.gaps.clear();
        match self.read_payment(&self.accounts.stored_account(&case.account).await?, &case).await? {
            Ok(value) => {
                defence.payment =
                    Some(Sourced { source: Origin::Sales, read_at: self.records.now(), value })
            }
            Err(gap) => defence.gaps.push(gap),
        }
        if !Box::pin(self.read_order(&case, &sources, &mut defence)).await? {
            if may_wait {
                return Ok(self.wait_for_turn());
            }
            defence
                .gaps
                .push(Origin::Bling.lacks(GapCode::Unavailable, "Bling is busy with other cases."));
        }
        self.fetch_given_invoice(&case, &mut defence).await?;
        // One that began meanwhile is stopped for a hold, and not for a page that is a little newer.
        if Facts::of(&case, &defence).assess(&[]).holds.is_empty()
            && self.is_being_answered(id).await?
        {
            return Ok(Next::RunAt(self.records.now() + ACTION_AWAITED_FOR));
        }
        Box::pin(self.bring_files_into_line(&case, &mut defence, fence)).await?;
        self.records.transact(|| self.finish(&case, &defence, attempt, fence)).await
    }

    /// After a source has been connected, or a key removed.
    pub(crate) async fn regather_defences(&self) -> Result<Next, Error> {
        let filter = CaseFilter {
            status: Some(CaseStatus::NeedsResponse),
            kind: Some(CaseKind::Chargeback),
            ..CaseFilter::default()
        };
        let mut request = PageRequest::first(Batch::CAPACITY);
        loop {
            let page = self.records.store.page(&List::cases(&filter), &request).await?;
            for case in &page.items {
                self.records.request(Task::GatherDefence { case: case.id.clone() }).await?;
            }
            request.cursor = page.next_cursor;
            if request.cursor.is_none() {
                return Ok(Next::Done);
            }
        }
    }

    async fn is_being_answered(&self, case: &CaseId) -> Result<bool, Error> {
        Ok(self.cases.worklist_of(case).await?.current().is_some())
    }

    fn wait_for_turn(&self) -> Next {
        let at = self.records.now() + backoff(2, self.records.jitter());
        Next::Retry { at, cause: "It waits for its turn at Bling.".to_owned(), waits_for: None }
    }

    pub(super) fn again_later(&self, attempt: u32, cause: &str) -> Next {
        let at = self.records.now() + backoff(attempt.saturating_add(4), self.records.jitter());
        Next::Retry { at, cause: cause.to_owned(), waits_for: None }
    }

    /// False if it must wait for its turn. What was read before stays, unless Bling now says otherwise.
    async fn read_order(
        &self,
        case: &Case,
        sources: &[Source],
        defence: &mut Defence,
    ) -> Result<bool, Error> {
        let sought = Facts::of(case, defence).order_number().map(str::to_owned);
        if sought.is_none()
            || defence.fetched.as_ref().is_some_and(|order| order.value.id != sought)
        {
            (defence.fetched, defence.rejection) = (None, None);
            defence.invoice_files.retain(|file| file.source != Origin::Bling);
        }
        let found = match self.search(sources, &Facts::of(case, defence), defence).await? {
            Ok(found) => found,
            Err(Missed::Busy) => return Ok(false),
            Err(Missed::Failed(gap)) => {
                defence.gaps.push(gap);
                return Ok(true);
            }
        };
        let (mut files, earlier_key) = (Some([File::Absent, File::Absent]), invoice_key(defence));
        (defence.fetched, defence.rejection) = (None, None);
        match found {
            Found::Nothing => defence.gaps.push(
                Origin::Bling.lacks(GapCode::NotFound, "Bling has no order with this number."),
            ),
            Found::Rejected(hold) => defence.rejection = Some(hold),
            Found::Order(fetched) => {
                let Fetched { order: value, files: new } = *fetched;
                (defence.fetched, files) = (
                    Some(Sourced { source: Origin::Bling, read_at: self.records.now(), value }),
                    new,
                );
            }
        }
        if let Some(files) = files {
            let is_blings = |file: &mut InvoiceFile| file.source == Origin::Bling;
            let earlier: Vec<_> = defence.invoice_files.extract_if(.., is_blings).collect();
            for file in files {
                self.keep_invoice_file(case, defence, Origin::Bling, file).await?;
            }
            // A link that fails today takes back nothing that it gave before.
            if invoice_key(defence) == earlier_key
                && defence.has_gap(Origin::Bling, GapCode::Unavailable)
            {
                for old in earlier {
                    let is_its_like =
                        |new: &InvoiceFile| (new.source, new.is_xml) == (old.source, old.is_xml);
                    if !defence.invoice_files.iter().any(is_its_like) {
                        defence.invoice_files.push(old);
                    }
                }
            }
        }
        Ok(true)
    }

    async fn search(
        &self,
        sources: &[Source],
        facts: &Facts<'_>,
        defence: &Defence,
    ) -> Result<Result<Found, Missed>, Error> {
        let lacks = |code, detail| Ok(Err(Missed::Failed(Origin::Bling.lacks(code, detail))));
        let number = match facts.order_number() {
            _ if sources.is_empty() => {
                return Ok(Err(Missed::Failed(Origin::Bling.not_connected())));
            }
            _ if defence.may_yet_learn_the_buyer() => {
                return lacks(
                    GapCode::Unavailable,
                    "Bling is asked once the sale query has said who the buyer is.",
                );
            }
            None => {
                return lacks(
                    GapCode::NoOrderNumber,
                    "The payment has no order number. Type it, and the rest follows.",
                );
            }
            Some(number) => number,
        };
        let has_both_files =
            defence.invoice_files.iter().filter(|file| file.source == Origin::Bling).count() == 2;
        let known = invoice_key(defence).filter(|_| has_both_files);
        let known = known.as_deref();
        let mut all = Found::Nothing;
        for source in sources {
            let found =
                self.in_turn(&source.id, |turn| async move {
                    turn.find_order(number, facts, known).await
                })
                .await?;
            all = match (all, found) {
                (_, Err(missed)) => return Ok(Err(missed)),
                (Found::Nothing, Ok(only)) | (only, Ok(Found::Nothing)) => only,
                _ => Found::Rejected(HoldCode::AmbiguousMatch.because(
                    "Several Bling accounts have an order with this number, so none is attached.",
                )),
            };
        }
        Ok(Ok(all))
    }

    async fn fetch_given_invoice(&self, case: &Case, defence: &mut Defence) -> Result<(), Error> {
        let is_matched =
            Facts::of(case, defence).orders().iter().any(|order| order.source == Origin::Shop);
        let link =
            defence.given.as_ref().and_then(|given| given.value.invoice.as_ref()?.url.clone());
        let is_fetched = |file: &InvoiceFile| file.source == Origin::Shop && file.is_from_a_link;
        match link.filter(|_| is_matched && !defence.invoice_files.iter().any(is_fetched)) {
            Some(link) => {
                self.keep_invoice_file(case, defence, Origin::Shop, File::Link(link)).await
            }
            None => Ok(()),
        }
    }

    /// Ends the run: tells of new holds and of a refused key, and has the rules look again.
    async fn finish(
        &self,
        case: &Case,
        gathered: &Defence,
        attempt: u32,
        fence: Fence<'_>,
    ) -> Result<Next, Error> {
        let mut stored = self.evidence.stored_defence(&case.id).await?;
        if stored.given != gathered.given {
            return Ok(Next::RunAt(self.records.now()));
        }
        let before = stored.clone().into_inner();
        *stored = gathered.clone();
        (stored.statement, stored.is_gathering) = (before.statement.clone(), false);
        let now = self.records.now();
        stored.awaited_until = before.awaited_until.map(|until| until.min(now));
        let was_awaited = before.is_gathering || before.awaited_until != stored.awaited_until;
        let assessment =
            Facts::of(case, &stored).assess(&self.evidence.evidence_in_order(&case.id).await?);
        stored.told = assessment.holds.iter().map(|hold| hold.code).collect();
        let mut batch = fence.check().await?.save(&mut stored);
        let is_refused = |defence: &Defence| defence.has_gap(Origin::Sales, GapCode::Refused);
        let concern = match () {
            () if stored.told.iter().any(|hold| !before.told.contains(hold)) => {
                Some(Concern::DefenceHeld)
            }
            () if is_refused(&stored) && !is_refused(&before) => Some(Concern::ReadInPart),
            () => None,
        };
        if let Some(concern) = concern {
            batch = batch.and(self.records.announce(&self.records.event(
                &case.account,
                Some(&case.id),
                Happening::of_concern(concern, case),
            )));
        }
        if was_awaited || before.told != stored.told || !before.has_the_facts_of(&stored) {
            batch = batch.and(self.wake_rules(&case.id).await?);
        }
        self.records.store.commit(batch).await?;

        let has = |codes: &[GapCode]| gathered.gaps.iter().find(|gap| codes.contains(&gap.code));
        let unconnected = gathered.gaps.iter().filter(|gap| gap.code == GapCode::NotConnected);
        Ok(match has(&[GapCode::Unavailable]) {
            Some(Gap { detail, .. }) => self.again_later(attempt, detail),
            None if unconnected.count() == 2 => Next::Done,
            None if assessment.is_ready_for_rules => Next::RunAt(now + READ_AGAIN_AFTER),
            None => Next::RunAt(now + MISSING_ASKED_AFTER),
        })
    }

    /// Those that have been waiting for it, and any that a change to the defence bears on.
    pub(super) async fn wake_rules(&self, case: &CaseId) -> Result<Batch, Error> {
        let mut tasks = Vec::new();
        for occasion in Occasion::ALL {
            let task = Task::ApplyRules { case: case.clone(), occasion };
            if occasion == Occasion::DeadlineNear || self.records.is_pending(&task).await? {
                tasks.push(task);
            }
        }
        let firings = self.records.store.all(&List::firings(case)).await?;
        let approved = firings.iter().filter(|firing| firing.status == FiringStatus::Approved);
        tasks.extend(
            approved.map(|firing| Task::CarryOut { case: case.clone(), rule: firing.rule.clone() }),
        );
        Ok(tasks
            .into_iter()
            .fold(Batch::new(), |batch, task| batch.request(&self.records.job(task))))
    }
}

/// Of the order in Bling.
fn invoice_key(defence: &Defence) -> Option<String> {
    defence.fetched.as_ref()?.value.invoice.as_ref()?.key.clone()
}
