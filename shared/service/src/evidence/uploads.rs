//! Files coming in, directly or by presigned upload. Each is checked as it arrives.

use bytes::Bytes;
use contesta_core::{
    event::Happening,
    evidence::{Evidence, EvidenceState, Original},
    failure::Code,
    id::{CaseId, EvidenceId, sha256_hex},
    job::Task,
    warning::WarningCode,
};
use contesta_evidence::{FactSheet, Format, Source, inspect};
use contesta_store::{Batch, ObjectKey, PresignedUpload};
use jiff::{SignedDuration, Timestamp};

use super::{
    EvidenceStore,
    keeping::{convert, original},
    packing::warning_of,
    summaries,
};
use crate::{
    Error,
    jobs::{Fence, Next},
    limits,
    permit::{Caller, Permit, Reply},
};

const UPLOAD_VALID_FOR: SignedDuration = SignedDuration::from_mins(15);
/// An upload that began in time can end well after its URL has expired.
const UPLOAD_AWAITED_FOR: SignedDuration = SignedDuration::from_hours(2);

/// What the caller says about a file.
pub struct NewFile {
    pub name: String,
    pub kind: Option<String>,
}

impl EvidenceStore {
    pub(crate) async fn add_evidence(
        &self,
        permit: &Permit<Reply>,
        case: &CaseId,
        file: NewFile,
        bytes: Bytes,
    ) -> Result<Evidence, Error> {
        self.add_file(permit, case, file, bytes, Fence::Open).await
    }

    pub(crate) async fn add_file(
        &self,
        permit: &Permit<Reply>,
        case: &CaseId,
        file: NewFile,
        bytes: Bytes,
        fence: Fence<'_>,
    ) -> Result<Evidence, Error> {
        let mut evidence =
            self.new_evidence(&permit.caller, case, file, bytes.len() as u64).await?;
        evidence.state = EvidenceState::Ready(self.check_and_keep(&evidence, bytes).await?);
        self.insert_evidence(evidence, Batch::new(), fence).await
    }

    /// A page of our own, which needs no checking.
    pub(crate) async fn add_sheet(
        &self,
        permit: &Permit<Reply>,
        case: &CaseId,
        file: NewFile,
        sheet: &FactSheet,
        fence: Fence<'_>,
    ) -> Result<Evidence, Error> {
        let (pdf, pages, warning) = sheet.typeset();
        let (mut evidence, sha256) = (
            self.new_evidence(&permit.caller, case, file, pdf.len() as u64).await?,
            sha256_hex(&pdf),
        );
        self.bucket.put(&ObjectKey::original(case, &evidence.id, &sha256), pdf.into()).await?;
        let (content_type, warnings) =
            (Format::Pdf.content_type().to_owned(), warning.iter().map(warning_of).collect());
        evidence.state = EvidenceState::Ready(Original {
            sha256,
            content_type,
            pages,
            warnings,
            invoices: Vec::new(),
        });
        self.insert_evidence(evidence, Batch::new(), fence).await
    }

    pub(crate) async fn begin_upload(
        &self,
        permit: &Permit<Reply>,
        case: &CaseId,
        file: NewFile,
        size: u64,
    ) -> Result<(Evidence, PresignedUpload, Timestamp), Error> {
        if size == 0 {
            return Err(Code::InvalidRequest
                .because("`size` must be the file's length in bytes.")
                .into());
        }
        let evidence = self.new_evidence(&permit.caller, case, file, size).await?;
        let key = ObjectKey::upload(case, &evidence.id);
        let upload =
            self.bucket.presign_upload(&key, size, UPLOAD_VALID_FOR.unsigned_abs()).await?;
        // The bucket's event normally finishes the upload. This job does if that event is lost.
        let expires_at = evidence.created_at + UPLOAD_VALID_FOR;
        let mut check = self
            .records
            .job(Task::CheckUpload { case: case.clone(), evidence: evidence.id.clone() });
        check.rest_until(expires_at, evidence.created_at);
        Ok((
            self.insert_evidence(evidence, Batch::new().insert(&check), Fence::Open).await?,
            upload,
            expires_at,
        ))
    }

