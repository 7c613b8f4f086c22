//! What is sent is what was agreed, as the providers saw it.
//!
//! No provider takes a condition, so terms can change between the last reading and the call. A write
//! is in order if its terms held at some moment while the process that sent it ran.

use contesta_core::action::{Action, ActionStatus};
use jiff::SignedDuration;

use super::{
    checks::{Check, ensure},
    memory::{Looked, Memory},
    shop::{Dispute, Shop},
    stand_ins::Taken,
};

/// The longest that a new message stays out of a thread.
pub(super) const LONGEST_READ_LAG: SignedDuration = SignedDuration::from_secs(15);

/// Parts of the paths of writes, and the actions that make them.
const WRITES: [(&str, &str); 7] = [
    ("/send-message", "reply"),
    ("/refund", "refund"),
    ("/partial-refund", "partial_refund"),
    ("/allow-return", "allow_return"),
    ("/accept", "accept"),
    ("/contestation", "contest"),
    ("/refuse", "contest"),
];

impl Shop {
    /// Returns how many writes there were to check.
    pub(super) fn kept_to_its_terms(&self) -> Result<usize, String> {
        let (actions, memory) = (self.stored::<Action>(), self.memory());
        let watch = self.platform.providers.watch();
        let mut checked = 0;
        for write in &watch.taken {
            let Some((_, name)) = WRITES.iter().find(|(part, _)| write.path.contains(part)) else {
                continue;
            };
            let dispute =
                memory.disputes.iter().find(|dispute| write.names(&self.id_in_writes(dispute)));
            let dispute = dispute.ok_or(format!("{write:?} is about no dispute"))?;
            let case = Some(self.case(dispute));
            let outcomes: Vec<_> = actions
                .iter()
                .filter(|action| action.case == case && action.intent.name() == *name)
                .filter(|action| action.status != ActionStatus::Failed)
                .map(|action| is_as_agreed(&memory, dispute, write, action))
                .collect();
            ensure!(outcomes.iter().any(Check::is_ok), "nobody agreed to {write:?}: {outcomes:?}");
            checked += 1;
        }
        Ok(checked)
    }

    /// Cielo's writes name the chargeback, and not its case.
    fn id_in_writes(&self, dispute: &Dispute) -> String {
        let Dispute::Chargeback(number, None) = dispute else { return dispute.number() };
        let notice = self.platform.providers.cielo.new_case_notification(number, false);
        let (_, rest) = notice.split_once("idChargeback").unwrap();
        rest.split(|next: char| !next.is_ascii_digit()).find(|id| !id.is_empty()).unwrap().into()
    }
}

impl Taken {
    fn names(&self, id: &str) -> bool {
        self.path.contains(id) || self.body.contains(id)
    }
}

fn is_as_agreed(memory: &Memory, dispute: &Dispute, write: &Taken, action: &Action) -> Check {
    let is_in_full = ["accept", "refund"].contains(&action.intent.name());
    let recorded = action.amount.as_ref().map(|amount| amount.minor).filter(|_| is_in_full);
    // A rule has no page before it. Its caps are checked against what it recorded.
    let by_record = Looked { cents: recorded, thread: None };
    let looked = memory.looked.get(action.id.as_str()).unwrap_or(&by_record);

    let amounts = amounts_during(memory, dispute, write);
    let is_for_the_buyer = action.intent.name() == "reply" && !write.body.contains("mediator");
    let agreed = looked.cents.filter(|_| !is_for_the_buyer);
    for cents in agreed.into_iter().chain(recorded) {
        ensure!(amounts.contains(&cents), "{cents} was agreed, and it stood at {amounts:?}");
    }

    let (Dispute::Claim(claim), Some(thread)) = (dispute, &looked.thread) else { return Ok(()) };
    let listed_before = *write.during.start() - LONGEST_READ_LAG;
    for said in memory.heard.iter().filter(|said| said.claim == *claim && said.at < listed_before) {
        ensure!(thread.contains(&said.text), "nobody had read {said:?}");
    }
    Ok(())
}

fn amounts_during(memory: &Memory, dispute: &Dispute, write: &Taken) -> Vec<i64> {
    let history = &memory.amounts[&dispute.number()];
    let first = history.iter().rposition(|(from, _)| from < write.during.start()).unwrap();
    let in_force = history[first..].iter().filter(|(from, _)| from <= write.during.end());
    in_force.map(|(_, cents)| *cents).collect()
}
