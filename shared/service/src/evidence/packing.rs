//! Evidence on its way to a provider.

use std::{collections::HashSet, sync::atomic::Ordering::Relaxed};

use contesta_core::{
    action::{Action, SentFile},
    evidence::Evidence,
    failure::Code,
    id::{CaseId, EvidenceId, sha256_hex},
    language::Language,
    reasons::{document_kind, document_name},
    warning::{Warning, WarningCode},
};
use contesta_evidence::{Loss, Options, Output, Source};
use contesta_store::ObjectKey;

use super::{
    EvidenceStore,
    keeping::{convert, original},
};
use crate::{Error, limits};

/// A process packs one such at a time.
const HEAVY_BYTES: u64 = 4_000_000;
/// The program, and the pixels of the largest picture.
const WORKING_MEGABYTES: u64 = 400;

/// Files as a provider takes them.
pub(crate) struct Packet {
    pub(crate) files: Vec<Output>,
    pub(crate) warnings: Vec<Warning>,
}

impl EvidenceStore {
    pub(crate) fn fit_into(&self, megabytes: u64) {
        let spare = megabytes.saturating_sub(WORKING_MEGABYTES).saturating_mul(1_000_000);
        self.bytes_per_packet
            .store(spare.clamp(limits::FILE_BYTES, limits::BYTES_PER_PACKET), Relaxed);
    }

    pub(crate) async fn sent_file_url(
        &self,
        action: &Action,
        index: usize,
    ) -> Result<String, Error> {
        let (Some(case), Some(file)) = (&action.case, action.files.get(index)) else {
            return Err(Error::not_found("file"));
        };
        self.download_url(
            &ObjectKey::content(case, &file.sha256),
            &file.name,
            "application/octet-stream",
        )
        .await
    }

    /// The evidence named by `ids`, provided that each is this case's, ready, and named once.
    pub(crate) async fn check_evidence(
        &self,
        case: &CaseId,
        ids: &[EvidenceId],
        most: usize,
    ) -> Result<Vec<Evidence>, Error> {
        if ids.len() > most {
            return Err(Code::InvalidRequest
                .because(format!("`evidence` may name at most {most} files."))
                .into());
        }
        let mut seen = HashSet::new();
        let mut checked = Vec::new();
        for id in ids {
            if !seen.insert(id) {
                return Err(Code::InvalidRequest
                    .because(format!("`evidence` names {id} twice."))
                    .into());
            }
            // The caller may be quicker than the bucket's event.
            let evidence = self.take_upload(case, id).await.map_err(|error| match error {
                Error::Refused(_) => Code::UnknownEvidence
                    .because(format!(
                        "{id} is not evidence of this case. Upload the file to this case."
                    ))
                    .into(),
                other => other,
            })?;
            original(&evidence)?;
            checked.push(evidence);
        }
        let most_bytes = self.bytes_per_packet.load(Relaxed);
        if checked.iter().map(|evidence| evidence.size).sum::<u64>() > most_bytes {
            let detail =
                format!("Together, the files have more than {most_bytes} bytes. Leave some out.");
            return Err(Code::EvidenceDoesNotFit.because(detail).into());
        }
        Ok(checked)
    }

    pub(crate) async fn pack(
        &self,
        evidence: Vec<Evidence>,
        language: Language,
        options: Options<'static>,
    ) -> Result<Packet, Error> {
        let is_heavy = evidence.iter().map(|evidence| evidence.size).sum::<u64>() > HEAVY_BYTES;
        let turn = match is_heavy {
            true => Some(self.heavy_work.clone().lock_owned().await),
            false => None,
        };
        let mut sources = Vec::new();
        for evidence in evidence {
            let sha256 = &original(&evidence)?.sha256;
            let bytes = self
                .bucket
                .get(&ObjectKey::original(&evidence.case, &evidence.id, sha256), limits::FILE_BYTES)
                .await?;
            let bytes = bytes.filter(|bytes| sha256_hex(bytes) == *sha256).ok_or_else(|| {
                Code::UnreadableFile.because(format!(
                    "{} is missing from the bucket, or has changed. Upload it again.",
                    evidence.name
                ))
            })?;
            let caption = evidence.kind.map(|kind| {
                document_name(&document_kind(&kind), language).map_or(kind, str::to_owned)
            });
            sources.push(Source::new(evidence.name, bytes).with_caption(caption));
        }
        let packet = convert(move || {
            // The work goes on even if its request is dropped, and so must its turn.
            let _turn = turn;
            contesta_evidence::pack(&sources, &options)
        })
        .await?;
        Ok(Packet {
            warnings: packet.warnings.iter().map(warning_of).collect(),
            files: packet.files,
        })
    }

    /// Keeps the exact bytes that are about to be sent, and notes them on the action.
    pub(crate) async fn keep_packet(
        &self,
        case: &CaseId,
        packet: &Packet,
        action: &mut Action,
    ) -> Result<(), Error> {
        for file in &packet.files {
            self.keep(case, file.bytes.clone()).await?;
        }
        action.files = packet.files.iter().map(describe).collect();
        action.warnings.retain(|warning| warning.code == WarningCode::FileLeftOut);
        action.warnings.extend(packet.warnings.iter().cloned());
        Ok(())
    }
}

pub(crate) fn describe(file: &Output) -> SentFile {
    SentFile {
        name: file.name.clone(),
        size: file.bytes.len() as u64,
        pages: file.pages,
        sha256: sha256_hex(&file.bytes),
    }
}

/// A warning of the packer's, as the API gives it.
pub fn warning_of(warning: &contesta_evidence::Warning) -> Warning {
    let code = match warning.loss {
        Loss::Content => WarningCode::ContentNotDrawn,
        Loss::Characters => WarningCode::CharactersReplaced,
        Loss::Size => WarningCode::SizeReduced,
        Loss::Tones => WarningCode::TonesReduced,
        Loss::SelectableText => WarningCode::TextNotSelectable,
        Loss::Signature => WarningCode::SignatureLost,
        Loss::Position => WarningCode::PositionKept,
        Loss::Part => WarningCode::PartLeftOut,
        Loss::Legibility => WarningCode::PrintedAsSource,
        Loss::Validity => WarningCode::InvoiceNotValid,
    };
    Warning { code, file: warning.file.clone(), detail: warning.to_string() }
}
