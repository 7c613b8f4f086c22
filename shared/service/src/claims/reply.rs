//! Writing to the buyer or the mediator.

use contesta_core::{
    action::{Action, Intent, Reply},
    agreement::{Clearance, Live},
    case::{Case, CaseKind},
    claim::Recipient,
    dispatch::Baseline,
    failure::{Code, Failure},
    id::CaseId,
    message::Message,
    part::Part,
    warning::WarningCode,
};
use contesta_mercado_libre::Purpose;
use jiff::Timestamp;

use super::{
    Claims,
    seller::Seller,
    sync::{Depth, LiveClaim},
};
use crate::{
    Error,
    actions::{Delivery, Performer, Run, SendError, Step},
    limits,
    permit::{self, Permit},
};

impl Claims {
    pub(crate) async fn reply(
        &self,
        permit: &Permit<permit::Reply>,
        case: &CaseId,
        reply: Reply,
    ) -> Result<Action, Error> {
        if reply.to == Recipient::Mediator {
            permit.caller.permit::<permit::Decide>().map_err(|refusal| {
                Code::Forbidden
                    .because(format!("A message to the mediator can move money. {refusal}"))
            })?;
        }
        limits::check_text("text", &reply.text, limits::REPLY_CHARS)?;
        let case = self.cases.case_of_kind(&permit.caller, case, CaseKind::Claim).await?;
        self.evidence.check_evidence(&case.id, &reply.evidence, limits::FILES_PER_REPLY).await?;
        let action =
            self.actions.new_action_on(&permit.caller, &case, Intent::Reply(reply)).await?;
        self.actions.start(&permit.caller, action, Replying(self)).await
    }
}

pub(crate) struct Replying<'a>(pub(crate) &'a Claims);

impl Performer for Replying<'_> {
    async fn perform(&self, run: &mut Run<'_>) -> Result<Step, Error> {
        let Intent::Reply(reply) = run.action.intent.clone() else {
            return Err(Error::internal("The action is not a reply."));
        };
        let (claims, case) = (self.0, run.case().await?);
        let seller = claims.seller_of(&case.account).await?;
        run.deliver(&OutgoingReply { claims, seller, case, reply }).await
    }
}

struct OutgoingReply<'a> {
    claims: &'a Claims,
    seller: Seller<'a>,
    case: Case,
    reply: Reply,
}

impl OutgoingReply<'_> {
    /// The seller's messages that read like this reply, oldest first.
    fn alike<'m>(&self, thread: &'m [Message]) -> impl Iterator<Item = &'m Message> {
        thread.iter().filter(|message| message.is_reply(self.reply.to.as_str(), &self.reply.text))
    }
}

impl Delivery for OutgoingReply<'_> {
    type Reading = LiveClaim;
    /// The names that Mercado Libre gave the attachments.
    type Payload = Vec<String>;

    async fn read(&self) -> Result<LiveClaim, Error> {
        let is_for_the_mediator = self.reply.to == Recipient::Mediator;
        let depth = if is_for_the_mediator { Depth::Stake } else { Depth::Essentials };
        self.claims.live_claim(&self.seller, &self.case, depth).await
    }

    async fn read_back(&self) -> Result<LiveClaim, Error> {
        self.claims.live_claim(&self.seller, &self.case, Depth::Aftermath).await
    }

    fn is_whole(&self, live: &LiveClaim) -> bool {
        live.is_whole
    }

    fn count(&self, live: &LiveClaim) -> Part<Baseline> {
        live.thread.as_ref().map(|thread| Baseline {
            alike: self.alike(thread).count(),
            related: thread.iter().filter(|message| message.is_from_seller()).count(),
        })
    }

    fn terms(&self, live: &LiveClaim, read_at: Timestamp) -> Live {
        let mut terms = live.terms(read_at);
        if self.reply.to == Recipient::Mediator && live.thread_settles_at().is_some() {
            let detail = "The claim has just changed, and its thread may not show a new menu yet.";
            terms.heard = Part::Unread(Code::NotReadable.because(detail));
        }
        terms
    }

    fn check(&self, LiveClaim { case, .. }: &LiveClaim) -> Result<(), Failure> {
        if case.allows(self.reply.to.permission()) {
            return Ok(());
        }
        let reason = if case.allows(Recipient::Mediator.permission()) {
            "The claim is in mediation, where only the mediator can be written to. That can move \
             money, so it needs \"to\": \"mediator\" and a key with the `decide` role."
        } else if case.status.is_open() {
            "The claim's `available_actions` do not include it at present."
        } else {
            "The claim is closed."
        };
        let to = self.reply.to.as_str();
        Err(Code::ActionNotAvailable
            .because(format!("Mercado Libre does not allow a message to the {to}. {reason}")))
    }

    async fn prepare(&self, action: &mut Action) -> Result<Vec<String>, Error> {
        self.claims.upload(&self.seller, &self.case, action, Purpose::Message).await
    }

    async fn send(&self, attachments: Vec<String>, _: Clearance) -> Result<(), SendError> {
        let (claim_id, reply, attachments) = (&self.case.provider_id, &self.reply, &attachments);
        let send = |api: contesta_mercado_libre::Seller| async move {
            api.send_message(claim_id, reply.to.as_str(), &reply.text, attachments).await
        };
        Ok(self.seller.session.call(send).await?)
    }

    /// A second copy could pick from the mediator's next menu, so the risk is a person's to take.
    fn may_repeat(&self, _: &LiveClaim) -> bool {
        self.reply.to != Recipient::Mediator
    }

    fn outcome(&self, live: &LiveClaim, action: &mut Action) -> Step {
        let (before, thread) = match (&action.dispatch, &live.thread) {
            (Some(dispatch), Part::Read(thread)) if !dispatch.is_blind => {
                (dispatch.baseline, &thread[..])
            }
            _ => (Baseline::default(), &[][..]),
        };
        // Moderation may blank the text, which leaves only its place in the thread to know it by.
        let mut own = thread.iter().filter(|message| message.is_from_seller());
        let blanked = || own.nth(before.related).filter(|message| message.is_moderated());
        let Some(message) = self.alike(thread).nth(before.alike).or_else(blanked) else {
            action.warnings.push(
                WarningCode::NotInThreadYet.because(
                    "Mercado Libre took the message, but its thread does not show it yet.",
                ),
            );
            return Step::Done;
        };
        action.message = Some(message.id());
        if !message.is_moderated() {
            return Step::Done;
        }
        let reason = message.moderation.as_ref().and_then(|review| review.reason.as_deref());
        Step::Failed(Code::ReplyModerated.because(format!(
            "Mercado Libre moderated the reply ({}), so its recipient will not see it. Reword it and send it again.",
            reason.unwrap_or("no reason given")
        )))
    }
}
