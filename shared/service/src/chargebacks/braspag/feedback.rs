//! Antifraud feedback, as Braspag takes and answers it.

use contesta_braspag::{Feedback, FeedbackResult, FeedbackTransaction, ProcessingStatus};
use contesta_core::feedback::{FeedbackRow, RowResult, RowStatus};

/// A row as Braspag takes it.
pub fn feedback_to_wire(row: &FeedbackRow) -> Feedback {
    let row = row.clone();
    Feedback {
        amount: row.amount,
        date: row.date,
        comment: row.comment,
        reason_code: row.reason_code,
        reason_message: row.reason_message,
        is_fraud: row.is_fraud,
        negative_values: row.negative_values,
        transaction: FeedbackTransaction {
            id: row.antifraud_id,
            braspag_transaction_id: row.payment_id,
            tid: row.tid,
            nsu: row.nsu,
            authorization_code: row.authorization_code,
            sale_date: row.sale_date,
        },
    }
}

pub(super) fn from_wire(answer: FeedbackResult) -> RowResult {
    let (status, provider_status) = match &answer.processing_status {
        ProcessingStatus::Success => (RowStatus::Marked, Some("Success")),
        ProcessingStatus::Unstated if answer.error_messages.is_empty() => (RowStatus::Marked, None),
        ProcessingStatus::AlreadyExist => (RowStatus::AlreadyMarked, Some("AlreadyExist")),
        ProcessingStatus::Remand => (RowStatus::Pending, Some("Remand")),
        ProcessingStatus::NotFound => (RowStatus::NotFound, Some("NotFound")),
        ProcessingStatus::Unstated | ProcessingStatus::Unmatched => (RowStatus::Unknown, None),
        ProcessingStatus::Other(status) => (RowStatus::Unknown, Some(status.as_str())),
    };
    RowResult::new(status, provider_status, answer.error_messages)
}
