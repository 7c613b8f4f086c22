//! The files in a claim's conversation, coming and going.

use contesta_core::{
    action::Action,
    case::Case,
    failure::Code,
    id::{AttachmentId, CaseId},
    job::Task,
    message::{Attachment, AttachmentCopy, Message, Place},
};
use contesta_store::{Batch, List, ObjectKey};

use contesta_mercado_libre::Purpose;

use super::{pace::Paced, seller::Seller};
use crate::{
    Error, Service,
    jobs::lease::Next,
    permit::{Permit, Read},
};

impl Service {
    /// A short-lived URL of the attachment.
    pub async fn attachment_url(
        &self,
        permit: &Permit<Read>,
        case: &CaseId,
        id: &AttachmentId,
    ) -> Result<String, Error> {
        self.case(permit, case).await?;
        let copy = self.copy_attachment(case, id).await?;
        self.download_url(
            &ObjectKey::content(case, &copy.sha256),
            &copy.name,
            "application/octet-stream",
        )
        .await
    }

    /// Uploads the action's evidence, and returns the names that Mercado Libre gave it.
    pub(super) async fn upload(
        &self,
        seller: &Seller<'_>,
        case: &Case,
        action: &mut Action,
        purpose: Purpose,
    ) -> Result<Vec<String>, Error> {
        let mut names = Vec::new();
        for file in &self.attachments_for(&case.id, action).await? {
            let upload = |api: contesta_mercado_libre::Seller| async move {
                api.upload_attachment(
                    &case.provider_id,
                    purpose,
                    &file.name,
                    file.format.content_type(),
                    file.bytes.clone(),
                )
                .await
            };
            names.push(seller.session.call(upload).await?);
        }
        Ok(names)
    }

    pub(crate) async fn copy_attachment_in_turn(
        &self,
        case: &CaseId,
        id: &AttachmentId,
    ) -> Result<Next, Error> {
        let Some(stored) =
            self.ledger.store.get::<Case>(case).await?.filter(|case| !case.is_erased())
        else {
            return Ok(Next::Done);
        };
        if stored.claim().is_none() {
            return self.copy_attachment(case, id).await.map(|_| Next::Done);
        }
        Ok(match self.paced(&stored.account, self.copy_attachment(case, id)).await? {
            Paced::Ran(_) => Next::Done,
            Paced::NotBefore(at) => self.soon_after(at),
        })
    }

    /// Copies the files of some messages. One that fails gets a job of its own, and holds up no other.
    pub(crate) async fn copy_attachments(
        &self,
        id: &CaseId,
        places: &[Place],
    ) -> Result<Next, Error> {
        let (store, case) = (&self.ledger.store, self.stored_case(id).await?);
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
                            self.ledger.request(alone).await?;
                        }
                    }
                }
            }
            Ok(())
        };
        Ok(match self.paced(&case.account, copy_all).await? {
            Paced::Ran(()) => Next::Done,
            Paced::NotBefore(at) => self.soon_after(at),
        })
    }

    /// Copies an attachment to the bucket, unless it is there.
    async fn copy_attachment(
        &self,
        case: &CaseId,
        id: &AttachmentId,
    ) -> Result<AttachmentCopy, Error> {
        let store = &self.ledger.store;
        if let Some(copy) = store.get::<AttachmentCopy>(&(case.clone(), id.clone())).await? {
            return Ok(copy.into_inner());
        }
        let (messages, case) =
            (store.all(&List::messages(case)).await?, self.stored_case(case).await?);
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
        let (store, id) = (&self.ledger.store, &attachment.id);
        if let Some(copy) = store.get::<AttachmentCopy>(&(case.id.clone(), id.clone())).await? {
            return Ok(copy.into_inner());
        }
        let bytes = match case.claim() {
            Some(_) => self.download_attachment(case, attachment).await?,
            None => self.issuer_document(case, &attachment.provider_name).await?,
        };
        let sha256 = self.keep(&case.id, bytes).await?;
        let copy = AttachmentCopy {
            case: case.id.clone(),
            id: id.clone(),
            name: attachment.name.clone(),
            sha256,
        };
        store.commit(Batch::new().overwrite(&copy)).await?;
        Ok(copy)
    }

    async fn download_attachment(
        &self,
        case: &Case,
        attachment: &Attachment,
    ) -> Result<bytes::Bytes, Error> {
        let (claim_id, name) = (&case.provider_id, &attachment.provider_name);
        let session = self.seller_of(&case.account).await?.session;
        let size = match attachment.size {
            Some(size) => Some(size),
            None => {
                let details =
                    session.call(|api| async move { api.attachment(claim_id, name).await }).await?;
                details.size.map(i64::unsigned_abs)
            }
        };
        let bytes = session
            .call(|api| async move { api.download_attachment(claim_id, name).await })
            .await?;
        if bytes.is_empty() && size != Some(0) {
            let detail = "Mercado Libre served an empty file in place of the attachment.";
            return Err(Error::Unavailable(Code::ProviderUnavailable.because(detail)));
        }
        Ok(bytes)
    }
}
