//! Files that a seller's own systems put straight into the bucket.
//!
//! They are left where they were put. Deleting one could race with a newer file of the same name.

use contesta_core::{
    access::Role,
    evidence::{Evidence, EvidenceState},
    failure::Code,
    id::{CaseId, fingerprint, sha256_hex},
    job::Task,
};
use contesta_store::{Batch, ObjectKey};

use super::{
    EvidenceStore,
    uploads::{NewFile, display_name},
};
use crate::{
    Error,
    jobs::{Fence, Next},
    limits,
    permit::Caller,
};

impl EvidenceStore {
    pub(crate) async fn take_from_inbox(&self, key: &str) -> Result<Next, Error> {
        // Consoles make an empty object to stand for a folder.
        let Some(object) = ObjectKey::in_inbox(key).filter(|_| !key.ends_with('/')) else {
            return Ok(Next::Done);
        };
        let (case, file) = parse(key).ok_or_else(|| {
            Code::InvalidRequest
                .because(format!("{key} is not of the form inbox/{{case id}}/{{name}}."))
        })?;
        let (bytes, size) = match self.bucket.get(&object, limits::FILE_BYTES).await {
            Ok(Some(bytes)) => (Some(bytes.clone()), bytes.len() as u64),
            Ok(None) => return Ok(Next::Done),
            Err(contesta_store::Error::ObjectTooLarge { size }) => (None, size),
            Err(error) => return Err(error.into()),
        };
        // The same content under the same key is the same evidence, however often it is announced.
        let operation =
            fingerprint(&[key, &bytes.as_deref().map_or_else(|| size.to_string(), sha256_hex)]);
        let mut evidence = self
            .new_evidence(&Caller::system("bucket inbox", Role::Reply, operation), &case, file, 0)
            .await?;
        let too_large = Code::FileTooLarge.because(format!(
            "{} has {size} bytes; the limit is {}.",
            evidence.name,
            limits::FILE_BYTES
        ));
        evidence.state = match bytes {
            Some(bytes) => match self.check_and_keep(&evidence, bytes).await {
                Ok(original) => EvidenceState::Ready(original),
                Err(Error::Refused(failure)) => EvidenceState::Rejected(failure),
                Err(error) => return Err(error),
            },
            None => EvidenceState::Rejected(too_large),
        };
        self.insert_evidence(
            Evidence { size, inbox_key: Some(key.to_owned()), ..evidence },
            Batch::new(),
            Fence::Open,
        )
        .await?;
        Ok(Next::Done)
    }

    /// The names of the case's files that have been announced, and not yet taken.
    pub(super) async fn files_in_inbox(&self, case: &CaseId) -> Result<Vec<String>, Error> {
        let mut names = Vec::new();
        for key in self.bucket.list(&ObjectKey::inbox_of(case)).await? {
            if self
                .records
                .is_pending(&Task::TakeFromInbox { key: key.as_str().to_owned() })
                .await?
            {
                names.push(display_name(key.as_str()));
            }
        }
        Ok(names)
    }
}

pub(crate) fn case_in_inbox_key(key: &str) -> Option<CaseId> {
    parse(key).map(|(case, _)| case)
}

fn parse(key: &str) -> Option<(CaseId, NewFile)> {
    let (case, rest) = key.strip_prefix(ObjectKey::INBOX)?.split_once('/')?;
    let (kind, name) =
        rest.split_once('/').map_or((None, rest), |(kind, name)| (Some(kind.to_owned()), name));
    Some((case.parse().ok()?, NewFile { name: name.to_owned(), kind }))
}
