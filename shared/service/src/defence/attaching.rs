//! Making a case's files agree with its facts. Gathering touches only the files that it added itself.

use bytes::Bytes;
use contesta_core::{
    access::Role,
    case::Case,
    defence::{
        Defence, Facts, GapCode, InvoiceFile, InvoiceStatus, InvoiceSummary, Misfit, Origin, Page,
    },
    evidence::{Evidence, EvidenceState},
    id::{EvidenceId, fingerprint},
};
use contesta_evidence::{FactSheet, Source, fiscal, inspect};
use contesta_store::ObjectKey;

use super::{Defences, bling::File};
use crate::{
    Error, NewFile,
    chargebacks::page_limit,
    evidence::{convert, summaries},
    jobs::Fence,
    limits,
    permit::Caller,
};

/// The name in the timeline.
const GATHERER: &str = "Contesta";
/// With a long letter.
const COVER_PAGES: usize = 2;

enum Wanted {
    Page(Page),
    Invoice(InvoiceFile),
}

impl Wanted {
    /// The same content is always added by the same operation, and so under the same id.
    fn caller(&self, case: &Case) -> Caller {
        let content = match self {
            Self::Page(page) => serde_json::json!(page).to_string(),
            Self::Invoice(file) => file.sha256.clone(),
        };
        Caller::system(GATHERER, Role::Reply, fingerprint(&[case.id.as_str(), &content]))
    }

    fn id(&self, case: &Case) -> EvidenceId {
        EvidenceId::derive(&[&self.caller(case).operation])
    }
}

impl Defences {
    /// A link is fetched as a webhook is posted to. A file that names another buyer is not kept.
    pub(super) async fn keep_invoice_file(
        &self,
        case: &Case,
        defence: &mut Defence,
        source: Origin,
        file: File,
    ) -> Result<(), Error> {
        let is_from_a_link = matches!(file, File::Link(_));
        let fetched = match file {
            File::Absent => return Ok(()),
            File::Bytes(bytes) => Ok(Bytes::from(bytes)),
            File::Link(url) => self.providers.outbound.get(&url).await,
        };
        let gap = match fetched {
            Err(cause) => source
                .lacks(GapCode::Unavailable, format!("The invoice's link gave no file: {cause}")),
            Ok(bytes) => {
                let (is_xml, invoices) = invoices_in(bytes.clone()).await?;
                let facts = Facts::of(case, defence);
                let is_anothers =
                    invoices.iter().any(|invoice| facts.misfit(invoice) == Some(Misfit::Buyer));
                if !is_anothers && (is_xml || bytes.starts_with(b"%PDF")) {
                    let sha256 = self.evidence.keep(&case.id, bytes).await?;
                    defence.invoice_files.push(InvoiceFile {
                        source,
                        is_xml,
                        is_from_a_link,
                        sha256,
                    });
                    return Ok(());
                }
                source.lacks(
                    GapCode::NotFound,
                    "The invoice's file is not this buyer's NF-e, as XML or PDF.",
                )
            }
        };
        defence.gaps.push(gap);
        Ok(())
    }

    pub(super) async fn bring_files_into_line(
        &self,
        case: &Case,
        defence: &mut Defence,
        fence: Fence<'_>,
    ) -> Result<(), Error> {
        let wanted = wanted_files(&Facts::of(case, defence), defence);
        let ids: Vec<_> = wanted.iter().map(|file| file.id(case)).collect();
        defence.attached.retain(|id| ids.contains(id));
        let gatherer = Caller::system(GATHERER, Role::Reply, String::new());
        let mut outdated = self.evidence.evidence_in_order(&case.id).await?;
        outdated.retain(|file| file.added_by.key == gatherer.actor.key && !ids.contains(&file.id));
        if outdated.is_empty() && ids.iter().all(|id| defence.attached.contains(id)) {
            return Ok(());
        }
        // Rules wait from here on, so that none sends half of the files.
        let begin = |stored: &mut Defence| {
            stored.is_gathering = true;
            stored.attached.retain(|id| ids.contains(id));
        };
        self.evidence.change_defence(&case.id, fence, begin).await?;
        for file in outdated {
            match self.evidence.remove_file(&gatherer.permit()?, &case.id, &file.id, fence).await {
                // It was sent in an earlier round, and stays on record.
                Err(Error::Refused(_)) => {}
                removed => removed?,
            }
        }
        for (file, id) in wanted.iter().zip(ids) {
            if defence.attached.contains(&id) {
                continue;
            }
            match self.attach(case, file, fence).await {
                Err(Error::Refused(cause)) => {
                    let source =
                        if let Wanted::Invoice(file) = file { file.source } else { Origin::Shop };
                    defence.gaps.push(source.lacks(GapCode::NotFound, cause.detail));
                }
                attached => defence.attached.push(attached.map(|()| id)?),
            }
        }
        Ok(())
    }