    pub(crate) async fn complete_upload(
        &self,
        permit: &Permit<Reply>,
        case: &CaseId,
        id: &EvidenceId,
    ) -> Result<Evidence, Error> {
        self.cases.case_for(&permit.caller, case).await?;
        let evidence = self.take_upload(case, id).await?;
        original(&evidence)?;
        Ok(evidence)
    }

    pub(crate) async fn object_created(&self, key: &str) -> Result<(), Error> {
        if ObjectKey::in_inbox(key).is_some() {
            return self.records.request(Task::TakeFromInbox { key: key.to_owned() }).await;
        }
        let Some((case, id)) = ObjectKey::parse_upload(key) else { return Ok(()) };
        match self.take_upload(&case, &id).await {
            Err(Error::Refused(failure)) => {
                tracing::warn!(%failure, key, "an upload belongs to no evidence")
            }
            result => drop(result?),
        }
        Ok(())
    }

    pub(crate) async fn check_upload(&self, case: &CaseId, id: &EvidenceId) -> Result<Next, Error> {
        match self.take_upload(case, id).await {
            Ok(Evidence { state: EvidenceState::AwaitingUpload, created_at, .. }) => {
                Ok(Next::RunAt(created_at + UPLOAD_AWAITED_FOR))
            }
            // Refused means that it has been removed.
            Ok(_) | Err(Error::Refused(_)) => Ok(Next::Done),
            Err(error) => Err(error),
        }
    }

    /// Moves an upload that has arrived out of its uploader's reach, so it cannot be swapped.
    pub(super) async fn take_upload(
        &self,
        case: &CaseId,
        id: &EvidenceId,
    ) -> Result<Evidence, Error> {
        self.records.transact(|| self.try_take_upload(case, id)).await
    }

    async fn try_take_upload(&self, case: &CaseId, id: &EvidenceId) -> Result<Evidence, Error> {
        let mut evidence = self.stored_evidence(case, id).await?;
        if !matches!(evidence.state, EvidenceState::AwaitingUpload) {
            return Ok(evidence.into_inner());
        }
        let key = ObjectKey::upload(case, id);
        let checked = match self.bucket.get(&key, evidence.size).await {
            Ok(Some(bytes)) if bytes.len() as u64 == evidence.size => {
                self.check_and_keep(&evidence, bytes).await
            }
            Ok(Some(_)) | Err(contesta_store::Error::ObjectTooLarge { .. }) => {
                Err(Code::UnreadableFile
                    .because(format!(
                        "{} did not arrive with the size declared. Upload it again.",
                        evidence.name
                    ))
                    .into())
            }
            Ok(None) if self.records.now() >= evidence.created_at + UPLOAD_AWAITED_FOR => {
                Err(Code::EvidenceNotReady
                    .because(format!("{} never arrived. Upload it again.", evidence.name))
                    .into())
            }
            // Not there yet, or someone else has just taken it.
            Ok(None) => return Ok(self.stored_evidence(case, id).await?.into_inner()),
            Err(error) => Err(error.into()),
        };
        evidence.state = match checked {
            Ok(original) => EvidenceState::Ready(original),
            Err(Error::Refused(failure)) => EvidenceState::Rejected(failure),
            Err(error) => return Err(error),
        };
        self.records
            .store
            .commit(self.announce_state(&evidence).await?.save(&mut evidence))
            .await?;
        if let Err(error) = self.bucket.delete(&key).await {
            tracing::warn!(%error, "the upload is left to the bucket's lifecycle rule");
        }
        Ok(evidence.into_inner())
    }

