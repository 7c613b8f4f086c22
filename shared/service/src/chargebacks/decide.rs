//! Contesting or accepting a chargeback.

use contesta_braspag::Status;
use contesta_cielo::Defence;
use contesta_core::{
    account::Link,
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

use super::Acquirer;
use crate::{
    Error, Service,
    actions::{
        delivery::{Delivery, SendError},
        run::{Performer, Run, Step},
    },
    permit::{Caller, Decide, Permit},
};

/// Cielo demands a reason, and the analyst who reads it is Brazilian.
const DEFAULT_REASON: &str = "Documentos de defesa em anexo.";

impl Service {
    pub async fn contest(
        &self,
        permit: &Permit<Decide>,
        case: &CaseId,
        contest: Contest,
    ) -> Result<Action, Error> {
        let case = self.case_of_kind(&permit.caller, case, CaseKind::Chargeback).await?;
        self.check_contest(&case, &contest).await?;
        self.decide(&permit.caller, &case, Intent::Contest(contest)).await
    }

    /// With an `amount`, it is refused unless that is what the case stands at.
    pub async fn accept(
        &self,
        permit: &Permit<Decide>,
        case: &CaseId,
        amount: Option<&Money>,
    ) -> Result<Action, Error> {
        let case = self.case_of_kind(&permit.caller, case, CaseKind::Chargeback).await?;
        let mut caller = permit.caller.clone();
        caller.seen.amount = amount.cloned().or(caller.seen.amount);
        self.decide(&caller, &case, Intent::Accept).await
    }

    async fn decide(&self, caller: &Caller, case: &Case, intent: Intent) -> Result<Action, Error> {
        self.start::<Deciding>(caller, self.new_action_on(caller, case, intent).await?).await
    }
}

pub(crate) struct Deciding;

impl Performer for Deciding {
    async fn perform(run: &mut Run<'_>) -> Result<Step, Error> {
        let (service, case) = (run.service, run.case().await?);
        let acquirer = service.acquirer(service.stored_account(&case.account).await?).await?;
        let contest = match &run.action.intent {
            Intent::Contest(contest) => Some(contest.clone()),
            Intent::Accept => None,
            _ => return Err(Error::internal("The action is not a decision on a chargeback.")),
        };
        let round = run.action.round.clone();
        run.deliver(&Decision { service, acquirer, case, round, contest }).await
    }
}

struct Decision<'a> {
    service: &'a Service,
    acquirer: Acquirer<'a>,
    case: Case,
    /// The chargeback that was there to see when this was asked for.
    round: Option<String>,
    /// Absent when accepting.
    contest: Option<Contest>,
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
        match (&self.contest, &self.acquirer) {
            (Some(_), Acquirer::Braspag(_)) => {
                (Standing::Contested, Status::ContestedByMerchant.as_str())
            }
            (None, Acquirer::Braspag(_)) => {
                (Standing::Accepted, Status::AcceptedByMerchant.as_str())
            }
            (Some(_), Acquirer::Cielo(_)) => (Standing::Contested, "RECUSADO"),
            (None, Acquirer::Cielo(_)) => (Standing::Accepted, "ACATAR"),
        }
    }

    /// The provider's yes is final, so the case need not wait for its list to catch up.
    async fn record_success(&self) {
        let ((standing, status), now) = (self.goal(), self.service.ledger.now());
        let record = || async {
            let mut case = self.service.stored_case(&self.case.id).await?;
            chargeback::revise(&mut case, now, |facts| {
                (facts.standing, facts.round) = (standing, self.round.clone())
            });
            (case.provider_status, case.read_at) = (status.to_owned(), now);
            self.service.store_chargeback(self.acquirer.account(), &case).await
        };
        if let Err(error) = self.service.ledger.transact(record).await {
            tracing::warn!(%error, "the case will follow from the next reading");
        }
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
        let known = self.service.stored_case(&self.case.id).await?;
        if self.standing(&known).is_answered() {
            return Ok(Listed { case: known, amount: no_amount() });
        }
        let found = self.service.read_chargeback(&self.acquirer, &self.case.provider_id).await?;
        let case = self.service.stored_case(&self.case.id).await?;
        let row = found.sought_rows.iter().rfind(|row| row.round() == self.round.as_ref());
        if row.is_none() && case.round() == self.round.as_ref() {
            // Cielo's lists can both lack a case while it moves from one to the other.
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
        Part::Read(Baseline { alike: is(self.goal().0), related: is(Standing::Unknown) })
    }

    fn terms(&self, live: &Listed, read_at: Timestamp) -> Live {
        let (amount, round) = (live.amount.clone(), live.case.round().cloned());
        Live { read_at, amount, round, heard: Part::Read(Heard::of([])) }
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
        let packet =
            self.service.contest_packet(&self.case, self.acquirer.account(), contest).await?;
        self.service.keep_packet(&self.case.id, &packet, action).await?;
        Ok(packet.files)
    }

    async fn send(&self, files: Vec<Output>, _: Clearance) -> Result<(), SendError> {
        let number = &self.case.provider_id;
        match &self.acquirer {
            Acquirer::Braspag(merchant) => {
                let files =
                    &files.into_iter().map(|file| (file.name, file.bytes)).collect::<Vec<_>>();
                let send = |api: contesta_braspag::Merchant| async move {
                    if self.contest.is_some() {
                        api.contest(number, files).await
                    } else {
                        api.accept(number).await
                    }
                };
                merchant.call(send).await?;
            }
            Acquirer::Cielo(merchant) => {
                let (Link::Cielo(link), Some(round)) = (&merchant.account.link, &self.round) else {
                    return Err(SendError::NoEffect(Error::internal(
                        "The case has no chargeback id.",
                    )));
                };
                let defence =
                    &self.contest.as_ref().zip(files.into_iter().next()).map(|(contest, file)| {
                        Defence {
                            content_type: file.format.content_type(),
                            file_name: file.name,
                            bytes: file.bytes,
                            reason: contest
                                .statement
                                .clone()
                                .unwrap_or_else(|| DEFAULT_REASON.to_owned()),
                        }
                    });
                let send = |api: contesta_cielo::Merchant| async move {
                    match defence {
                        Some(defence) => api.contest(round, &link.user_name, defence.clone()).await,
                        None if self.contest.is_none() => api.accept(round, &link.user_name).await,
                        None => Err(contesta_cielo::Error::Status {
                            status: 400,
                            message: "the packet is empty".to_owned(),
                        }),
                    }
                };
                merchant.call(send).await?;
            }
        }
        self.record_success().await;
        Ok(())
    }
}
