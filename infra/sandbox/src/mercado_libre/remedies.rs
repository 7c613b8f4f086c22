//! What each of the seller's resolutions does to a claim, and how the buyer follows it up.

use jiff::Timestamp;
use serde_json::{Value, json};

use super::{
    actions::{
        ADD_SHIPPING_EVIDENCE, ALLOW_PARTIAL_REFUND, ALLOW_RETURN, REFUND, SEND_POTENTIAL_SHIPPING,
    },
    claim::{Claim, Role},
    fixtures::Resolved,
    site,
    state::{Answer, Outcome, Turn},
    thread::Speech,
};

pub(crate) enum Remedy {
    Refund,
    PartialRefund {
        percentage: u8,
    },
    AllowReturn,
    OpenDispute,
    /// Both kinds of evidence carry the row that the API will show.
    ShippingEvidence(Value),
    PromiseToShip(Value),
    ApproveReturn,
    FaultReturn,
}

impl Remedy {
    fn name(&self) -> &'static str {
        match self {
            Self::Refund => "refund",
            Self::PartialRefund { .. } => "partial_refund",
            Self::AllowReturn => "allow_return",
            Self::OpenDispute => "open_dispute",
            Self::ShippingEvidence(_) => "shipping_evidence",
            Self::PromiseToShip(_) => "promise_to_ship",
            Self::ApproveReturn | Self::FaultReturn => "return_review",
        }
    }
}

impl Claim {
    /// Carries out a request that has passed its checks. `attachments` are names of stored files.
    pub(crate) fn resolve(
        &mut self,
        remedy: Remedy,
        body: Value,
        attachments: &[String],
        now: Timestamp,
        listed_from: Timestamp,
    ) {
        self.hold_reads(now, listed_from);
        let attachments = self.thread.received_files(attachments);
        self.resolved.push(Resolved { action: remedy.name().to_owned(), body, attachments });

        let by = self.own.role;
        self.state.turn = Turn::MayWrite;
        self.state.updated = now;
        match remedy {
            Remedy::Refund => self.refund(by, now),
            Remedy::PartialRefund { percentage } => {
                self.state.log(ALLOW_PARTIAL_REFUND, by, now);
                self.state.propose(by, Outcome::PartialRefund { percentage }, Answer::Pending, now);
            }
            Remedy::AllowReturn => {
                self.state.log(ALLOW_RETURN, by, now);
                self.start_return(now);
            }
            Remedy::OpenDispute => self.escalate(by, now, listed_from),
            Remedy::ShippingEvidence(row) => {
                self.state.log(ADD_SHIPPING_EVIDENCE, by, now);
                self.state.evidences.push(row);
            }
            Remedy::PromiseToShip(row) => {
                self.state.log(SEND_POTENTIAL_SHIPPING, by, now);
                self.state.evidences.push(row);
            }
            Remedy::ApproveReturn => self.approve_return(now),
            Remedy::FaultReturn => self.fault_return(now),
        }
    }

    /// The mediator is a bot that takes a bare option of its menu as an order.
    pub(crate) fn obey_menu_choice(&mut self, text: &str, now: Timestamp, listed_from: Timestamp) {
        if self.own.role != Role::Respondent || text.trim() != site::REFUND_OPTION {
            return;
        }
        self.hold_reads(now, listed_from);
        self.resolved.push(Resolved {
            action: Remedy::Refund.name().to_owned(),
            body: json!({"message": text}),
            attachments: Vec::new(),
        });
        let receipt = Speech {
            text: site::refund_receipt(&self.site_id),
            translation: Some(site::REFUND_RECEIPT_IN_ENGLISH),
            attachments: &[],
        };
        self.hear(Role::Mediator, receipt, now, listed_from);
        self.refund(Role::Mediator, now);
    }

    pub(crate) fn answer_offer(&mut self, accepts: bool, now: Timestamp) {
        let Some(offer @ Outcome::PartialRefund { percentage }) =
            self.state.pending(Role::Respondent)
        else {
            return;
        };
        let by = Role::Complainant;
        if accepts {
            self.state.log("accept_partial_refund", by, now);
            self.state.answer(Role::Respondent, Answer::Accepted, now);
            self.state.grant(offer, now);
            self.state.refunded_cents = self.order.partial_refund_cents(percentage);
            self.state.close("partial_refunded", &["complainant"], by, now);
        } else {
            self.state.log("reject_partial_refund", by, now);
            self.state.answer(Role::Respondent, Answer::Rejected, now);
            self.hand_over_turn(now);
        }
    }

    fn refund(&mut self, by: Role, now: Timestamp) {
        self.state.log(REFUND, by, now);
        self.state.grant(Outcome::Refund, now);
        self.state.propose(Role::Respondent, Outcome::Refund, Answer::Accepted, now);
        self.state.refunded_cents = self.order.amount_cents;
        self.state.close("payment_refunded", &["complainant"], by, now);
    }
}
