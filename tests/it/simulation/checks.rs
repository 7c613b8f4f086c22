//! What must be true once the faults have stopped.

use std::collections::BTreeMap;

use contesta_core::{
    action::{Action, ActionStatus, Intent},
    case::Case,
    event::{Event, Happening},
    evidence::{Evidence, EvidenceState},
    job::{Job, JobState, Task},
    message::Message,
    report::Tally,
};
use contesta_store::{Bucket, ObjectKey};

use super::{
    memory::Said,
    shop::{Dispute, PICTURE, Shop},
};

/// Long enough for the longest backoff, a poll, and an operator's reconnection before both.
pub(super) const MINUTES_TO_SETTLE: u64 = 60;

pub(super) type Check = Result<(), String>;

macro_rules! ensure {
    ($condition:expr, $($message:tt)+) => {
        if !$condition {
            return Err(format!($($message)+));
        }
    };
}

pub(super) use ensure;

/// How much a run gave the checks to check.
#[derive(Debug, PartialEq)]
pub(super) struct Checked {
    pub(super) writes: usize,
    pub(super) deadlines_passed: usize,
}

impl Shop {
    /// Lets time pass until no work is left and everything holds. Panics if that never comes.
    pub(super) async fn settle(&self) -> Checked {
        self.settle_within(MINUTES_TO_SETTLE).await
    }

    pub(super) async fn settle_within(&self, minutes: u64) -> Checked {
        let mut outcome = Ok(());
        for _ in 0..minutes * 6 {
            self.platform.executor.pass(10).await;
            if self.reconnect_if_asked().await || self.platform.state().running > 0 {
                outcome = Err("it never came to rest".to_owned());
                continue;
            }
            outcome = self.is_idle().and_then(|()| self.agrees_with_the_providers());
            if outcome.is_ok() {
                break;
            }
        }
        let violations = self.platform.providers.watch().violations.clone();
        assert!(violations.is_empty(), "{violations:?}");
        outcome.and_then(|()| self.kept_its_word()).unwrap();
        self.mailed_what_needs_a_person().unwrap();
        if self.memory().is_automated {
            self.check_automation();
        }
        for evidence in self.stored::<Evidence>() {
            let EvidenceState::Ready(original) = &evidence.state else { panic!("{evidence:?}") };
            let key = ObjectKey::original(&evidence.case, &evidence.id, &original.sha256);
            assert_eq!(
                self.platform.bucket.get(&key, u64::MAX).await.unwrap().as_deref(),
                Some(&PICTURE[..])
            );
        }
        Checked {
            writes: self.kept_to_its_terms().unwrap(),
            deadlines_passed: self.warned_in_time().unwrap(),
        }
    }

    fn mailed_what_needs_a_person(&self) -> Check {
        let Some(mail) = self.platform.state().mail.clone() else { return Ok(()) };
        for event in self
            .stored::<Event>()
            .iter()
            .filter(|event| !event.is_history && event.happening.needs_attention())
        {
            let page = event.case.as_ref().map_or("desk/settings".to_owned(), ToString::to_string);
            let is_mailed =
                mail.iter().any(|(at, _, text)| event.recorded_at < *at && text.contains(&page));
            ensure!(is_mailed, "{event:?} is in no e-mail");
        }
        Ok(())
    }

    fn is_idle(&self) -> Check {
        for job in self.stored::<Job>() {
            let is_standing = matches!(
                job.task,
                Task::PollAccount { .. } | Task::WatchAccount { .. } | Task::WatchDeadline { .. }
            );
            let is_told = || {
                self.platform
                    .providers
                    .watch()
                    .chat
                    .iter()
                    .any(|(_, note)| note.contains("given up on"))
            };
            let is_given_up = job.state == JobState::Failed && is_told();
            // A reading that came first has left it nothing to do.
            let is_spent = |id: &contesta_core::id::CaseId| {
                self.stored::<Case>().iter().any(|case| case.id == *id && case.unread().is_none())
            };
            let is_standing =
                is_standing || matches!(&job.task, Task::CompleteClaim { case } if is_spent(case));
            ensure!(is_given_up || is_standing && job.lease.is_none(), "a job is left: {job:?}");
        }
        Ok(())
    }

