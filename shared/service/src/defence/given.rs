//! What a shop or a person gives a defence: the order, and their own letter.

use contesta_core::{
    case::{Case, CaseKind, CaseStatus},
    chargeback::SAO_PAULO,
    defence::{Assessment, Delivery, Invoice, InvoiceFile, InvoiceStatus, Order, Origin, Sourced},
    failure::{Code, Failure},
    id::CaseId,
    job::Task,
};
use contesta_evidence::fiscal;
use contesta_store::Batch;
use jiff::civil::Date;
use serde_json::Value;

use super::{Defences, clipped};
use crate::{
    Error,
    evidence::reais_of,
    limits,
    permit::{Caller, Permit, Read, Reply},
};

impl Defences {
    pub(crate) async fn defence(
        &self,
        permit: &Permit<Read>,
        case: &CaseId,
    ) -> Result<Assessment, Error> {
        self.evidence
            .assess(&self.cases.case_of_kind(&permit.caller, case, CaseKind::Chargeback).await?)
            .await
    }

    pub(crate) async fn put_order(
        &self,
        permit: &Permit<Reply>,
        case: &CaseId,
        mut order: Order,
    ) -> Result<Assessment, Error> {
        let case = self.case_to_defend(&permit.caller, case).await?;
        let is_filled = |text: &String| !text.trim().is_empty();
        let xml = order.invoice.as_mut().and_then(|invoice| {
            invoice.url = invoice.url.take().filter(is_filled);
            invoice.xml.take().filter(is_filled)
        });
        check_dates(&order, SAO_PAULO.to_datetime(self.records.now()).date())?;
        if let Some(url) = order.invoice.as_ref().and_then(|invoice| invoice.url.as_ref()) {
            self.providers.outbound.check("invoice.url", url)?;
        }
        let mut order = tidied(order)?;
        let mut file = None;
        if let (Some(xml), Some(invoice)) = (xml, &mut order.invoice) {
            read_into(invoice, &xml)?;
            let sha256 = self.evidence.keep(&case.id, xml.into()).await?;
            file = Some(InvoiceFile {
                source: Origin::Shop,
                is_xml: true,
                is_from_a_link: false,
                sha256,
            });
        }
        let value = order.without_empty_parts();
        let given = Sourced { source: Origin::Shop, read_at: self.records.now(), value };
        let give = || async {
            let mut defence = self.evidence.stored_defence(&case.id).await?;
            let mut inline =
                defence.invoice_files.iter().filter(|file| file.source == Origin::Shop);
            let is_a_repeat = inline.find(|file| !file.is_from_a_link) == file.as_ref()
                && defence.given.as_ref().is_some_and(|known| known.value == given.value);
            // A repeat must not stop a contest that is on its way.
            if !is_a_repeat {
                (defence.given, defence.is_gathering) = (Some(given.clone()), true);
                defence.invoice_files.retain(|file| file.source != Origin::Shop);
                defence.invoice_files.extend(file.clone());
            }
            let gather = self.records.job(Task::GatherDefence { case: case.id.clone() });
            Ok(self.records.store.commit(Batch::new().request(&gather).save(&mut defence)).await?)
        };
        self.records.transact(give).await?;
        self.evidence.assess(&case).await
    }

    pub(crate) async fn put_statement(
        &self,
        permit: &Permit<Reply>,
        case: &CaseId,
        statement: Option<String>,
    ) -> Result<Assessment, Error> {
        let case = self.case_to_defend(&permit.caller, case).await?;
        let statement = statement.filter(|text| !text.trim().is_empty());
        statement
            .iter()
            .try_for_each(|text| limits::check_text("statement", text, limits::STATEMENT_CHARS))?;
        let write = || async {
            let mut defence = self.evidence.stored_defence(&case.id).await?;
            defence.statement.clone_from(&statement);
            let review = self.records.job(Task::ReviewSuggestions { case: case.id.clone() });
            Ok(self.records.store.commit(Batch::new().request(&review).save(&mut defence)).await?)
        };
        self.records.transact(write).await?;
        self.evidence.assess(&case).await
    }

    async fn case_to_defend(&self, caller: &Caller, id: &CaseId) -> Result<Case, Error> {
        let case = self.cases.case_of_kind(caller, id, CaseKind::Chargeback).await?;
        match case.status {
            CaseStatus::NeedsResponse => Ok(case),
            _ => Err(Code::ActionNotAvailable
                .because("The chargeback no longer needs an answer.")
                .into()),
        }
    }
}

