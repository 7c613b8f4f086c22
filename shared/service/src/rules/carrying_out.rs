//! Doing what an approved rule says, through the same use cases as a person.

use contesta_core::{
    access::Role,
    action::{Action, Contest, Reply},
    agreement::Mandate,
    case::Case,
    claim::Recipient,
    evidence::EvidenceState,
    failure::{Code, Failure},
    feedback::FeedbackLine,
    id::{CaseId, RuleId, fingerprint},
    job::Task,
    language::Language,
    rules::{Deed, Firing, FiringStatus, Occasion},
    warning::{Warning, WarningCode},
};
use contesta_store::{Batch, List, Stored};
use jiff::{SignedDuration, Timestamp};

use super::{Rules, firing::TURN_RECHECK};
use crate::{Error, access::RuleOrigin, chargebacks::feedback_on, jobs::Next, permit::Caller};

/// Uploads are waited for until this long before the deadline.
const TIME_TO_SEND: SignedDuration = SignedDuration::from_mins(15);
const APPROVAL_RECHECK: SignedDuration = SignedDuration::from_mins(30);

impl Rules {
    pub(crate) async fn carry_out(&self, case: &CaseId, rule: &RuleId) -> Result<Next, Error> {
        let id = (case.clone(), rule.clone());
        let Some(mut firing) = self.mandates.approved_firing(&id).await?.map(Stored::into_inner)
        else {
            return Ok(Next::Done);
        };
        let mut refusal = None;
        if firing.action.is_none() {
            let case = self.cases.stored_case(case).await?;
            if let Some(at) = self.waits_until(&firing, &case).await? {
                return Ok(Next::RunAt(at));
            }
            match self.records.transact(|| self.confirm(&id, &case)).await? {
                Some(confirmed) => firing = confirmed,
                None => return Ok(Next::Done),
            }
            match self.perform(&firing, &case).await {
                Ok(()) => {}
                Err(Error::Refused(failure)) => refusal = Some(failure),
                Err(error) => return Err(error),
            }
        }
        self.records.transact(|| self.close(&id, firing.version(), refusal.as_ref())).await?;
        Ok(Next::Done)
    }

    /// When to look again, while an earlier rule or a file that bears on it is under way.
    async fn waits_until(&self, firing: &Firing, case: &Case) -> Result<Option<Timestamp>, Error> {
        let now = self.records.now();
        let limit = case.answer_by().and_then(|due| due.checked_sub(TIME_TO_SEND).ok());
        let later =
            Some(limit.unwrap_or(Timestamp::MAX).min(now + TURN_RECHECK)).filter(|at| now < *at);
        let rules = self.active_rules().await?;
        let Some(place) = rules.iter().position(|rule| rule.id == firing.rule) else {
            return Ok(None);
        };
        for rule in &rules[..place] {
            if self.mandates.approved_firing(&(case.id.clone(), rule.id.clone())).await?.is_some() {
                return Ok(Some(now + TURN_RECHECK));
            }
        }
        let bears_on_files = firing.deed.moves_money() && firing.deed.suits(case);
        if !bears_on_files {
            return Ok(None);
        }
        // Half of the files, or another order's, are worse than none, so this is waited for to the end.
        if self.evidence.is_gathering(case).await? {
            return Ok(Some(now + TURN_RECHECK));
        }
        if self.evidence.files_not_ready(&case.id).await?.iter().any(|file| file.is_under_way) {
            return Ok(later);
        }
        // Approving or dismissing them wakes it, and that may be days away.
        if !self.documents_awaiting_approval(firing).await?.is_empty() {
            return Ok(later.map(|_| limit.unwrap_or(Timestamp::MAX).min(now + APPROVAL_RECHECK)));
        }
        // An invoice may have been cancelled, or a parcel come back, since the sources were read.
        if later.is_none() || !matches!(firing.deed, Deed::Contest { .. }) {
            return Ok(None);
        }
        Ok(self.evidence.await_fresh_facts(&case.id).await?.min(later))
    }

    /// The firing as it is to be carried out, unless it no longer stands.
    async fn confirm(&self, id: &(CaseId, RuleId), case: &Case) -> Result<Option<Firing>, Error> {
        let Some(firing) = self.mandates.approved_firing(id).await? else { return Ok(None) };
        if firing.action.is_some() {
            return Ok(Some(firing.into_inner()));
        }
        let Some(revised) = self.reconsider(&firing, case).await? else {
            return Ok(Some(firing.into_inner()));
        };
        let stands = revised.status == FiringStatus::Approved;
        let next = if stands { Batch::new() } else { self.wake_rules_behind(id).await? };
        self.records
            .store
            .commit(next.and(self.record_firing(Some(&firing), revised.clone())))
            .await?;
        Ok(stands.then_some(revised))
    }