    fn agrees_with_the_providers(&self) -> Check {
        let (cases, disputes) = (self.stored::<Case>(), self.memory().disputes.clone());
        ensure!(
            cases.len() == disputes.len(),
            "{} disputes became {} cases",
            disputes.len(),
            cases.len()
        );
        self.totals_add_up(&cases)?;
        for dispute in &disputes {
            let id = self.case(dispute);
            let case =
                cases.iter().find(|case| case.id == id).ok_or(format!("{dispute:?} was missed"))?;
            let mut truth = self.truth(dispute);
            // Cielo no longer gives the deadline of a case that has expired.
            truth.deadline.take_if(|_| case.provider_status == "DONE" && case.due_at.is_none());
            let is_unanswered = ["needs_response", "expired"].contains(&case.status.as_str());
            let deadline = case.due_at.filter(|_| is_unanswered).map(|due| due.as_second());
            ensure!(
                (case.status.as_str(), deadline)
                    == (truth.status, truth.deadline.map(|due| due.as_second())),
                "{case:?} should be {truth:?}"
            );
            if let Dispute::Claim(claim) = dispute {
                self.agrees_on_claim(*claim, case)?;
            }
        }
        Ok(())
    }

    /// By status: cases, their amounts, those answered, and the seconds that they waited.
    fn totals_add_up(&self, cases: &[Case]) -> Check {
        let mut differences = BTreeMap::<_, [i64; 4]>::new();
        for case in cases {
            let [count, cents, answered, seconds] =
                differences.entry(case.status.as_str()).or_default();
            *count += 1;
            *cents += case.amount.as_ref().map_or(0, |amount| amount.minor);
            if let Some(at) = case.milestones.answered_at {
                *answered += 1;
                *seconds += (at.as_millisecond() - case.opened_at.as_millisecond()) / 1000;
            }
        }
        for tally in self.stored::<Tally>() {
            let stored = [tally.cases, tally.minor, tally.answered, tally.seconds_to_answer];
            let difference = differences.entry(tally.group.status.as_str()).or_default();
            difference.iter_mut().zip(stored).for_each(|(counted, stored)| *counted -= stored);
        }
        let agree = differences.values().all(|difference| *difference == [0; 4]);
        ensure!(agree, "the cases and the totals differ by {differences:?}");
        Ok(())
    }

    fn agrees_on_claim(&self, claim: u64, case: &Case) -> Check {
        let mercado_libre = &self.platform.providers.mercado_libre;
        let truth = mercado_libre.claim_json(claim);
        let seller = truth["players"]
            .as_array()
            .unwrap()
            .iter()
            .find(|player| player["role"] == "respondent")
            .unwrap();
        let actions: Vec<_> = seller["available_actions"]
            .as_array()
            .unwrap()
            .iter()
            .map(|action| action["action"].as_str().unwrap())
            .collect();
        let stage = case.claim().unwrap().stage.as_deref();
        ensure!(
            truth["status"] == case.provider_status
                && truth["stage"].as_str() == stage
                && actions == case.available_actions,
            "claim {claim} is {case:?} here and {truth} there"
        );
        let mut messages = self.stored::<Message>();
        messages.retain(|message| message.case == case.id);
        let ours: Vec<_> = messages
            .iter()
            .filter(|message| message.is_from_seller())
            .map(|message| message.text.clone())
            .collect();
        let theirs: Vec<_> =
            mercado_libre.seller_messages(claim).into_iter().map(|message| message.text).collect();
        ensure!(ours == theirs, "claim {claim} has the replies {ours:?} here and {theirs:?} there");
        for Said { text, .. } in self.memory().heard.iter().filter(|said| said.claim == claim) {
            ensure!(
                messages.iter().any(|message| message.text == *text),
                "claim {claim} lacks {text:?}"
            );
        }
        Ok(())
    }

