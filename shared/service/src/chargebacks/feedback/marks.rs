//! Marking one case's sale in the antifraud system.

use contesta_core::{
    case::Case,
    chargeback::{self, Mark},
    failure::Code,
    feedback::{FeedbackRow, NEGATIVE_VALUES},
    id::CaseId,
    language::Language,
    reasons::Category,
};
use jiff::SignedDuration;

use crate::{Error, chargebacks::Chargebacks, jobs::Next};

/// The manual says to wait some minutes.
pub(in crate::chargebacks) const RESEND_AFTER: SignedDuration = SignedDuration::from_mins(5);

impl Chargebacks {
    /// Sends a mark again, for as long as the antifraud provider shows a passing fault.
    pub(crate) async fn resend_mark(&self, id: &CaseId, is_last_try: bool) -> Result<Next, Error> {
        let known = self.cases.stored_case(id).await?;
        if known.is_erased() {
            return Ok(Next::Done);
        }
        let merchant = self.merchant_of(&known.account).await?;
        merchant.read_again(&known).await?.or_retry(&format!("case {}", known.provider_id))?;

        let case = self.cases.stored_case(id).await?;
        let mark = case.antifraud_mark().filter(|mark| Mark::asks_to_be_sent_again(mark));
        let Some((mark, facts)) = mark.zip(case.chargeback()) else { return Ok(Next::Done) };
        let cause = format!(
            "The antifraud provider rejects the mark with code {}.",
            mark.code.as_deref().unwrap_or_default()
        );
        if is_last_try {
            return Err(Code::RetriesExhausted.because(cause).into());
        }

        let mut row = feedback_on(&case)?;
        row.comment = facts.remarks.comment.as_ref().map(|text| text.chars().take(512).collect());
        row.negative_values = (NEGATIVE_VALUES.into_iter().map(str::to_owned))
            .filter(|value| facts.antifraud.negative_values.contains(value))
            .collect();
        merchant.acquirer.send_feedback(&merchant, &[&row]).await?;
        Ok(Next::Retry { at: self.records.now() + RESEND_AFTER, cause, waits_for: None })
    }
}

/// The row that reports a case.
pub(crate) fn feedback_on(case: &Case) -> Result<FeedbackRow, Error> {
    let (facts, meaning) =
        (case.chargeback().cloned().unwrap_or_default(), chargeback::meaning(case));
    let message = case
        .reason
        .description
        .as_deref()
        .or(meaning.map(|meaning| meaning.explanation(Language::Portuguese)));
    let row = FeedbackRow {
        amount: case.amount.as_ref().map_or(0, |amount| amount.minor),
        date: facts.date.unwrap_or(chargeback::SAO_PAULO.to_datetime(case.opened_at).date()),
        comment: None,
        reason_code: case.reason.code.clone().unwrap_or_default(),
        reason_message: message.unwrap_or_default().chars().take(128).collect(),
        is_fraud: Some(
            facts.is_fraud == Some(true)
                || meaning.is_some_and(|meaning| meaning.category() == Category::Fraud),
        ),
        negative_values: Vec::new(),
        antifraud_id: facts.sale.antifraud_id,
        payment_id: facts.sale.payment_id,
        tid: facts.sale.tid,
        nsu: facts.sale.nsu,
        authorization_code: facts.sale.authorization_code,
        sale_date: facts.sale.date,
    };
    match row.problems().first() {
        Some((column, cause)) => Err(Code::MissingField
            .because(format!("The chargeback cannot be reported: its {column} {cause}."))
            .into()),
        None => Ok(row),
    }
}