    async fn attach(&self, case: &Case, wanted: &Wanted, fence: Fence<'_>) -> Result<(), Error> {
        let permit = wanted.caller(case).permit()?;
        let file = match wanted {
            Wanted::Page(page) => {
                let sections = page
                    .sections
                    .iter()
                    .map(|section| (section.heading.to_owned(), section.fields.clone()));
                let sheet = FactSheet {
                    title: page.title.to_owned(),
                    sections: sections.collect(),
                    provenance: page.provenance.clone(),
                };
                let file =
                    NewFile { name: page.file_name.to_owned(), kind: Some(page.kind.to_owned()) };
                return self
                    .evidence
                    .add_sheet(&permit, &case.id, file, &sheet, fence)
                    .await
                    .map(drop);
            }
            Wanted::Invoice(file) => file,
        };
        let bytes = self
            .bucket
            .get(&ObjectKey::content(&case.id, &file.sha256), limits::FILE_BYTES)
            .await?;
        let bytes = bytes.ok_or_else(|| Error::not_found("invoice file"))?;
        if !file.is_xml && self.is_a_copy_too_many(case, &bytes).await? {
            return Ok(());
        }
        let name = if file.is_xml { "nota-fiscal.xml" } else { "nota-fiscal.pdf" };
        self.evidence
            .add_file(
                &permit,
                &case.id,
                NewFile { name: name.to_owned(), kind: Some("invoice".to_owned()) },
                bytes,
                fence,
            )
            .await
            .map(drop)
    }

    /// Whether the case has the invoice already, and its PDF would take the packet past the acquirer's pages.
    async fn is_a_copy_too_many(&self, case: &Case, pdf: &Bytes) -> Result<bool, Error> {
        let present = self.evidence.evidence_in_order(&case.id).await?;
        let limit = page_limit(&self.accounts.stored_account(&case.account).await?)?;
        let Some(limit) =
            limit.filter(|_| present.iter().any(|file| file.kind.as_deref() == Some("invoice")))
        else {
            return Ok(false);
        };
        let pages = |file: &Evidence| {
            if let EvidenceState::Ready(original) = &file.state { original.pages } else { 0 }
        };
        let source = Source::new("nota-fiscal.pdf", pdf.clone());
        Ok(COVER_PAGES
            + present.iter().map(pages).sum::<usize>()
            + convert(move || inspect(&source)).await?.pages
            > limit)
    }
}

/// With whether they are in XML. What is wrong with a file is said when it is attached.
async fn invoices_in(bytes: Bytes) -> Result<(bool, Vec<InvoiceSummary>), Error> {
    convert(move || {
        let xml = fiscal::read(&bytes).ok().flatten();
        let printed = fiscal::read_printed(&Source::new("nota-fiscal", bytes)).unwrap_or_default();
        Ok((xml.is_some(), summaries(&xml.unwrap_or_default(), &printed)))
    })
    .await
}

/// The invoice's PDF comes last, since it is the one that can be left out.
fn wanted_files(facts: &Facts<'_>, defence: &Defence) -> Vec<Wanted> {
    let statuses = || {
        facts
            .orders()
            .iter()
            .filter_map(|order| Some((order.source, order.value.invoice.as_ref()?.status)))
    };
    let is_cancelled = statuses().any(|(_, status)| status == Some(InvoiceStatus::Cancelled));
    let stands = |file: &&InvoiceFile| {
        !is_cancelled
            && statuses().any(|(source, status)| {
                source == file.source && status != Some(InvoiceStatus::Pending)
            })
    };
    let invoice = |is_xml| {
        defence
            .invoice_files
            .iter()
            .filter(stands)
            .find(|file| file.is_xml == is_xml)
            .cloned()
            .map(Wanted::Invoice)
    };
    facts
        .pages()
        .into_iter()
        .map(Wanted::Page)
        .chain([true, false].into_iter().filter_map(invoice))
        .collect()
}
