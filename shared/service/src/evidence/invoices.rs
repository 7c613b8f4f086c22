//! What a file's invoices say of whose they are, and whether that fits the case.

use contesta_core::{
    defence::{Buyer, Facts, InvoiceSummary, Misfit},
    id::CaseId,
    money::Money,
    warning::{Warning, WarningCode},
};
use contesta_evidence::fiscal::{Decimal, Documents, Event, Invoice, Printed};

use super::EvidenceStore;
use crate::Error;

/// Of one file. These three bound what is kept on its record.
const MOST_INVOICES: usize = 20;
const MOST_DOCUMENTS: usize = 20;
const MOST_AMOUNTS: usize = 40;

impl EvidenceStore {
    /// For a chargeback's NF-e that names another buyer, or another amount.
    pub(super) async fn warnings_about(
        &self,
        case: &CaseId,
        name: &str,
        invoices: &[InvoiceSummary],
    ) -> Result<Vec<Warning>, Error> {
        if invoices.is_empty() {
            return Ok(Vec::new());
        }
        let case = self.cases.stored_case(case).await?;
        if case.chargeback().is_none() {
            return Ok(Vec::new());
        }
        let defence = self.stored_defence(&case.id).await?;
        let facts = Facts::of(&case, &defence);
        let misfits: Vec<_> = invoices.iter().filter_map(|invoice| facts.misfit(invoice)).collect();
        let warning = |misfit| match misfit {
            Misfit::Buyer => WarningCode::InvoiceOfAnotherBuyer
                .because(format!("{name} was issued to someone other than this sale's buyer")),
            Misfit::Amount => WarningCode::InvoiceOfAnotherAmount
                .because(format!("{name} is for another amount than this sale")),
        };
        let found =
            [Misfit::Buyer, Misfit::Amount].into_iter().filter(|misfit| misfits.contains(misfit));
        Ok(found.map(|misfit| Warning { file: Some(name.to_owned()), ..warning(misfit) }).collect())
    }
}

pub(crate) fn summaries(xml: &Documents, printed: &[Printed]) -> Vec<InvoiceSummary> {
    let of_xml = |invoice: &Invoice| InvoiceSummary {
        buyer: invoice.recipient.clone().map(|party| Buyer {
            name: party.name,
            document: party.document,
            ..Buyer::default()
        }),
        total: reais_of(invoice.total),
        is_cancelled: xml.is_cancelled(invoice),
        ..InvoiceSummary::default()
    };
    let of_printed = |invoice: &Printed| InvoiceSummary {
        // Some of them would not do, since the buyer's may be among the rest.
        documents: match invoice.documents.len() {
            ..=MOST_DOCUMENTS => invoice.documents.iter().cloned().collect(),
            _ => Vec::new(),
        },
        amounts: invoice.amounts.iter().rev().take(MOST_AMOUNTS).copied().collect(),
        is_cancelled: invoice.is_stamped_cancelled,
        ..InvoiceSummary::default()
    };
    // Its invoice may be in another file.
    let cancellation = xml
        .events
        .iter()
        .any(Event::cancels)
        .then(|| InvoiceSummary { is_cancelled: true, ..InvoiceSummary::default() });
    let invoices = xml.invoices.iter().map(of_xml).chain(printed.iter().map(of_printed));
    invoices.take(MOST_INVOICES).chain(cancellation).collect()
}

pub(crate) fn reais_of(amount: Decimal) -> Option<Money> {
    let centavos = amount.units.checked_mul(100)? / 10u128.checked_pow(amount.scale)?;
    centavos.try_into().ok().map(Money::brl)
}
