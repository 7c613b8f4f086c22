//! A chargeback as the lists and the webhooks show it.

use jiff::civil::Date;
use serde_json::{Value, json};

use super::{
    Habits,
    chargeback::{Case, Chargeback, Step, WITH_MERCHANT, days_between},
    json_text::{Object, array, reais},
};

pub(crate) fn pending_item(chargeback: &Chargeback, today: Date, habits: Habits) -> Object {
    let deadline = chargeback.deadline();
    item(chargeback)
        .with("treatmentDeadline", deadline.to_string())
        .with("remainingDaysToTreat", days_between(today, deadline).max(0))
        .with("lifecycle", json!({}))
        .with_json("chargebackDetails", chargeback_details(chargeback, habits))
}

/// It has no deadline. One that was never answered has no action taken and no reply date either.
pub(crate) fn done_item(chargeback: &Chargeback, habits: Habits) -> Object {
    let details = chargeback_details(chargeback, habits)
        .with_some("replyDate", chargeback.reply.as_ref().map(|reply| reply.date.to_string()))
        .with("rapidDisputeResolution", "false");
    let latest =
        chargeback.steps.iter().rfind(|step| !(habits.lists_omit_verdicts && step.is_verdict()));
    item(chargeback)
        .with_some("actionTakenCode", chargeback.answer().map(|answer| answer.code()))
        .with("lifecycle", latest.map_or_else(|| json!({}), step))
        .with_json("chargebackDetails", details)
}

pub(crate) fn step(step: &Step) -> Value {
    json!({"action": step.action, "actionDate": step.date.to_string()})
}

pub(crate) fn issuer_documents(chargeback: &Chargeback) -> String {
    array(chargeback.issuer_documents.iter().map(|document| {
        Object::new()
            .with_id("idDocumento", &document.id)
            .with("nameFile", document.file.name.as_str())
    }))
}

pub(crate) fn new_case_notification(chargeback: &Chargeback, today: Date, wrapped: bool) -> Object {
    let item = pending_item(chargeback, today, Habits::default());
    if wrapped { page(vec![item], 0, 1, 1) } else { item }
}

pub(crate) fn lifecycle_notification(
    chargeback: &Chargeback,
    today: Date,
    newer_spelling: bool,
) -> Object {
    let arrival = Step { action: WITH_MERCHANT, date: chargeback.received };
    let latest = chargeback.steps.last().copied().unwrap_or(arrival);
    Object::new()
        .with_id("establishmentNumber", &chargeback.case.establishment_number)
        .with_id(if newer_spelling { "idcase" } else { "caseId" }, &chargeback.case.id)
        .with("message", latest.action)
        .with("executionDate", today.to_string())
        // The spelling is Cielo's.
        .with("ActionCicleDate", latest.date.to_string())
}

/// Page `number`, from 0, of `total` items. `size` must not be 0.
pub(crate) fn page(items: Vec<Object>, number: usize, size: usize, total: usize) -> Object {
    let (count, pages) = (items.len(), total.div_ceil(size));
    Object::new()
        .with_json("content", array(items))
        .with("number", number)
        .with("size", size)
        .with("numberOfElements", count)
        .with("totalElements", total)
        .with("totalPages", pages)
        .with("first", number == 0)
        .with("last", number.saturating_add(1) >= pages)
}

fn item(chargeback: &Chargeback) -> Object {
    let case = &chargeback.case;
    Object::new()
        .with_id("idCase", &case.id)
        .with_id("idChargeback", &chargeback.id)
        .with_id("establishmentNumber", &case.establishment_number)
        .with("process", chargeback.process.name())
        .with_json("transactionAmount", reais(case.amount_cents))
        .with_json("transactionDetails", transaction_details(case))
}

fn transaction_details(case: &Case) -> Object {
    let (brand, card) = match case.brand_code {
        1 => ("VISA", "411111******8264"),
        2 => ("MASTERCARD", "555555******3170"),
        3 => ("AMERICAN EXPRESS", "378282*****9425"),
        7 => ("ELO", "636297******5081"),
        40 => ("HIPERCARD", "606282******6619"),
        _ => ("OUTRA", "900000******2736"),
    };
    Object::new()
        .with("transactionDate", case.sale.date.to_string())
        .with("authorization", case.sale.authorization.as_str())
        .with("nsu", case.sale.nsu)
        .with_some("tid", case.sale.tid.as_deref())
        .with("cardAssociation", case.brand_code)
        .with("cardAssociationName", brand)
        .with("truncatedCard", card)
        .with("currency", "REAL")
        .with("referenceNumber", case.sale.reference_number.as_str())
}

fn chargeback_details(chargeback: &Chargeback, habits: Habits) -> Object {
    let documents =
        if habits.lists_omit_documents { array([]) } else { issuer_documents(chargeback) };
    Object::new()
        .with("reasonCode", chargeback.case.reason_code.as_str())
        .with("reasonDescription", chargeback.case.reason_description.as_str())
        // Its meaning is undocumented, and no other value has been seen.
        .with("tpReason", 1)
        .with("receptionDate", chargeback.received.to_string())
        .with("reasonMessage", "Portador pede o comprovante da compra")
        // Code 913 says that only fraud has one.
        .with_some(
            "chargebackMessage",
            (chargeback.case.reason_code == "104").then_some("Portador nega ter feito a compra"),
        )
        .with_json("issuerDocument", documents)
}
