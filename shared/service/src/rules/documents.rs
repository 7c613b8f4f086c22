//! Standing documents: files such as the returns policy, which rules copy onto cases.

use bytes::Bytes;
use contesta_core::{
    evidence::{Document, EvidenceState},
    failure::Code,
    id::{CaseId, DocumentId, fingerprint, sha256_hex},
    rules::{Firing, FiringStatus},
};
use contesta_evidence::{Source, inspect};
use contesta_store::{Batch, List, ObjectKey};

use super::Rules;
use crate::{
    Error,
    evidence::{NewFile, convert, display_name},
    limits,
    permit::{Admin, Caller, Permit},
};

impl Rules {
    pub(crate) async fn documents(&self, _: &Permit<Admin>) -> Result<Vec<Document>, Error> {
        let mut documents = self.records.short_list::<Document>([]).await?;
        documents.sort_by_key(|document| document.created_at);
        Ok(documents)
    }

    pub(crate) async fn add_document(
        &self,
        permit: &Permit<Admin>,
        file: NewFile,
        bytes: Bytes,
    ) -> Result<Document, Error> {
        limits::check_label("kind", file.kind.as_deref())?;
        let document = Document {
            id: DocumentId::derive(&[&permit.caller.operation]),
            name: display_name(&file.name),
            kind: file.kind,
            size: bytes.len() as u64,
            sha256: sha256_hex(&bytes),
            created_at: self.records.now(),
        };
        self.records.check_room::<Document>(&document.id, limits::DOCUMENTS).await?;
        let source = Source::new(&document.name, bytes.clone());
        convert(move || inspect(&source)).await?;
        self.bucket.put(&ObjectKey::document(&document.id), bytes).await?;
        self.records.commit_blind(Batch::new().overwrite(&document)).await?;
        Ok(document)
    }

    pub(crate) async fn label_document(
        &self,
        _: &Permit<Admin>,
        id: &DocumentId,
        kind: Option<String>,
    ) -> Result<Document, Error> {
        limits::check_label("kind", kind.as_deref())?;
        self.records
            .update("document", id, |document: &mut Document| document.kind.clone_from(&kind))
            .await
    }

    pub(crate) async fn delete_document(
        &self,
        _: &Permit<Admin>,
        id: &DocumentId,
    ) -> Result<(), Error> {
        self.check_unused(|rule| rule.terms.then.documents().contains(id)).await?;
        self.records.remove::<Document>(id, Batch::new()).await?;
        Ok(self.bucket.delete(&ObjectKey::document(id)).await?)
    }

    /// The names of those that rules suggest for the case, if `firing` goes ahead with nobody looking.
    pub(super) async fn documents_awaiting_approval(
        &self,
        firing: &Firing,
    ) -> Result<Vec<String>, Error> {
        let (store, mut names) = (&self.records.store, Vec::new());
        if !firing.is_automatic() {
            return Ok(names);
        }
        let others = store.all(&List::firings(&firing.case)).await?;
        let suggested = others.iter().filter(|other| other.status == FiringStatus::Suggested);
        for id in suggested.flat_map(|other| other.deed.documents()).collect::<Vec<_>>() {
            names.extend(store.get::<Document>(id).await?.map(|document| document.name.clone()));
        }
        Ok(names)
    }

    /// One that the case has already is not added again.
    pub(super) async fn attach_documents(
        &self,
        caller: &Caller,
        case: &CaseId,
        ids: &[DocumentId],
    ) -> Result<(), Error> {
        let present = self.evidence.evidence_in_order(case).await?;
        for id in ids {
            let Document { name, kind, size, sha256, .. } =
                self.records.find::<Document>("document", id).await?.into_inner();
            if present.iter().any(|file| matches!(&file.state, EvidenceState::Ready(original) if original.sha256 == sha256)) {
                continue;
            }
            let bytes = self
                .bucket
                .get(&ObjectKey::document(id), size)
                .await?
                .filter(|bytes| sha256_hex(bytes) == sha256);
            let bytes = bytes.ok_or_else(|| {
                Code::UnreadableFile
                    .because(format!("{name} is missing from the bucket, or has changed."))
            })?;
            let caller = Caller {
                operation: fingerprint(&[&caller.operation, id.as_str()]),
                ..caller.clone()
            };
            self.evidence
                .add_evidence(&caller.permit()?, case, NewFile { name, kind }, bytes)
                .await?;
        }
        Ok(())
    }
}
