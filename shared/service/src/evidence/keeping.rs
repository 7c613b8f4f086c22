//! A case's files: their order, their labels, and where they are kept.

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

use super::EvidenceStore;
use crate::{
    Error,
    foundation::cpu_bound,
    jobs::Fence,
    limits,
    permit::{Permit, Read, Reply},
};

const DOWNLOAD_VALID_FOR: Duration = Duration::from_secs(300);

pub(crate) struct NotReady {
    pub(crate) name: String,
    /// Otherwise it has been rejected.
    pub(crate) is_under_way: bool,
}

impl EvidenceStore {
    pub(crate) async fn list_evidence(
        &self,
        permit: &Permit<Read>,
        case: &CaseId,
        page: &PageRequest,
    ) -> Result<Page<Evidence>, Error> {
        self.cases.case(permit, case).await?;
        let all = self.evidence_in_order(case).await?.into_iter().enumerate().collect();
        Ok(Page::cut_from(all, |(place, _)| format!("{place:04}"), page)?
            .map(|(_, evidence)| evidence))
    }

    pub(crate) async fn reorder_evidence(
        &self,
        permit: &Permit<Reply>,
        case: &CaseId,
        first: &[EvidenceId],
    ) -> Result<Vec<Evidence>, Error> {
        let owner = self.cases.case_for(&permit.caller, case).await?;
        let reorder = || async {
            let mut worklist = self.cases.worklist_of(case).await?;
            let before = worklist.files().to_vec();
            worklist.reorder(first)?;
            if worklist.files() == before {
                return Ok(());
            }
            let reordered = Happening::EvidenceReordered { order: worklist.files().to_vec() };
            let batch = self.records.announce_on(&owner, &permit.caller.actor.name, reordered);
            let review = self.records.job(Task::ReviewSuggestions { case: case.clone() });
            Ok(self.records.store.commit(batch.request(&review).save(&mut worklist)).await?)
        };
        self.records.transact(reorder).await?;
        self.evidence_in_order(case).await
    }

    pub(crate) async fn label_evidence(
        &self,
        permit: &Permit<Reply>,
        case: &CaseId,
        id: &EvidenceId,
        kind: Option<String>,
    ) -> Result<Evidence, Error> {
        let owner = self.cases.case_for(&permit.caller, case).await?;
        limits::check_label("kind", kind.as_deref())?;
        let label = || async {
            let (mut evidence, mut worklist) =
                (self.stored_evidence(case, id).await?, self.cases.worklist_of(case).await?);
            if evidence.kind == kind {
                return Ok(evidence.into_inner());
            }
            if worklist.is_about_to_send(id) {
                let detail = "The file is about to be sent, and its label is printed with it.";
                return Err(Code::EvidenceInUse.because(detail).into());
            }
            let labelled = Happening::EvidenceLabelled {
                evidence: id.clone(),
                name: evidence.name.clone(),
                kind: kind.clone(),
                previous_kind: std::mem::replace(&mut evidence.kind, kind.clone()),
            };
            let batch = self.records.announce_on(&owner, &permit.caller.actor.name, labelled);
            // The case may be ready now, or no longer.
            let apply = self
                .records
                .job(Task::ApplyRules { case: case.clone(), occasion: Occasion::EvidenceAdded });
            self.records
                .store
                .commit(batch.request(&apply).save(&mut evidence).save(&mut worklist))
                .await?;
            Ok(evidence.into_inner())
        };
        self.records.transact(label).await
    }

    pub(crate) async fn remove_evidence(
        &self,
        permit: &Permit<Reply>,
        case: &CaseId,
        id: &EvidenceId,
    ) -> Result<(), Error> {
        self.remove_file(permit, case, id, Fence::Open).await
    }

    pub(crate) async fn remove_file(
        &self,
        permit: &Permit<Reply>,
        case: &CaseId,
        id: &EvidenceId,
        fence: Fence<'_>,
    ) -> Result<(), Error> {
        let owner = self.cases.case_for(&permit.caller, case).await?;
        let remove = || async {
            let (evidence, mut worklist) =
                (self.stored_evidence(case, id).await?, self.cases.worklist_of(case).await?);
            worklist.remove_file(id)?;
            let removed =
                Happening::EvidenceRemoved { evidence: id.clone(), name: evidence.name.clone() };
            let batch = self
                .records
                .announce_on(&owner, &permit.caller.actor.name, removed)
                .request(&self.records.job(Task::ReviewSuggestions { case: case.clone() }))
                .request(&self.records.job(Task::DiscardCopies { case: case.clone() }))
                .and(fence.check().await?);
            self.records.store.commit(batch.delete(&evidence).save(&mut worklist)).await?;
            Ok(evidence)
        };
        let evidence = self.records.transact(remove).await?;
        // The record goes first: a file with no record harms less than a record with no file.
        if let Ok(original) = original(&evidence) {
            self.bucket.delete(&ObjectKey::original(case, id, &original.sha256)).await?;
        }
        Ok(())
    }

    pub(crate) async fn evidence_in_order(&self, case: &CaseId) -> Result<Vec<Evidence>, Error> {
        let worklist = self.cases.worklist_of(case).await?;
        let mut all: Vec<_> = self
            .records
            .store
            .all(&List::evidence(case))
            .await?
            .into_iter()
            .map(Stored::into_inner)
            .collect();
        all.sort_by_key(|evidence| {
            worklist.files().iter().position(|id| *id == evidence.id).unwrap_or(usize::MAX)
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

    pub(crate) async fn evidence(
        &self,
        permit: &Permit<Read>,
        case: &CaseId,
        id: &EvidenceId,
    ) -> Result<Evidence, Error> {
        self.cases.case(permit, case).await?;
        Ok(self.stored_evidence(case, id).await?.into_inner())
    }

    pub(crate) async fn evidence_url(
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

    pub(super) async fn stored_evidence(
        &self,
        case: &CaseId,
        id: &EvidenceId,
    ) -> Result<Stored<Evidence>, Error> {
        self.records.find("evidence", &(case.clone(), id.clone())).await
    }

    /// Puts `bytes` in the bucket under their SHA-256, and returns it.
    pub(crate) async fn keep(&self, case: &CaseId, bytes: Bytes) -> Result<String, Error> {
        let sha256 = sha256_hex(&bytes);
        self.bucket.put(&ObjectKey::content(case, &sha256), bytes).await?;
        Ok(sha256)
    }

    pub(crate) async fn files_origin(&self) -> Result<String, Error> {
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
pub(super) fn original(evidence: &Evidence) -> Result<&Original, Error> {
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
    Ok(cpu_bound::run(work).await.ok_or_else(crashed)??)
}
