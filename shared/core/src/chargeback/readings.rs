//! Holding a new reading of a chargeback against what is known of it.

use jiff::Timestamp;

use super::{ChargebackFacts, Standing, revise};
use crate::case::{Case, Facts};

/// Gives a round to a reading that has none.
///
/// Cielo's rounds go by their ids. On Braspag, the first chargeback that we meet under a case number
/// has no name, and any other goes by its id or its date.
pub fn name_round(known: &Case, reading: &mut Case) {
    let (Some(old), Facts::Chargeback(new)) = (known.chargeback(), &mut reading.facts) else {
        return;
    };
    let is_the_same = match (&old.id, &new.id) {
        (Some(old_id), Some(new_id)) => old_id.eq_ignore_ascii_case(new_id),
        _ => old.date.zip(new.date).is_none_or(|(old_date, new_date)| old_date == new_date),
    };
    if new.round.is_none() {
        let own = || new.id.clone().or(new.date.map(|date| date.to_string()));
        new.round = if is_the_same { old.round.clone() } else { own() };
    }
}

/// What to store, given what is `known` and a `reading`. `None` if the reading is behind.
pub fn reconcile(known: &Case, mut reading: Case, now: Timestamp) -> Option<Case> {
    let (old, new) = (known.chargeback()?, reading.chargeback()?);
    if old.round != new.round {
        return is_later_round(old, new).then_some(reading);
    }

    // A list may say only that it is over, and still bring the verdict.
    let says_less =
        old.standing.is_answered() && matches!(new.standing, Standing::Handled | Standing::Lapsed);
    let is_behind = match (old.standing.is_answered(), new.standing.is_answered() || says_less) {
        (true, false) => true,
        (false, true) => false,
        _ => known.read_at > reading.read_at,
    };
    if new.date.is_none() {
        reading.opened_at = known.opened_at;
    }
    if says_less {
        reading.provider_status.clone_from(&known.provider_status);
    }
    reading.amount = reading.amount.or(known.amount.clone());
    if reading.reason.code.is_none() {
        reading.reason = known.reason.clone();
    }
    revise(&mut reading, now, |facts| {
        if says_less {
            facts.standing = old.standing;
        }
        carry_over(facts, old.clone());
    });
    (!is_behind).then_some(reading)
}

fn is_later_round(old: &ChargebackFacts, new: &ChargebackFacts) -> bool {
    let is_unanswered = |facts: &ChargebackFacts| facts.standing == Standing::Unanswered;
    match (new.date, old.date) {
        (Some(new_date), Some(old_date)) if new_date != old_date => new_date > old_date,
        _ => is_unanswered(new) && !is_unanswered(old),
    }
}

/// What a row leaves out has not ceased to be so, and a merchant may have recorded the verdict.
fn carry_over(new: &mut ChargebackFacts, mut old: ChargebackFacts) {
    // A holder that is only the acquirer's note was never known to be one.
    old.sale.card_holder.take_if(|holder| {
        new.remarks.acquirer_note.as_ref() == Some(holder) && old.remarks.acquirer_note.is_none()
    });
    macro_rules! keep {
        ($($($field:ident).+),+) => { $(new.$($field).+ = new.$($field).+.take().or(old.$($field).+);)+ };
    }
    keep!(id, verdict, date, last_day, is_rapid_resolution);
    keep!(sale.payment_id, sale.order_id, sale.antifraud_id, sale.tid, sale.nsu);
    keep!(sale.authorization_code, sale.date, sale.amount, sale.brand, sale.card_holder);
    keep!(sale.masked_card_number, sale.establishment, sale.acquirer, sale.merchant_id);
    keep!(sale.reference_number, remarks.acquirer_note, remarks.comment);
    keep!(remarks.chargeback_message, remarks.reason_message, antifraud.merchant_id);
    keep!(antifraud.source, antifraud.provider_transaction_id, antifraud.mark);
    new.assumed_last_day = [new.assumed_last_day, old.assumed_last_day].into_iter().flatten().min();
    if new.antifraud.negative_values.is_empty() {
        new.antifraud.negative_values = old.antifraud.negative_values;
    }
    if new.issuer_documents.len() < old.issuer_documents.len() {
        new.issuer_documents = old.issuer_documents;
    }
}