    pub(super) async fn new_evidence(
        &self,
        caller: &Caller,
        case: &CaseId,
        file: NewFile,
        size: u64,
    ) -> Result<Evidence, Error> {
        self.cases.case_for(caller, case).await?;
        limits::check_label("kind", file.kind.as_deref())?;
        if size > limits::FILE_BYTES {
            let detail = format!("The file has {size} bytes; the limit is {}.", limits::FILE_BYTES);
            return Err(Code::FileTooLarge.because(detail).into());
        }
        Ok(Evidence {
            id: EvidenceId::derive(&[&caller.operation]),
            case: case.clone(),
            name: display_name(&file.name),
            kind: file.kind,
            size,
            state: EvidenceState::AwaitingUpload,
            added_by: caller.actor.clone(),
            inbox_key: None,
            created_at: self.records.now(),
        })
    }

    pub(super) async fn insert_evidence(
        &self,
        evidence: Evidence,
        extra: Batch,
        fence: Fence<'_>,
    ) -> Result<Evidence, Error> {
        self.records
            .transact(|| async {
                let mut worklist = self.cases.worklist_of(&evidence.case).await?;
                if worklist.files().contains(&evidence.id) {
                    // An earlier run of the same request stored it.
                    return Ok(self
                        .stored_evidence(&evidence.case, &evidence.id)
                        .await?
                        .into_inner());
                }
                worklist.add_file(&evidence.id)?;
                let batch = extra
                    .clone()
                    .and(self.announce_state(&evidence).await?)
                    .and(fence.check().await?);
                self.records.store.commit(batch.insert(&evidence).save(&mut worklist)).await?;
                Ok(evidence.clone())
            })
            .await
    }

    async fn announce_state(&self, evidence: &Evidence) -> Result<Batch, Error> {
        let (id, name) = (evidence.id.clone(), evidence.name.clone());
        let happening = match evidence.state.clone() {
            EvidenceState::AwaitingUpload => Happening::EvidenceAwaited { evidence: id, name },
            EvidenceState::Ready(_) => Happening::EvidenceAdded { evidence: id, name },
            EvidenceState::Rejected(error) => {
                Happening::EvidenceRejected { evidence: id, name, error }
            }
        };
        let case = self.cases.stored_case(&evidence.case).await?;
        let batch = self.records.announce_on(&case, &evidence.added_by.name, happening);
        // Such a file holds the defence, and its job tells people so.
        let holds = |original: &Original| {
            original.invoices.iter().any(|invoice| invoice.is_cancelled)
                || original
                    .warnings
                    .iter()
                    .any(|warning| warning.code == WarningCode::InvoiceOfAnotherBuyer)
        };
        Ok(match &evidence.state {
            EvidenceState::Ready(original) if case.chargeback().is_some() && holds(original) => {
                batch.request(&self.records.job(Task::GatherDefence { case: case.id }))
            }
            _ => batch,
        })
    }

    pub(super) async fn check_and_keep(
        &self,
        evidence: &Evidence,
        bytes: Bytes,
    ) -> Result<Original, Error> {
        let source = Source::new(&evidence.name, bytes.clone());
        let inspection = convert(move || inspect(&source)).await?;
        let invoices = summaries(&inspection.fiscal, &inspection.printed);
        let misfits = self.warnings_about(&evidence.case, &evidence.name, &invoices).await?;
        let sha256 = sha256_hex(&bytes);
        self.bucket.put(&ObjectKey::original(&evidence.case, &evidence.id, &sha256), bytes).await?;
        Ok(Original {
            sha256,
            content_type: inspection.format.content_type().to_owned(),
            pages: inspection.pages,
            warnings: inspection.warnings.iter().map(warning_of).chain(misfits).collect(),
            invoices,
        })
    }
}

/// The name without its folders or control characters. It is only ever shown, never used as a key.
pub(crate) fn display_name(given: &str) -> String {
    let base = given.rsplit(['/', '\\']).next().unwrap_or_default();
    let name: String =
        base.chars().filter(|c| !c.is_control()).take(limits::FILE_NAME_CHARS).collect();
    if name.trim().is_empty() { "file".to_owned() } else { name }
}
