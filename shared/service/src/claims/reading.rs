//! Mercado Libre's claim and thread, as our case and messages.

use std::collections::HashMap;

use contesta_core::{
    case::{Case, CaseStatus, Facts, Milestones, Reason},
    claim::{ClaimFacts, Outcome, reason_in_words},
    dispatch::READ_LAG,
    id::{AccountId, AttachmentId, CaseId, fingerprint},
    message::{Attachment, Message, Moderation},
    part::Part,
    returns::{ProductReturn, ReturnStep},
    unread::Piece,
};
use contesta_mercado_libre::{self as mercado_libre, AvailableAction, Claim};
use jiff::{SignedDuration, Timestamp};

use super::returns;

/// A message can be moderated, or reach the thread late, with no change to its claim.
const THREAD_WATCHED_FOR: SignedDuration = SignedDuration::from_mins(10);
const MODERATION_AWAITED_FOR: SignedDuration = SignedDuration::from_hours(24);

pub(super) fn seller_actions(claim: &Claim) -> &[AvailableAction] {
    claim.player("respondent").map_or(&[], |seller| &seller.available_actions)
}

/// A digest of what both a search result and the claim itself show.
pub(super) fn summary(claim: &Claim) -> String {
    let time = |at: Option<Timestamp>| at.map_or(0, Timestamp::as_millisecond);
    let describe =
        |a: &AvailableAction| format!("{} {} {}", a.action, a.mandatory, time(a.due_date));
    let mut actions: Vec<_> = seller_actions(claim).iter().map(describe).collect();
    actions.sort();
    let stage = claim.stage.as_deref().unwrap_or_default();
    let (updated, actions) = (time(claim.last_updated).to_string(), actions.join(","));
    // Those with a review were once read without their return's parcels, and must be read again.
    let edition = returns::offers_review(claim).then_some("with its parcels");
    fingerprint(
        &[claim.status.as_str(), stage, &updated, &actions]
            .into_iter()
            .chain(edition)
            .collect::<Vec<_>>(),
    )
}

/// When to read the thread again, if the claim has just changed and no message accounts for that.
///
/// The thread can trail the claim, and no later notice or poll would tell that it had.
pub(super) fn thread_settles_at(
    claim: &Claim,
    messages: &[Message],
    read_at: Timestamp,
) -> Option<Timestamp> {
    let changed_at = unexplained_change(claim, messages)?;
    (changed_at.duration_since(read_at).abs() < READ_LAG).then(|| changed_at + READ_LAG)
}

fn unexplained_change(claim: &Claim, messages: &[Message]) -> Option<Timestamp> {
    let accounted_for = messages.last().map(|message| message.sent_at).max(claim.date_created);
    claim.last_updated.filter(|changed_at| accounted_for < Some(*changed_at))
}

/// Until when polls must read the thread, though a search shows no change.
pub(super) fn unsettled_until(
    claim: &Claim,
    messages: &[Message],
    read_at: Timestamp,
) -> Option<Timestamp> {
    let of_reply = |reply: &Message| {
        let is_pending = reply.moderation.as_ref().is_some_and(|review| review.status == "pending");
        (reply.sent_at, if is_pending { MODERATION_AWAITED_FOR } else { THREAD_WATCHED_FOR })
    };
    let replies = messages.iter().filter(|message| message.is_from_seller()).map(of_reply);
    let change = unexplained_change(claim, messages).map(|at| (at, THREAD_WATCHED_FOR));
    let ends = replies.chain(change).filter_map(|(from, span)| from.checked_add(span).ok());
    ends.max().filter(|until| read_at < *until && !claim.is_closed())
}

/// What the claim itself says, over what was `known` of all around it.
pub(super) fn facts_of(claim: &Claim, known: Option<&ClaimFacts>) -> ClaimFacts {
    let known = known.cloned().unwrap_or_default();
    let outcome = claim.resolution.clone().map(|resolution| Outcome {
        reason: resolution.reason,
        benefited: resolution.benefited,
        closed_by: resolution.closed_by,
        closed_at: resolution.date_created,
    });
    ClaimFacts {
        site: claim.site_id.clone(),
        claim_type: claim.claim_type.clone(),
        stage: claim.stage.clone(),
        order_id: claim.id_of("order").map(str::to_owned).or(known.order_id),
        turn: known.turn.filter(|_| known.summary == summary(claim)),
        advice: known.advice.filter(|_| known.summary == summary(claim)),
        outcome,
        ..known
    }
}

