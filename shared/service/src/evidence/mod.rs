//! The seller's files: taking them in, keeping them, and packing them for a provider.

mod inbox;
mod packing;
mod uploads;

use std::time::Duration;

use bytes::Bytes;
use contesta_core::{
    event::Happening,
    evidence::{Evidence, EvidenceState, Original},
    failure::Code,
    id::{CaseId, EvidenceId, sha256_hex},
    job::Task,
    rules::Occasion,
};
use contesta_store::{Download, List, ObjectKey, Page, PageRequest, Stored};
pub(crate) use inbox::case_in_inbox_key;
pub use packing::warning_of;
pub(crate) use packing::{Packet, describe};
pub use uploads::NewFile;
pub(crate) use uploads::display_name;

use crate::{
    Error, Service,
    permit::{Permit, Read, Reply},
};

const DOWNLOAD_VALID_FOR: Duration = Duration::from_secs(300);

pub(crate) struct NotReady {
    pub(crate) name: String,
    /// Otherwise it has been rejected.
    pub(crate) is_under_way: bool,
}

impl Service {
    /// In the order that the seller has set, which starts as the order of arrival.
    pub async fn list_evidence(
        &self,
        permit: &Permit<Read>,
        case: &CaseId,
        page: &PageRequest,
    ) -> Result<Page<Evidence>, Error> {
        self.case(permit, case).await?;
        let all = self.evidence_in_order(case).await?.into_iter().enumerate().collect();
        Ok(Page::cut_from(all, |(place, _)| format!("{place:04}"), page)?
            .map(|(_, evidence)| evidence))
    }

    /// Puts `first` at the head of the case's evidence, and returns it all.
    pub async fn reorder_evidence(
        &self,
        permit: &Permit<Reply>,
        case: &CaseId,
        first: &[EvidenceId],
    ) -> Result<Vec<Evidence>, Error> {
        let owner = self.case_for(&permit.caller, case).await?;
        let reorder = || async {
            let mut docket = self.docket_of(case).await?;
            let before = docket.files().to_vec();
            docket.reorder(first)?;
            if docket.files() == before {
                return Ok(());
            }
            let reordered = Happening::EvidenceReordered { order: docket.files().to_vec() };
            let batch = self.ledger.announce_on(&owner, &permit.caller.actor.name, reordered);
            let review = self.ledger.job(Task::ReviewSuggestions { case: case.clone() });
            Ok(self.ledger.store.commit(batch.request(&review).save(&mut docket)).await?)
        };
        self.ledger.transact(reorder).await?;
        self.evidence_in_order(case).await
    }

    /// Says what a file shows.
    pub async fn label_evidence(
        &self,
        permit: &Permit<Reply>,
        case: &CaseId,
        id: &EvidenceId,
        kind: Option<String>,
    ) -> Result<Evidence, Error> {
        let owner = self.case_for(&permit.caller, case).await?;
        crate::limits::check_label("kind", kind.as_deref())?;
        let label = || async {
            let (mut evidence, mut docket) =
                (self.stored_evidence(case, id).await?, self.docket_of(case).await?);
            if evidence.kind == kind {
                return Ok(evidence.into_inner());
            }
            if docket.is_about_to_send(id) {
                let detail = "The file is about to be sent, and its label is printed with it.";
                return Err(Code::EvidenceInUse.because(detail).into());
            }
            let labelled = Happening::EvidenceLabelled {
                evidence: id.clone(),
                name: evidence.name.clone(),
                kind: kind.clone(),
                previous_kind: std::mem::replace(&mut evidence.kind, kind.clone()),
            };
            let batch = self.ledger.announce_on(&owner, &permit.caller.actor.name, labelled);
            // The case may be ready now, or no longer.
            let apply = self
                .ledger
                .job(Task::ApplyRules { case: case.clone(), occasion: Occasion::EvidenceAdded });
            self.ledger
                .store
                .commit(batch.request(&apply).save(&mut evidence).save(&mut docket))
                .await?;
            Ok(evidence.into_inner())
        };
        self.ledger.transact(label).await
    }

