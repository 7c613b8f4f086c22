//! The files in a claim's conversation, coming and going.

use contesta_core::{
    action::Action, case::Case, failure::Code, id::CaseId, language::Language, message::Attachment,
};
use contesta_evidence::{Options, Output, Profile};
use contesta_mercado_libre::{Purpose, fit_file_name};

use super::{Claims, seller::Seller};
use crate::{Error, limits};

impl Claims {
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

    /// The action's evidence as Mercado Libre takes it, kept and noted on the action.
    async fn attachments_for(
        &self,
        case: &CaseId,
        action: &mut Action,
    ) -> Result<Vec<Output>, Error> {
        if action.intent.evidence().is_empty() {
            return Ok(Vec::new());
        }
        let evidence = self
            .evidence
            .check_evidence(case, action.intent.evidence(), limits::FILES_PER_REPLY)
            .await?;
        let mut options = Options::new(Profile::MercadoLibre);
        options.naming =
            Some(std::sync::Arc::new(|file, _| fit_file_name(&file.name, file.format.extension())));
        let packet = self.evidence.pack(evidence, Language::default(), options).await?;
        if packet.files.len() > limits::FILES_PER_REPLY {
            let (count, most) = (packet.files.len(), limits::FILES_PER_REPLY);
            let detail = format!(
                "Unpacked, these are {count} files, and a message takes {most}. Send fewer at a time."
            );
            return Err(Code::InvalidRequest.because(detail).into());
        }
        self.evidence.keep_packet(case, &packet, action).await?;
        Ok(packet.files)
    }

    pub(crate) async fn download_attachment(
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
