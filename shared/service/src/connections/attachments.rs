//! Copying the files that buyers, mediators and issuers attach.

use contesta_core::{
    case::Case,
    id::{AttachmentId, CaseId},
    job::Task,
    message::{Attachment, AttachmentCopy, Message, Place},
};
use contesta_store::{Batch, List, ObjectKey};

use super::Connections;
use crate::{
    Error,
    claims::Paced,
    jobs::Next,
    permit::{Permit, Read},
};

impl Connections {
    pub(crate) async fn attachment_url(
        &self,
        permit: &Permit<Read>,
        case: &CaseId,
        id: &AttachmentId,
    ) -> Result<String, Error> {
        self.cases.case(permit, case).await?;
        let copy = self.copy_attachment(case, id).await?;
        self.evidence
            .download_url(
                &ObjectKey::content(case, &copy.sha256),
                &copy.name,
                "application/octet-stream",
            )
            .await
    }

    pub(crate) async fn copy_attachment_in_turn(
        &self,
        case: &CaseId,
        id: &AttachmentId,
    ) -> Result<Next, Error> {
        let Some(stored) =
            self.records.store.get::<Case>(case).await?.filter(|case| !case.is_erased())
        else {
            return Ok(Next::Done);
        };
        if stored.claim().is_none() {
            return self.copy_attachment(case, id).await.map(|_| Next::Done);
        }
        Ok(match self.claims.paced(&stored.account, self.copy_attachment(case, id)).await? {
            Paced::Ran(_) => Next::Done,
            Paced::NoLane(wait) => wait,
        })
    }

    /// Copies the files of some messages. One that fails gets a job of its own, and holds up no other.
    pub(crate) async fn copy_attachments(
        &self,
        id: &CaseId,
        places: &[Place],
    ) -> Result<Next, Error> {
        let (store, case) = (&self.records.store, self.cases.stored_case(id).await?);
        if case.is_erased() {
            return Ok(Next::Done);
        }
        let copy_all = async {
            for place in places {
                let message =
                    store.get::<Message>(&(id.clone(), place.sent_at, place.position)).await?;
                for attachment in message.iter().flat_map(|message| &message.attachments) {
                    match self.copy_of(&case, attachment).await {
                        Ok(_) => {}
                        Err(error) if error.stops_all_calls() => return Err(error),
                        Err(_) => {
                            let alone = Task::CopyAttachment {
                                case: id.clone(),
                                attachment: attachment.id.clone(),
                            };
                            self.records.request(alone).await?;
                        }
                    }
                }
            }
            Ok(())
        };
        Ok(match self.claims.paced(&case.account, copy_all).await? {
            Paced::Ran(()) => Next::Done,
            Paced::NoLane(wait) => wait,
        })
    }

    /// Copies an attachment to the bucket, unless it is there.
    async fn copy_attachment(
        &self,
        case: &CaseId,
        id: &AttachmentId,
    ) -> Result<AttachmentCopy, Error> {
        let store = &self.records.store;
        if let Some(copy) = store.get::<AttachmentCopy>(&(case.clone(), id.clone())).await? {
            return Ok(copy.into_inner());
        }
        let (messages, case) =
            (store.all(&List::messages(case)).await?, self.cases.stored_case(case).await?);
        let mut attachments =
            messages.iter().flat_map(|message| &message.attachments).chain(case.issuer_documents());
        let attachment = attachments
            .find(|file| file.id == *id)
            .ok_or_else(|| Error::not_found("attachment"))?;
        self.copy_of(&case, attachment).await
    }

    pub(crate) async fn copy_of(
        &self,
        case: &Case,
        attachment: &Attachment,
    ) -> Result<AttachmentCopy, Error> {
        let (store, id) = (&self.records.store, &attachment.id);
        if let Some(copy) = store.get::<AttachmentCopy>(&(case.id.clone(), id.clone())).await? {
            return Ok(copy.into_inner());
        }
        let bytes = match case.claim() {
            Some(_) => self.claims.download_attachment(case, attachment).await?,
            None => self.chargebacks.issuer_document(case, &attachment.provider_name).await?,
        };
        let sha256 = self.evidence.keep(&case.id, bytes).await?;
        let copy = AttachmentCopy {
            case: case.id.clone(),
            id: id.clone(),
            name: attachment.name.clone(),
            sha256,
        };
        store.commit(Batch::new().overwrite(&copy)).await?;
        Ok(copy)
    }
}