    /// Deletes a file that no action has sent or is about to.
    pub async fn remove_evidence(
        &self,
        permit: &Permit<Reply>,
        case: &CaseId,
        id: &EvidenceId,
    ) -> Result<(), Error> {
        let owner = self.case_for(&permit.caller, case).await?;
        let remove = || async {
            let (evidence, mut docket) =
                (self.stored_evidence(case, id).await?, self.docket_of(case).await?);
            docket.remove_file(id)?;
            let removed =
                Happening::EvidenceRemoved { evidence: id.clone(), name: evidence.name.clone() };
            let batch = self
                .ledger
                .announce_on(&owner, &permit.caller.actor.name, removed)
                .request(&self.ledger.job(Task::ReviewSuggestions { case: case.clone() }))
                .request(&self.ledger.job(Task::DiscardCopies { case: case.clone() }));
            self.ledger.store.commit(batch.delete(&evidence).save(&mut docket)).await?;
            Ok(evidence)
        };
        let evidence = self.ledger.transact(remove).await?;
        // The record goes first: a file with no record harms less than a record with no file.
        if let Ok(original) = original(&evidence) {
            self.bucket.delete(&ObjectKey::original(case, id, &original.sha256)).await?;
        }
        Ok(())
    }

    pub(crate) async fn evidence_in_order(&self, case: &CaseId) -> Result<Vec<Evidence>, Error> {
        let docket = self.docket_of(case).await?;
        let mut all: Vec<_> = self
            .ledger
            .store
            .all(&List::evidence(case))
            .await?
            .into_iter()
            .map(Stored::into_inner)
            .collect();
        all.sort_by_key(|evidence| {
            docket.files().iter().position(|id| *id == evidence.id).unwrap_or(usize::MAX)
        });
        Ok(all)
    }

    /// The files that were meant for the case, and cannot be sent as things stand.
    pub(crate) async fn files_not_ready(&self, case: &CaseId) -> Result<Vec<NotReady>, Error> {
        // The inbox first, since a file moves from there to the case's evidence.
        let names = self.files_in_inbox(case).await?;
        let mut files: Vec<_> =
            names.into_iter().map(|name| NotReady { name, is_under_way: true }).collect();
        for Evidence { name, state, .. } in self.evidence_in_order(case).await? {
            if !matches!(state, EvidenceState::Ready(_)) {
                files.push(NotReady {
                    name,
                    is_under_way: matches!(state, EvidenceState::AwaitingUpload),
                });
            }
        }
        Ok(files)
    }

    pub async fn evidence(
        &self,
        permit: &Permit<Read>,
        case: &CaseId,
        id: &EvidenceId,
    ) -> Result<Evidence, Error> {
        self.case(permit, case).await?;
        Ok(self.stored_evidence(case, id).await?.into_inner())
    }

    /// A short-lived URL of the file as it was uploaded.
    pub async fn evidence_url(
        &self,
        permit: &Permit<Read>,
        case: &CaseId,
        id: &EvidenceId,
    ) -> Result<String, Error> {
        let evidence = self.evidence(permit, case, id).await?;
        let original = original(&evidence)?;
        self.download_url(
            &ObjectKey::original(case, id, &original.sha256),
            &evidence.name,
            &original.content_type,
        )
        .await
    }

    async fn stored_evidence(
        &self,
        case: &CaseId,
        id: &EvidenceId,
    ) -> Result<Stored<Evidence>, Error> {
        self.ledger.find("evidence", &(case.clone(), id.clone())).await
    }

    /// Puts `bytes` in the bucket under their SHA-256, and returns it.
    pub(crate) async fn keep(&self, case: &CaseId, bytes: Bytes) -> Result<String, Error> {
        let sha256 = sha256_hex(&bytes);
        self.bucket.put(&ObjectKey::content(case, &sha256), bytes).await?;
        Ok(sha256)
    }

    /// Where every upload and download URL leads.
    pub async fn files_origin(&self) -> Result<String, Error> {
        Ok(self.bucket.origin().await?)
    }

    pub(crate) async fn download_url(
        &self,
        key: &ObjectKey,
        file_name: &str,
        content_type: &str,
    ) -> Result<String, Error> {
        Ok(self
            .bucket
            .presign_download(key, Download { file_name, content_type }, DOWNLOAD_VALID_FOR)
            .await?)
    }
}

/// The checked file, or why there is none.
fn original(evidence: &Evidence) -> Result<&Original, Error> {
    match &evidence.state {
        EvidenceState::Ready(original) => Ok(original),
        EvidenceState::Rejected(failure) => Err(failure.clone().into()),
        EvidenceState::AwaitingUpload => Err(Code::EvidenceNotReady
            .because(format!("{} has not arrived. PUT it to its upload URL first.", evidence.name))
            .into()),
    }
}

/// A decoder that panics on a file refuses that file.
pub(crate) async fn convert<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, contesta_evidence::Error> + Send + 'static,
) -> Result<T, Error> {
    let crashed =
        || Code::UnreadableFile.because("The file could not be converted. Export it again.");
    Ok(crate::heavy::run(work).await.ok_or_else(crashed)??)
}
