//! A case with all its files, as one zip.

use std::collections::HashSet;

use aws_lc_rs::digest::{Context, SHA256};
use contesta_core::{
    action::Action,
    case::Case,
    defence::Defence,
    event::Event,
    evidence::{Evidence, EvidenceState, Preview},
    failure::{Code, Failure},
    id::CaseId,
    job::Task,
    message::Message,
};
use contesta_mercado_libre::fit_file_name;
use contesta_store::{Batch, List, ObjectKey, Record, Stored};
use futures::TryStreamExt;
use jiff::SignedDuration;

use super::{Operations, archive::Archive};
use crate::{
    Error,
    jobs::Next,
    limits,
    permit::{Permit, Read},
};

/// Its URL is good for five minutes, and a download that has begun may take longer.
const EXPORT_KEPT_FOR: SignedDuration = SignedDuration::from_mins(15);

/// All the records of a case.
#[derive(Clone)]
pub struct Dossier {
    pub case: Case,
    pub messages: Vec<Message>,
    pub evidence: Vec<Evidence>,
    pub actions: Vec<Action>,
    pub timeline: Vec<Event>,
    /// What has been gathered for a chargeback.
    pub defence: Option<Defence>,
}

struct Entry {
    path: String,
    key: ObjectKey,
    sha256: String,
}

impl Operations {
    pub(crate) async fn dossier(
        &self,
        permit: &Permit<Read>,
        id: &CaseId,
    ) -> Result<Dossier, Error> {
        let case = self.cases.case_for(&permit.caller, id).await?;
        let (messages, actions, timeline) =
            (List::messages(id), List::actions(id), List::timeline(id));
        let (messages, evidence, actions, timeline) = futures::try_join!(
            self.whole(&messages),
            self.evidence.evidence_in_order(id),
            self.whole(&actions),
            self.whole(&timeline)
        )?;
        let defence = self.records.store.get::<Defence>(id).await?.map(Stored::into_inner);
        Ok(Dossier { case, messages, evidence, actions, timeline, defence })
    }

    async fn whole<T: Record>(&self, list: &List<T>) -> Result<Vec<T>, Error> {
        Ok(self.records.store.all(list).await?.into_iter().map(Stored::into_inner).collect())
    }

    pub(crate) async fn export_url(&self, dossier: &Dossier, json: &[u8]) -> Result<String, Error> {
        let (case, entries) = (&dossier.case.id, self.entries(dossier).await?);
        // Before, in case we die, and after, so that the time counts from the URL.
        self.discard_copies_later(case).await?;
        let (key, (archive, chunks)) =
            (ObjectKey::export(case, &self.records.nonce()), Archive::new());
        match futures::join!(
            self.fill(archive, json, entries),
            self.bucket.put_chunks(&key, chunks)
        ) {
            (Err(refusal @ Error::Refused(_)), _) => return Err(refusal),
            (written, stored) => stored.map_err(Error::from).and(written)?,
        }
        self.discard_copies_later(case).await?;
        self.evidence.download_url(&key, &format!("{case}.zip"), "application/zip").await
    }

    async fn fill(
        &self,
        mut archive: Archive,
        json: &[u8],
        entries: Vec<Entry>,
    ) -> Result<(), Error> {
        archive.begin_file("case.json")?;
        archive.write(json).await?;
        let mut size = 0;
        for Entry { path, key, sha256 } in entries {
            let lost = || {
                Code::UnreadableFile
                    .because(format!("{path} is missing from the bucket, or has changed."))
            };
            let (mut chunks, mut digest) =
                (self.bucket.get_chunks(&key).await?.ok_or_else(lost)?, Context::new(&SHA256));
            archive.begin_file(&path)?;
            while let Some(chunk) = chunks.try_next().await? {
                size += chunk.len() as u64;
                check_size(size)?;
                digest.update(&chunk);
                archive.write(&chunk).await?;
            }
            if hex::encode(digest.finish()) != sha256 {
                return Err(lost().into());
            }
        }
        archive.finish().await
    }

    async fn discard_copies_later(&self, case: &CaseId) -> Result<(), Error> {
        let (task, at) =
            (Task::DiscardCopies { case: case.clone() }, self.records.now() + EXPORT_KEPT_FOR);
        self.records.commit_blind(self.records.request_at(task, at)).await
    }

    /// Deletes the case's exports, and its preview if that holds a file which has been removed.
    pub(crate) async fn discard_copies(&self, case: &CaseId) -> Result<Next, Error> {
        for key in self.bucket.list(&ObjectKey::export(case, "")).await? {
            self.bucket.delete(&key).await?;
        }
        let (preview, worklist) =
            (self.records.store.get::<Preview>(case).await?, self.cases.worklist_of(case).await?);
        if let Some(preview) = preview
            .filter(|preview| preview.evidence.iter().any(|id| !worklist.files().contains(id)))
        {
            for file in &preview.files {
                self.bucket.delete(&ObjectKey::preview(case, &file.sha256)).await?;
            }
            self.records.store.commit(Batch::new().delete(&preview)).await?;
        }
        Ok(Next::Done)
    }

    async fn entries(&self, dossier: &Dossier) -> Result<Vec<Entry>, Error> {
        let case = &dossier.case.id;
        let ready =
            dossier.evidence.iter().filter(|file| matches!(file.state, EvidenceState::Ready(_)));
        check_size(ready.map(|file| file.size).sum())?;
        let (mut entries, mut paths) = (Vec::new(), HashSet::new());
        let mut enter = |folder: String, name: &str, key, sha256: &str| {
            let path = format!("{folder}-{}", portable(name));
            if paths.insert(path.clone()) {
                entries.push(Entry { path, key, sha256: sha256.to_owned() });
            }
        };
        for evidence in &dossier.evidence {
            if let EvidenceState::Ready(original) = &evidence.state {
                let key = ObjectKey::original(case, &evidence.id, &original.sha256);
                enter(format!("evidence/{}", evidence.id), &evidence.name, key, &original.sha256);
            }
        }
        for action in &dossier.actions {
            for (index, file) in action.files.iter().enumerate() {
                enter(
                    format!("sent/{}-{index}", action.id),
                    &file.name,
                    ObjectKey::content(case, &file.sha256),
                    &file.sha256,
                );
            }
        }
        let attachments = dossier.messages.iter().flat_map(|message| &message.attachments);
        for attachment in attachments.chain(dossier.case.issuer_documents()) {
            let copy = self.connections.copy_of(&dossier.case, attachment).await?;
            enter(
                format!("attachments/{}", copy.id),
                &copy.name,
                ObjectKey::content(case, &copy.sha256),
                &copy.sha256,
            );
        }
        Ok(entries)
    }
}

/// A name that every system can unpack, and that cannot lead out of the folder.
fn portable(name: &str) -> String {
    let extension = name.rsplit_once('.').map(|(_, extension)| extension);
    let is_plain = |text: &&str| {
        (1..=5).contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_alphanumeric())
    };
    fit_file_name(name, extension.filter(is_plain).unwrap_or("bin"))
}

fn check_size(bytes: u64) -> Result<(), Failure> {
    if bytes <= limits::BYTES_PER_PACKET {
        return Ok(());
    }
    Err(Code::EvidenceDoesNotFit.because(format!(
        "The case's files have more than {} bytes. Download them one by one.",
        limits::BYTES_PER_PACKET
    )))
}