    async fn close(
        &self,
        id: &(CaseId, RuleId),
        version: u32,
        refusal: Option<&Failure>,
    ) -> Result<(), Error> {
        let firing = self.mandates.approved_firing(id).await?;
        let Some(firing) = firing.filter(|firing| firing.version() == version) else {
            return Ok(());
        };
        let (status, error) = match (&firing.action, refusal) {
            (Some(action), _) => {
                let action = self.records.store.get::<Action>(action).await?;
                (FiringStatus::Done, action.and_then(|action| files_left_out(&action)))
            }
            (None, Some(refusal)) => (FiringStatus::Blocked, Some(refusal.clone())),
            (None, None) => (FiringStatus::Done, None),
        };
        let closed = Firing { status, error, ..firing.clone().into_inner() };
        let next = self.wake_rules_behind(id).await?;
        Ok(self.records.store.commit(next.and(self.record_firing(Some(&firing), closed))).await?)
    }

    pub(super) async fn wake_rules_behind(
        &self,
        (case, rule): &(CaseId, RuleId),
    ) -> Result<Batch, Error> {
        let mut waiting = Vec::new();
        for occasion in Occasion::ALL {
            let task = Task::ApplyRules { case: case.clone(), occasion };
            if self.records.is_pending(&task).await? {
                waiting.push(task);
            }
        }
        for other in self.records.store.all(&List::firings(case)).await? {
            if other.status == FiringStatus::Approved && other.rule != *rule {
                waiting.push(Task::CarryOut { case: case.clone(), rule: other.rule.clone() });
            }
        }
        Ok(waiting
            .into_iter()
            .fold(Batch::new(), |batch, task| batch.request(&self.records.job(task))))
    }

    async fn caller_for(&self, firing: &Firing) -> Result<Caller, Error> {
        let mut left_out = Vec::new();
        if matches!(firing.deed, Deed::Contest { .. }) {
            for file in self.evidence.files_not_ready(&firing.case).await? {
                let cause = match file.is_under_way {
                    true => "it had not arrived in time",
                    false => "it could not be used",
                };
                left_out.push(left_out_because(file.name, cause));
            }
            let unapproved = self.documents_awaiting_approval(firing).await?.into_iter();
            left_out.extend(
                unapproved.map(|name| left_out_because(name, "nobody approved attaching it")),
            );
        }
        // What it makes takes its id from the operation, so a second run finds the first one's work.
        let round = (firing.earlier_rounds > 0).then(|| firing.earlier_rounds.to_string());
        let parts =
            [firing.case.as_str(), firing.rule.as_str()].into_iter().chain(round.as_deref());
        let operation = fingerprint(&parts.collect::<Vec<_>>());
        let mut caller = Caller::system(&firing.name, Role::Decide, operation);
        caller.actor = firing.reviewed_by.clone().unwrap_or(caller.actor);
        caller.seen.amount = firing.amount.clone().filter(|_| firing.deed.moves_money());
        let is_automatic = firing.is_automatic();
        caller.origin = Some(Box::new(RuleOrigin {
            case: firing.case.clone(),
            version: firing.version(),
            mandate: Mandate::new(firing.rule.clone(), firing.activation.clone(), is_automatic),
            heard: firing.heard.filter(|_| !is_automatic),
            left_out,
        }));
        Ok(caller)
    }

    async fn perform(&self, firing: &Firing, case: &Case) -> Result<(), Error> {
        let caller = &self.caller_for(firing).await?;
        let text = firing.text.clone();
        match &firing.deed {
            Deed::DraftReply { .. } | Deed::Reply { .. } => {
                let reply = Reply {
                    to: Recipient::Complainant,
                    text: text.unwrap_or_default(),
                    evidence: Vec::new(),
                };
                self.claims.reply(&caller.permit()?, &case.id, reply).await.map(drop)
            }
            Deed::Attach { documents } => self.attach_documents(caller, &case.id, documents).await,
            Deed::Contest { .. } => {
                let evidence = match &firing.files {
                    Some(files) => files.iter().map(|file| file.id.clone()).collect(),
                    None => {
                        let all = self.evidence.evidence_in_order(&case.id).await?.into_iter();
                        all.filter(|file| matches!(file.state, EvidenceState::Ready(_)))
                            .map(|file| file.id)
                            .collect()
                    }
                };
                let contest = Contest {
                    evidence,
                    statement: text,
                    cover: Some(Language::Portuguese),
                    allow_jpeg: true,
                };
                self.chargebacks.contest(&caller.permit()?, &case.id, contest).await.map(drop)
            }
            Deed::Accept {} => {
                self.chargebacks.accept(&caller.permit()?, &case.id, None).await.map(drop)
            }
            Deed::Feedback {} => self
                .chargebacks
                .send_feedback(
                    &caller.permit()?,
                    &case.account,
                    vec![FeedbackLine::of(1, feedback_on(case)?)],
                )
                .await
                .map(drop),
            // The event of its being done is the notice.
            Deed::Notify {} => Ok(()),
        }
    }
}

fn left_out_because(name: String, cause: &str) -> Warning {
    let detail = format!("{name} is not in the packet: {cause}");
    Warning { code: WarningCode::FileLeftOut, detail, file: Some(name) }
}

fn files_left_out(action: &Action) -> Option<Failure> {
    let left_out =
        action.warnings.iter().filter(|warning| warning.code == WarningCode::FileLeftOut);
    let names: Vec<_> = left_out.filter_map(|warning| warning.file.as_deref()).collect();
    let detail = format!("The contest leaves out {}.", names.join(", "));
    (!names.is_empty()).then(|| Code::EvidenceNotReady.because(detail))
}
