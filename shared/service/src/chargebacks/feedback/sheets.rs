//! Taking in a sheet of chargebacks, and giving back its results.

use std::time::Duration;

use bytes::Bytes;
use contesta_core::{
    action::{Action, Intent},
    failure::Code,
    feedback::{BATCH_ROWS, FeedbackLine, Progress, RowStatus},
    id::{AccountId, ActionId, UploadId},
};
use contesta_sheets::{Options, Reading};
use contesta_store::{ObjectKey, Page, PageRequest, PresignedUpload};

use super::sending::Reporting;
use crate::{
    Error,
    chargebacks::{
        Chargebacks,
        acquirer::{Abilities, lacks},
        storing::day_of,
    },
    foundation::cpu_bound,
    permit::{Decide, Permit, Read},
};

const UPLOAD_VALID_FOR: Duration = Duration::from_secs(15 * 60);

/// A sheet in the request, or one put in the bucket beforehand.
pub enum Sheet {
    Bytes(Bytes),
    Uploaded(UploadId),
}

impl Chargebacks {
    pub(crate) async fn begin_sheet_upload(
        &self,
        permit: &Permit<Decide>,
        account: &AccountId,
        size: u64,
    ) -> Result<(UploadId, PresignedUpload), Error> {
        self.check_takes_feedback(permit, account).await?;
        if size > contesta_sheets::limits::FILE_BYTES as u64 {
            return Err(Code::FileTooLarge
                .because(format!(
                    "A sheet may have up to {} bytes. Split it.",
                    contesta_sheets::limits::FILE_BYTES
                ))
                .into());
        }
        let id = UploadId::derive(&[&permit.caller.operation]);
        let upload = self
            .bucket
            .presign_upload(&ObjectKey::sheet(account, &id), size, UPLOAD_VALID_FOR)
            .await?;
        Ok((id, upload))
    }

    pub(crate) async fn read_sheet(
        &self,
        permit: &Permit<Decide>,
        account: &AccountId,
        sheet: Sheet,
        mut options: Options,
    ) -> Result<Reading, Error> {
        self.check_takes_feedback(permit, account).await?;
        let bytes = match sheet {
            Sheet::Bytes(bytes) => bytes,
            Sheet::Uploaded(id) => {
                let found = self
                    .bucket
                    .get(
                        &ObjectKey::sheet(account, &id),
                        contesta_sheets::limits::FILE_BYTES as u64,
                    )
                    .await?;
                found.ok_or_else(|| Error::not_found("upload"))?
            }
        };
        options.today.get_or_insert(day_of(self.records.now()));
        let reading = cpu_bound::run(move || contesta_sheets::read(&bytes, &options)).await;
        reading.ok_or_else(|| Error::internal("The sheet's reader crashed."))?.map_err(|error| {
            match error {
                contesta_sheets::Error::TooLarge(cause) => Code::FileTooLarge.because(cause).into(),
                contesta_sheets::Error::Unreadable(cause) => {
                    Code::UnreadableFile.because(cause).into()
                }
            }
        })
    }

    pub(crate) async fn send_feedback(
        &self,
        permit: &Permit<Decide>,
        account: &AccountId,
        lines: Vec<FeedbackLine>,
    ) -> Result<Action, Error> {
        self.check_takes_feedback(permit, account).await?;
        if lines.iter().all(|line| line.result.status == RowStatus::Invalid) {
            return Err(Code::InvalidRequest.because("There is no valid row to send.").into());
        }
        let action = self.actions.new_action(
            &permit.caller,
            account,
            Intent::Feedback(Progress::of(&lines)),
        );
        // Too many for one transaction, so they go first.
        self.keep_rows(&action, &lines).await?;
        self.actions.start(&permit.caller, action, Reporting(self)).await
    }

    pub(crate) async fn feedback_lines(
        &self,
        permit: &Permit<Read>,
        action: &ActionId,
        page: &PageRequest,
    ) -> Result<Page<FeedbackLine>, Error> {
        let action = self.actions.action(permit, action).await?;
        let first = page
            .after()?
            .map_or(Ok(0), |after| after.parse::<usize>())
            .map_err(|_| contesta_store::Error::BadCursor)?;
        let mut lines = Vec::new();
        let mut index = first / BATCH_ROWS;
        while lines.len() <= first % BATCH_ROWS + page.limit
            && let Some(batch) = self.feedback_batch(&action, index).await?
        {
            lines.extend(batch.lines);
            index += 1;
        }
        let mut lines: Vec<_> = lines.into_iter().skip(first % BATCH_ROWS).collect();
        let next = (lines.len() > page.limit).then(|| (first + page.limit).to_string());
        lines.truncate(page.limit);
        Ok(Page::new(lines, next.as_deref()))
    }

    pub(crate) async fn feedback_results_url(
        &self,
        permit: &Permit<Read>,
        id: &ActionId,
    ) -> Result<String, Error> {
        let action = self.actions.action(permit, id).await?;
        let lines = self.all_rows(&action).await?;
        if lines.is_empty() {
            return Err(Error::not_found("feedback"));
        }
        let key = ObjectKey::sheet(&action.account, &UploadId::derive(&[id.as_str(), "results"]));
        self.bucket.put(&key, contesta_sheets::results_csv(lines.iter()).into()).await?;
        self.evidence.download_url(&key, "results.csv", "text/csv").await
    }

    pub(crate) async fn check_takes_feedback(
        &self,
        permit: &Permit<Decide>,
        account: &AccountId,
    ) -> Result<(), Error> {
        let account = self.accounts.account_for(&permit.caller, account).await?;
        if Abilities::of(&account).takes_feedback {
            Ok(())
        } else {
            Err(lacks(&account, "antifraud feedback"))
        }
    }
}
