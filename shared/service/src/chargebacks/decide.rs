//! Contesting or accepting a chargeback.

use std::sync::atomic::{AtomicBool, Ordering};

use contesta_core::{
    action::{Action, Contest, Intent},
    agreement::{Clearance, Heard, Live},
    case::{Case, CaseKind, CaseStatus},
    chargeback::{self, Standing},
    dispatch::Baseline,
    failure::{Code, Failure},
    id::CaseId,
    money::Money,
    part::Part,
};
use contesta_evidence::Output;
use jiff::Timestamp;

use super::{
    Chargebacks,
    acquirer::{Answer, Defence, Merchant},
};
use crate::{
    Error,
    actions::{Delivery, Performer, Run, SendError, Step},
    permit::{Caller, Decide, Permit},
};

impl Chargebacks {
    pub(crate) async fn contest(
        &self,
        permit: &Permit<Decide>,
        case: &CaseId,
        contest: Contest,
    ) -> Result<Action, Error> {
        let case = self.cases.case_of_kind(&permit.caller, case, CaseKind::Chargeback).await?;
        self.check_contest(&case, &contest).await?;
        self.decide(&permit.caller, &case, Intent::Contest(contest)).await
    }

    pub(crate) async fn accept(
        &self,
        permit: &Permit<Decide>,
        case: &CaseId,
        amount: Option<&Money>,
    ) -> Result<Action, Error> {
        let case = self.cases.case_of_kind(&permit.caller, case, CaseKind::Chargeback).await?;
        let mut caller = permit.caller.clone();
        caller.seen.amount = amount.cloned().or(caller.seen.amount);
        self.decide(&caller, &case, Intent::Accept).await
    }

    async fn decide(&self, caller: &Caller, case: &Case, intent: Intent) -> Result<Action, Error> {
        let action = self.actions.new_action_on(caller, case, intent).await?;
        self.actions.start(caller, action, Deciding(self)).await
    }
}

pub(crate) struct Deciding<'a>(pub(crate) &'a Chargebacks);

impl Performer for Deciding<'_> {
    async fn perform(&self, run: &mut Run<'_>) -> Result<Step, Error> {
        let (chargebacks, case) = (self.0, run.case().await?);
        let merchant = chargebacks.merchant_of(&case.account).await?;
        let contest = match &run.action.intent {
            Intent::Contest(contest) => Some(contest.clone()),
            Intent::Accept => None,
            _ => return Err(Error::internal("The action is not a decision on a chargeback.")),
        };
        let round = run.action.round.clone();
        let was_sent = (run.action.dispatch.is_some() || run.action.lost_call.is_some()).into();
        run.deliver(&Decision { chargebacks, merchant, case, round, contest, was_sent }).await
    }
}

struct Decision<'a> {
    chargebacks: &'a Chargebacks,
    merchant: Merchant<'a>,
    case: Case,
    /// The chargeback that was there to see when this was asked for.
    round: Option<String>,
    /// Absent when accepting.
    contest: Option<Contest>,
    /// Whether a call has been made, whatever came of it.
    was_sent: AtomicBool,
}

struct Listed {
    /// With what earlier readings showed, where this one is silent or behind.
    case: Case,
    /// From this reading alone.
    amount: Part<Money>,
}

impl Decision<'_> {
    fn standing(&self, case: &Case) -> Standing {
        case.chargeback()
            .filter(|facts| facts.round == self.round)
            .map_or(Standing::Unknown, |facts| facts.standing)
    }

    /// Our name for the result, and the provider's.
    fn goal(&self) -> (Standing, &'static str) {
        let is_contested = self.contest.is_some();
        let standing = if is_contested { Standing::Contested } else { Standing::Accepted };
        (standing, self.merchant.acquirer.status_once_answered(is_contested))
    }

    /// The provider's yes is final, so the case need not wait for its list to catch up.
    async fn record_success(&self) -> Result<(), Error> {
        let (records, (standing, status)) = (&self.chargebacks.records, self.goal());
        let record = || async {
            let known = records.find::<Case>("case", &self.case.id).await?;
            if known.round() != self.round.as_ref() {
                return Ok(());
            }
            let mut case = known.clone().into_inner();
            chargeback::revise(&mut case, records.now(), |facts| facts.standing = standing);
            (case.provider_status, case.read_at) = (status.to_owned(), records.now());
            self.merchant.store_change(Some(&known), case).await
        };
        records.transact(record).await
    }

    async fn stored_case(&self) -> Result<Case, Error> {
        self.chargebacks.cases.stored_case(&self.case.id).await
    }

    /// Lists can lag by hours, so their silence does not prove that a defence was lost.
    async fn look_for_defence(&self, known: &Case) -> Result<(), Error> {
        let is_in_doubt = self.contest.is_some()
            && self.was_sent.load(Ordering::Relaxed)
            && known.round() == self.round.as_ref();
        if is_in_doubt && self.merchant.acquirer.has_defence(&self.merchant, known).await? {
            self.record_success().await?;
        }
        Ok(())
    }
}

