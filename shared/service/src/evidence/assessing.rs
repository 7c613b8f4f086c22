//! A chargeback's defence as it stands. Rules ask before they act, so it calls no source.

use contesta_core::{
    case::{Case, CaseStatus, Reference},
    defence::{
        Assessment, Buyer, Defence, EarlierChargeback, Facts, GapCode, InvoiceSummary, Misfit,
        Origin,
    },
    id::CaseId,
    job::Task,
    money::Money,
    warning::{Warning, WarningCode},
};
use contesta_evidence::fiscal::{self, Decimal};
use contesta_store::{List, Stored};

use super::EvidenceStore;
use crate::{Error, jobs::Fence};

/// Of one file. It is kept on the file's record.
const MOST_INVOICES: usize = 20;

impl EvidenceStore {
    pub(crate) async fn stored_defence(&self, case: &CaseId) -> Result<Stored<Defence>, Error> {
        let never_gathered = || {
            let mut defence = Defence::empty(case);
            defence.gaps = vec![
                Origin::Sales
                    .lacks(GapCode::NotConnected, "The account has no key for the sale query."),
                Origin::Bling.lacks(GapCode::NotConnected, "Bling is not connected."),
            ];
            Stored::new(defence)
        };
        Ok(self.records.store.get(case).await?.unwrap_or_else(never_gathered))
    }

    pub(crate) async fn change_defence(
        &self,
        case: &CaseId,
        fence: Fence<'_>,
        change: impl Fn(&mut Defence),
    ) -> Result<(), Error> {
        let save = || async {
            let mut defence = self.stored_defence(case).await?;
            change(&mut defence);
            Ok(self.records.store.commit(fence.check().await?.save(&mut defence)).await?)
        };
        self.records.transact(save).await
    }

    /// Whether its files may be about to change.
    pub(crate) async fn is_gathering(&self, case: &Case) -> Result<bool, Error> {
        Ok(case.chargeback().is_some() && self.current_defence(case).await?.is_gathering)
    }

    pub(crate) async fn assess(&self, case: &Case) -> Result<Assessment, Error> {
        let (defence, earlier) =
            (self.current_defence(case).await?, self.earlier_chargebacks(case).await?);
        Ok(Facts::of(case, &defence)
            .after(earlier)
            .assess(&self.evidence_in_order(&case.id).await?))
    }

    /// A job that was given up on must not leave it gathering for ever.
    async fn current_defence(&self, case: &Case) -> Result<Defence, Error> {
        let mut defence = self.stored_defence(&case.id).await?.into_inner();
        defence.is_gathering = defence.is_gathering
            && case.status == CaseStatus::NeedsResponse
            && self.records.is_pending(&Task::GatherDefence { case: case.id.clone() }).await?;
        Ok(defence)
    }

    /// Those on the same payment whose money the shop has not won back.
    async fn earlier_chargebacks(&self, case: &Case) -> Result<Vec<EarlierChargeback>, Error> {
        let payment_of = |case: &Case| {
            case.chargeback()
                .and_then(|facts| facts.sale.payment_id.clone().or(facts.sale.tid.clone()))
        };
        let (Some(payment), store, mut earlier) =
            (payment_of(case), &self.records.store, Vec::new())
        else {
            return Ok(Vec::new());
        };
        for reference in store
            .all(&List::references(&Reference::text_of(&payment)))
            .await?
            .iter()
            .filter(|other| other.case != case.id)
        {
            earlier.extend(store.get::<Case>(&reference.case).await?.filter(|other| {
                (&other.account, payment_of(other).as_ref()) == (&case.account, Some(&payment))
                    && (other.opened_at, &other.provider_id) < (case.opened_at, &case.provider_id)
                    && other.status != CaseStatus::Won
            }));
        }
        earlier.sort_by_key(|other| other.opened_at);
        let summary = |other: &Stored<Case>| EarlierChargeback {
            number: other.provider_id.clone(),
            date: other.chargeback().and_then(|facts| facts.date),
            amount: other.amount.clone(),
        };
        Ok(earlier.iter().map(summary).collect())
    }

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
        let (case, defence) =
            (self.cases.stored_case(case).await?, self.stored_defence(case).await?);
        let facts = Facts::of(&case, &defence);
        let warning = |misfit| match misfit {
            Misfit::Buyer => WarningCode::InvoiceOfAnotherBuyer
                .because(format!("{name} was issued to someone other than this sale's buyer")),
            Misfit::Amount => WarningCode::InvoiceOfAnotherAmount
                .because(format!("{name} is for another amount than this sale")),
        };
        let misfits = invoices
            .iter()
            .filter(|_| case.chargeback().is_some())
            .filter_map(|invoice| facts.misfit(invoice));
        let mut warnings: Vec<_> = misfits
            .map(|misfit| Warning { file: Some(name.to_owned()), ..warning(misfit) })
            .collect();
        warnings.dedup();
        Ok(warnings)
    }
}

/// What the invoices and cancellations in a file say. Any other file has none.
pub(crate) fn invoices_in(bytes: &[u8]) -> Vec<InvoiceSummary> {
    let documents = fiscal::read(bytes).ok().flatten().unwrap_or_default();
    let summary = |invoice: &fiscal::Invoice| InvoiceSummary {
        buyer: invoice.recipient.clone().map(|party| Buyer {
            name: party.name,
            document: party.document,
            ..Buyer::default()
        }),
        total: reais_of(invoice.total),
        is_cancelled: invoice.is_marked_cancelled(),
    };
    let cancellation = documents
        .events
        .iter()
        .any(fiscal::Event::cancels)
        .then(|| InvoiceSummary { is_cancelled: true, ..InvoiceSummary::default() });
    documents.invoices.iter().take(MOST_INVOICES).map(summary).chain(cancellation).collect()
}

pub(crate) fn reais_of(amount: Decimal) -> Option<Money> {
    let centavos = amount.units.checked_mul(100)? / 10u128.checked_pow(amount.scale)?;
    centavos.try_into().ok().map(Money::brl)
}