/// The letter states them as what has happened, so a forecast or a slip must not pass.
fn check_dates(order: &Order, today: Date) -> Result<(), Failure> {
    let refuse = |field: &str, problem: &str| {
        Err(Code::InvalidRequest.because(format!("`{field}` {problem}.")))
    };
    let Delivery { shipped_on, delivered_on, .. } = order.delivery.clone().unwrap_or_default();
    let own = [
        ("date", order.date),
        ("invoice.date", order.invoice.as_ref().and_then(|invoice| invoice.date)),
        ("delivery.shipped_on", shipped_on),
        ("delivery.delivered_on", delivered_on),
    ];
    let refunds = order.refunds.iter().map(|refund| ("refunds.date", refund.date));
    // A shop that keeps UTC is a day ahead each evening.
    let is_to_come = |date: Date| (date - today).get_days() > 1;
    match own.into_iter().chain(refunds).find(|(_, date)| date.is_some_and(is_to_come)) {
        Some((field, _)) => refuse(field, "is in the future"),
        None if delivered_on.is_some() && delivered_on < shipped_on => {
            refuse("delivery.delivered_on", "is before `shipped_on`")
        }
        None => Ok(()),
    }
}

/// Within the limits, and with blank texts left out, since shops send them for what they do not know.
fn tidied(order: Order) -> Result<Order, Failure> {
    let mut value = serde_json::json!(order);
    tidy(&mut value, "")?;
    let too_large = || {
        Code::InvalidRequest.because(format!(
            "Apart from its XML, an order may have at most {} bytes.",
            limits::ORDER_BYTES
        ))
    };
    if value.to_string().len() > limits::ORDER_BYTES {
        return Err(too_large());
    }
    serde_json::from_value(value).map_err(|error| {
        Code::InvalidRequest.because(format!("The order is not as expected: {error}."))
    })
}

fn tidy(value: &mut Value, path: &str) -> Result<(), Failure> {
    let refuse =
        |problem: String| Err(Code::InvalidRequest.because(format!("`{}` {problem}.", &path[1..])));
    match value {
        Value::Object(fields) => {
            fields.iter_mut().try_for_each(|(name, field)| tidy(field, &format!("{path}.{name}")))
        }
        Value::Array(all) if all.len() > limits::ITEMS_PER_ORDER => {
            refuse(format!("may have at most {} entries", limits::ITEMS_PER_ORDER))
        }
        Value::Array(all) => all.iter_mut().try_for_each(|each| tidy(each, path)),
        Value::Number(number)
            if number.as_f64().is_some_and(|number| !(0.0..1e15).contains(&number)) =>
        {
            refuse("is negative, or too large".to_owned())
        }
        Value::String(code) if path.ends_with(".currency") => {
            *code = code.trim().to_ascii_uppercase();
            match code.len() == 3 && code.bytes().all(|byte| byte.is_ascii_uppercase()) {
                true => Ok(()),
                false => refuse("must be a code such as BRL".to_owned()),
            }
        }
        Value::String(_) if path == ".invoice.url" => Ok(()),
        Value::String(text) if text.chars().count() > limits::FACT_CHARS => {
            refuse(format!("may have at most {} characters", limits::FACT_CHARS))
        }
        Value::String(text) => {
            *value = clipped(Some(text.clone())).filter(|text| !text.is_empty()).into();
            Ok(())
        }
        _ => Ok(()),
    }
}

fn read_into(invoice: &mut Invoice, xml: &str) -> Result<(), Failure> {
    let refuse = |cause: &str| Code::InvalidRequest.because(format!("`invoice.xml` {cause}."));
    let documents = fiscal::read(xml.as_bytes())
        .map_err(|fault| refuse(&format!("cannot be read: {fault}")))?
        .unwrap_or_default();
    let [found] = &documents.invoices[..] else { return Err(refuse("must hold exactly one NF-e")) };
    invoice.status = Some(match () {
        () if documents.is_cancelled(found) || invoice.status == Some(InvoiceStatus::Cancelled) => {
            InvoiceStatus::Cancelled
        }
        () if found.is_authorized() && !found.is_test && !found.is_incoming => {
            InvoiceStatus::Authorized
        }
        () => InvoiceStatus::Pending,
    });
    (invoice.number, invoice.key, invoice.total) =
        (clipped(found.number.clone()), clipped(Some(found.key.clone())), reais_of(found.total));
    invoice.date = found.issued_at.as_ref().and_then(|at| at.get(..10)?.parse().ok());
    let (document, name) =
        found.recipient.clone().map(|party| (party.document, party.name)).unwrap_or_default();
    (invoice.buyer_document, invoice.buyer_name) = (clipped(document), clipped(name));
    Ok(())
}