    /// What is `done` happened once, what `failed` did not, and nothing happened unasked.
    fn kept_its_word(&self) -> Check {
        let (actions, evidence, memory) =
            (self.stored::<Action>(), self.stored::<Evidence>(), self.memory());
        ensure!(
            actions.len() <= memory.asked + self.actions_by_rules().len(),
            "{} requests became {} actions",
            memory.asked,
            actions.len()
        );
        for id in &memory.acknowledged {
            let is_kept = actions.iter().any(|action| action.id.as_str() == id)
                || evidence.iter().any(|file| file.id.as_str() == id);
            ensure!(is_kept, "{id} was acknowledged and is gone");
        }
        let events = self.stored::<Event>();
        for action in &actions {
            let has_cause = action.error.is_some() == (action.status != ActionStatus::Done);
            ensure!(action.status != ActionStatus::Pending && has_cause, "unfinished: {action:?}");
            let is_its_end = |event: &&Event| matches!(&event.happening, Happening::Action { action: id, status, .. } if *id == action.id && *status == action.status);
            let told = events.iter().filter(is_its_end).count();
            ensure!(told == 1, "the end of {} is in the timeline {told} times", action.id);
        }
        for dispute in &memory.disputes {
            let case = Some(self.case(dispute));
            let effects = self.effects(dispute);
            let claimed: Vec<_> = actions
                .iter()
                .filter(|action| action.case == case)
                .map(|action| (effect_of(action), action.status))
                .collect();
            for effect in effects.iter().chain(claimed.iter().map(|(effect, _)| effect)) {
                let with = |status| {
                    claimed.iter().filter(|claim| **claim == (effect.clone(), status)).count()
                };
                let (done, unconfirmed) =
                    (with(ActionStatus::Done), with(ActionStatus::Unconfirmed));
                let happened = effects.iter().filter(|other| *other == effect).count();
                ensure!(
                    (done..=done + unconfirmed).contains(&happened),
                    "{effect} happened {happened} times on {dispute:?}, against {claimed:?}"
                );
            }
        }
        let marked = |sale: &&_| self.platform.providers.braspag.marks(sale) > 0;
        let sales = memory.disputes.iter().filter_map(|dispute| {
            if let Dispute::Chargeback(_, sale) = dispute { sale.as_ref() } else { None }
        });
        let reported = |status| {
            actions.iter().any(|action| {
                matches!(action.intent, Intent::Feedback(_)) && action.status == status
            })
        };
        let agree = match sales.filter(marked).count() {
            0 => !reported(ActionStatus::Done),
            _ => reported(ActionStatus::Done) || reported(ActionStatus::Unconfirmed),
        };
        ensure!(agree, "feedback and its marks disagree");
        Ok(())
    }

    /// What the provider has taken, worded as [`effect_of`] words it.
    fn effects(&self, dispute: &Dispute) -> Vec<String> {
        let mercado_libre = &self.platform.providers.mercado_libre;
        match dispute {
            Dispute::Claim(claim) => {
                let replies = mercado_libre.seller_messages(*claim).into_iter().map(|sent| {
                    format!("{} to {} with {}", sent.text, sent.to, sent.attachments.len())
                });
                replies
                    .chain(
                        mercado_libre
                            .resolutions(*claim)
                            .into_iter()
                            .map(|resolved| resolved.action),
                    )
                    .collect()
            }
            Dispute::Chargeback(number, _) => {
                self.answer_at_acquirer(number).into_iter().map(str::to_owned).collect()
            }
        }
    }
}

fn effect_of(action: &Action) -> String {
    match &action.intent {
        Intent::Reply(reply) => {
            format!("{} to {} with {}", reply.text, reply.to.as_str(), reply.evidence.len())
        }
        other => other.name().to_owned(),
    }
}