/// Sets the seller's deadlines, and says whether the seller has a duty, or may have one unseen.
fn set_deadlines(
    facts: &mut ClaimFacts,
    claim: &Claim,
    thread: &Part<Vec<Message>>,
    read_at: Timestamp,
) -> bool {
    facts.return_step = returns::step_of(claim, facts, read_at);
    let owes_review = facts.return_step.is_some_and(ReturnStep::needs_response);
    let counts = |action: &&AvailableAction| {
        if returns::is_review(action) { owes_review } else { !claim.is_closed() }
    };
    let actions: Vec<_> = seller_actions(claim).iter().filter(counts).collect();
    // The review's deadline is given as the buyer's.
    if let Some(turn) = facts.turn.as_mut().filter(|_| owes_review) {
        "seller".clone_into(&mut turn.party);
    }
    let mandatory: Vec<_> =
        actions.iter().filter(|action| action.mandatory).map(|action| action.due_date).collect();
    let own_turn = facts.turn.as_ref().filter(|turn| turn.party == "seller" && !actions.is_empty());
    let of_turn = own_turn.and_then(|turn| turn.due_at);
    let last_message = match thread {
        Part::Read(messages) => messages.last(),
        Part::Unread(_) => None,
    };
    let is_turn_unread = facts.turn.is_none()
        && facts.unread.as_ref().is_some_and(|unread| unread.pieces.contains(&Piece::Turn));
    let may_be_our_turn =
        is_turn_unread && !actions.is_empty() && !last_message.is_some_and(Message::is_from_seller);
    let has_duty = owes_review || !mandatory.is_empty() || own_turn.is_some() || may_be_our_turn;
    let is_undated =
        has_duty && of_turn.is_none() && (mandatory.is_empty() || mandatory.contains(&None));

    facts.deadlines = mandatory.into_iter().flatten().chain(of_turn).collect();
    facts.deadlines.sort();
    facts.deadlines.dedup();
    // A guess is kept, or it would slide forward with each reading.
    let changed_at = claim.last_updated.filter(|_| owes_review);
    let since = changed_at
        .or(last_message.map(|message| message.sent_at))
        .or(claim.date_created)
        .unwrap_or(read_at);
    let earlier = facts.assumed_deadline.filter(|due| since < *due || owes_review);
    facts.assumed_deadline =
        is_undated.then(|| earlier.unwrap_or_else(|| facts.cautious_deadline(since, read_at)));
    has_duty
}

pub(super) fn case_of(
    account: &AccountId,
    claim: &Claim,
    mut facts: ClaimFacts,
    thread: &Part<Vec<Message>>,
    read_at: Timestamp,
) -> Case {
    let actions = seller_actions(claim);
    let status = match set_deadlines(&mut facts, claim, thread, read_at) {
        true => CaseStatus::NeedsResponse,
        // A claim can close before its return has ended.
        _ if !claim.is_closed()
            || facts.return_step.is_some()
            || facts.product_return.as_ref().is_some_and(ProductReturn::awaits_decision) =>
        {
            CaseStatus::Waiting
        }
        _ if facts.is_cancellation() => CaseStatus::Closed,
        _ => facts.outcome.as_ref().map_or(CaseStatus::Closed, Outcome::status),
    };
    let first_answer = match thread {
        Part::Read(messages) => messages.iter().find(|message| message.is_from_seller()),
        Part::Unread(_) => None,
    };
    Case {
        id: CaseId::of(account, &claim.id),
        account: account.clone(),
        provider_id: claim.id.clone(),
        status,
        provider_status: claim.status.clone(),
        due_at: facts.next_deadline(read_at),
        amount: facts.order.as_ref().and_then(|order| Some(facts.share_of(order.total.as_ref()?))),
        reason: Reason {
            code: claim.reason_id.clone(),
            description: facts.reason_name.as_deref().map(reason_in_words),
        },
        available_actions: actions.iter().map(|action| action.action.clone()).collect(),
        facts: Facts::Claim(Box::new(facts)),
        opened_at: claim.date_created.unwrap_or(read_at),
        read_at,
        milestones: Milestones {
            answered_at: first_answer.map(|message| message.sent_at),
            ..Milestones::default()
        },
    }
}

/// The thread, oldest first.
pub(super) fn messages_of(
    case: &CaseId,
    opened_at: Timestamp,
    newest_first: Vec<mercado_libre::Message>,
) -> Vec<Message> {
    let mut sent_at = opened_at;
    let mut seen_at: HashMap<i64, u32> = HashMap::new();
    let convert = |message: mercado_libre::Message| {
        // One with no time keeps its place, after the one before.
        sent_at = message.date_created.or(message.message_date).unwrap_or(sent_at);
        let earlier = seen_at.entry(sent_at.as_millisecond()).or_default();
        Message {
            case: case.clone(),
            sent_at,
            position: std::mem::replace(earlier, *earlier + 1),
            from: message.sender_role,
            to: message.receiver_role,
            text: message.message,
            translation: message.translated_message,
            provider_status: message.status,
            moderation: message.message_moderation.and_then(|review| {
                Some(Moderation { status: review.status?, reason: review.reason })
            }),
            attachments: message
                .attachments
                .into_iter()
                .map(|file| attachment_of(case, file))
                .collect(),
        }
    };
    let mut messages: Vec<_> = newest_first.into_iter().rev().map(convert).collect();
    messages.sort_by_key(|message| (message.sent_at, message.position));
    messages
}

fn attachment_of(case: &CaseId, file: mercado_libre::Attachment) -> Attachment {
    Attachment {
        id: AttachmentId::derive(&[case.as_str(), &file.filename]),
        name: file.original_filename.unwrap_or_else(|| file.filename.clone()),
        provider_name: file.filename,
        size: file.size.and_then(|size| size.try_into().ok()),
        content_type: file.content_type,
    }
}