impl Delivery for Decision<'_> {
    type Reading = Listed;
    /// Empty when accepting.
    type Payload = Vec<Output>;

    async fn read(&self) -> Result<Listed, Error> {
        let no_amount = || {
            Part::Unread(
                Code::NotReadable.because("The provider lists the chargeback with no amount."),
            )
        };
        let known = self.stored_case().await?;
        if self.standing(&known).is_answered() {
            return Ok(Listed { case: known, amount: no_amount() });
        }
        // Either may settle it while the other cannot be read.
        let search = self.look_for_defence(&known).await;
        let found = self.merchant.read_again(&known).await;
        let case = self.stored_case().await?;
        if self.standing(&case).is_answered() {
            return Ok(Listed { case, amount: no_amount() });
        }
        let found = search.and(found)?;
        let row = found.sought_rows.iter().rfind(|row| row.round() == self.round.as_ref());
        if row.is_none() && case.round() == self.round.as_ref() {
            // A case can be missing while it moves from one of an acquirer's lists to another.
            let detail = found.unreadable.first().map_or_else(
                || "The provider does not list this chargeback at present.".to_owned(),
                |cause| format!("A chargeback could not be read: {cause}"),
            );
            return Err(Error::Unavailable(Code::ProviderUnavailable.because(detail)));
        }
        let amount = row.and_then(|row| row.amount.clone()).map_or_else(no_amount, Part::Read);
        Ok(Listed { case, amount })
    }

    fn count(&self, live: &Listed) -> Part<Baseline> {
        let is = |wanted| usize::from(self.standing(&live.case) == wanted);
        let related = is(Standing::Unknown) + 2 * is(Standing::Handled);
        Part::Read(Baseline { alike: is(self.goal().0), related })
    }

    fn terms(&self, live: &Listed, read_at: Timestamp) -> Live {
        let (amount, round) = (live.amount.clone(), live.case.round().cloned());
        Live { read_at, amount, round, heard: Part::Read(Heard::of([])) }
    }

    fn may_show_late(&self) -> bool {
        true
    }

    /// A status that we do not know may be the very result of the call.
    fn may_repeat(&self, live: &Listed) -> bool {
        self.standing(&live.case) != Standing::Unknown
    }

    fn check(&self, Listed { case: live, .. }: &Listed) -> Result<(), Failure> {
        match live.status {
            // A new round is a change of terms, and is refused as one.
            _ if live.round() != self.round.as_ref() => Ok(()),
            CaseStatus::NeedsResponse => Ok(()),
            CaseStatus::Expired => Err(Code::ActionNotAvailable
                .because("The deadline has passed, which counts as acceptance.")),
            _ => Err(Code::AlreadyDecided.because(format!(
                "The chargeback has been answered: the provider shows {}.",
                live.provider_status
            ))),
        }
    }

    async fn prepare(&self, action: &mut Action) -> Result<Vec<Output>, Error> {
        let Some(contest) = &self.contest else { return Ok(Vec::new()) };
        // The cover shows what has just been read.
        let case = self.stored_case().await?;
        let packet =
            self.chargebacks.contest_packet(&case, self.merchant.account(), contest).await?;
        self.chargebacks.evidence.keep_packet(&self.case.id, &packet, action).await?;
        Ok(packet.files)
    }

    async fn send(&self, files: Vec<Output>, clearance: Clearance) -> Result<(), SendError> {
        let defence = self
            .contest
            .as_ref()
            .map(|contest| Defence { files, statement: contest.statement.as_deref() });
        let answer = Answer { case: &self.case, round: self.round.as_deref(), defence };
        self.was_sent.store(true, Ordering::Relaxed);
        self.merchant.acquirer.answer(&self.merchant, answer, clearance).await?;
        if let Err(error) = self.record_success().await {
            tracing::warn!(%error, "the case will follow from the next reading");
        }
        Ok(())
    }
}
