//! The front door: cases, their evidence and their actions.

use bytes::Bytes;
use contesta_core::{
    account::{Account, Authorization},
    action::{Action, ActionStatus, Contest, Reply},
    case::Case,
    chargeback::{FraudAlert, Verdict},
    event::Event,
    evidence::{Evidence, Preview},
    feedback::FeedbackLine,
    id::{AccountId, ActionId, AuthorizationId, CaseId, EvidenceId, UploadId},
    message::Message,
    money::Money,
    reasons::Readiness,
    resolution::{Offer, Resolution},
};
use contesta_sheets::{Options, Reading};
use contesta_store::{CaseFilter, Page, PageRequest, PresignedUpload};
use delegate::delegate;
use jiff::Timestamp;
use secrecy::SecretString;

use super::Service;
use crate::{
    Error,
    chargebacks::Sheet,
    evidence::NewFile,
    permit::{self, Admin, Decide, Permit, Read},
};

impl Service {
    delegate! {
        to self.cases {
            pub async fn cases(
                &self, permit: &Permit<Read>, filter: &CaseFilter, page: &PageRequest,
            ) -> Result<Page<Case>, Error>;

            /// The cases with this claim, order, pack, case or payment number.
            pub async fn look_up(
                &self, permit: &Permit<Read>, number: &str, filter: &CaseFilter, page: &PageRequest,
            ) -> Result<Page<Case>, Error>;

            pub async fn timeline(
                &self, permit: &Permit<Read>, case: &CaseId, page: &PageRequest,
            ) -> Result<Page<Event>, Error>;

            pub async fn case(&self, permit: &Permit<Read>, id: &CaseId) -> Result<Case, Error>;

            pub async fn messages(
                &self, permit: &Permit<Read>, case: &CaseId, page: &PageRequest,
            ) -> Result<Page<Message>, Error>;
        }

        to self.evidence {
            /// For a chargeback, how its evidence measures up to its reason.
            pub async fn readiness(
                &self, permit: &Permit<Read>, case: &Case,
            ) -> Result<Option<Readiness>, Error>;

            /// In the order that the seller has set, which starts as the order of arrival.
            pub async fn list_evidence(
                &self, permit: &Permit<Read>, case: &CaseId, page: &PageRequest,
            ) -> Result<Page<Evidence>, Error>;

            /// Puts `first` at the head of the case's evidence, and returns it all.
            pub async fn reorder_evidence(
                &self, permit: &Permit<permit::Reply>, case: &CaseId, first: &[EvidenceId],
            ) -> Result<Vec<Evidence>, Error>;

            /// Says what a file shows.
            pub async fn label_evidence(
                &self,
                permit: &Permit<permit::Reply>,
                case: &CaseId,
                id: &EvidenceId,
                kind: Option<String>,
            ) -> Result<Evidence, Error>;

            /// Deletes a file that no action has sent or is about to.
            pub async fn remove_evidence(
                &self, permit: &Permit<permit::Reply>, case: &CaseId, id: &EvidenceId,
            ) -> Result<(), Error>;

            pub async fn evidence(
                &self, permit: &Permit<Read>, case: &CaseId, id: &EvidenceId,
            ) -> Result<Evidence, Error>;

            /// A short-lived URL of the file as it was uploaded.
            pub async fn evidence_url(
                &self, permit: &Permit<Read>, case: &CaseId, id: &EvidenceId,
            ) -> Result<String, Error>;

            /// Where every upload and download URL leads.
            pub async fn files_origin(&self) -> Result<String, Error>;

            pub async fn add_evidence(
                &self, permit: &Permit<permit::Reply>, case: &CaseId, file: NewFile, bytes: Bytes,
            ) -> Result<Evidence, Error>;

            /// Records a file that is to come, and returns where to put it and until when.
            pub async fn begin_upload(
                &self, permit: &Permit<permit::Reply>, case: &CaseId, file: NewFile, size: u64,
            ) -> Result<(Evidence, PresignedUpload, Timestamp), Error>;

            /// Checks a presigned upload now, rather than when the bucket's event comes.
            pub async fn complete_upload(
                &self, permit: &Permit<permit::Reply>, case: &CaseId, id: &EvidenceId,
            ) -> Result<Evidence, Error>;

            /// The bucket's event: an object was put under `key`.
            pub async fn object_created(&self, key: &str) -> Result<(), Error>;
        }

        to self.actions {
            /// Newest first. Actions that are done are listed only under their case.
            pub async fn actions_with_status(
                &self, permit: &Permit<Read>, status: ActionStatus, page: &PageRequest,
            ) -> Result<Page<Action>, Error>;

            /// Records what a person saw at the provider. Nothing is sent.
            pub async fn settle_action(
                &self, permit: &Permit<Decide>, id: &ActionId, happened: bool,
            ) -> Result<Action, Error>;

            /// Reads the provider once more and, unless it shows the action, sends it again.
            pub async fn retry_action(
                &self, permit: &Permit<Decide>, id: &ActionId,
            ) -> Result<Action, Error>;

            pub async fn actions(
                &self, permit: &Permit<Read>, case: &CaseId, page: &PageRequest,
            ) -> Result<Page<Action>, Error>;

            pub async fn action(
                &self, permit: &Permit<Read>, id: &ActionId,
            ) -> Result<Action, Error>;
        }

        to self.claims {
            /// Returns the address at which the seller approves the application.
            pub async fn begin_authorization(
                &self, permit: &Permit<Admin>, site: &str, redirect_uri: String,
            ) -> Result<(Authorization, String), Error>;

            pub async fn authorization(
                &self, permit: &Permit<Admin>, id: &AuthorizationId,
            ) -> Result<Authorization, Error>;

            /// The seller's browser has come back. `state` stands in for a key, and works once.
            pub async fn finish_authorization(
                &self, state: &SecretString, code: Option<&SecretString>,
            ) -> Result<Account, Error>;

            pub async fn reply(
                &self, permit: &Permit<permit::Reply>, case: &CaseId, reply: Reply,
            ) -> Result<Action, Error>;

            /// Those that can move money need the `decide` role as well.
            pub async fn resolve(
                &self, permit: &Permit<permit::Reply>, case: &CaseId, resolution: Resolution,
            ) -> Result<Action, Error>;

            /// The partial refunds that can be offered now, smallest first.
            pub async fn offers(
                &self, permit: &Permit<Read>, case: &CaseId,
            ) -> Result<Vec<Offer>, Error>;
        }

        to self.chargebacks {
            pub async fn contest(
                &self, permit: &Permit<Decide>, case: &CaseId, contest: Contest,
            ) -> Result<Action, Error>;

            /// With an `amount`, it is refused unless that is what the case stands at.
            pub async fn accept(
                &self, permit: &Permit<Decide>, case: &CaseId, amount: Option<&Money>,
            ) -> Result<Action, Error>;

            /// Makes the packet that `contest` would send. With no evidence named, it takes all there is.
            pub async fn preview_contest(
                &self, permit: &Permit<permit::Reply>, case: &CaseId, contest: Contest,
            ) -> Result<Preview, Error>;

            /// A short-lived URL of a file in the case's latest preview.
            pub async fn preview_url(
                &self, permit: &Permit<Read>, case: &CaseId, sha256: &str,
            ) -> Result<String, Error>;

            /// Page `number` of such a file, from 1, decoded from its very bytes. Gives the content type too.
            pub async fn preview_page(
                &self, permit: &Permit<Read>, case: &CaseId, sha256: &str, number: usize,
            ) -> Result<(&'static str, Bytes), Error>;

            /// Where the acquirer never shows how a contest ended, the merchant says, and may correct it.
            pub async fn record_verdict(
                &self, permit: &Permit<Decide>, id: &CaseId, verdict: Verdict,
            ) -> Result<Case, Error>;

            pub async fn fraud_alerts(
                &self, permit: &Permit<Read>, account: &AccountId, page: &PageRequest,
            ) -> Result<Page<FraudAlert>, Error>;

            /// Where to put a sheet that is too large for a request.
            pub async fn begin_sheet_upload(
                &self, permit: &Permit<Decide>, account: &AccountId, size: u64,
            ) -> Result<(UploadId, PresignedUpload), Error>;

            pub async fn read_sheet(
                &self, permit: &Permit<Decide>, account: &AccountId, sheet: Sheet, options: Options,
            ) -> Result<Reading, Error>;

            /// Sends the valid lines. The others are kept, so that the results list every row.
            pub async fn send_feedback(
                &self, permit: &Permit<Decide>, account: &AccountId, lines: Vec<FeedbackLine>,
            ) -> Result<Action, Error>;

            /// A cursor here is the count of lines before it.
            pub async fn feedback_lines(
                &self, permit: &Permit<Read>, action: &ActionId, page: &PageRequest,
            ) -> Result<Page<FeedbackLine>, Error>;

            /// A short-lived URL of every row and its result, as a CSV.
            pub async fn feedback_results_url(
                &self, permit: &Permit<Read>, id: &ActionId,
            ) -> Result<String, Error>;

            pub async fn check_takes_feedback(
                &self, permit: &Permit<Decide>, account: &AccountId,
            ) -> Result<(), Error>;
        }
    }

    /// A short-lived URL of the exact bytes that an action sent as its file number `index`.
    pub async fn sent_file_url(
        &self,
        permit: &Permit<Read>,
        id: &ActionId,
        index: usize,
    ) -> Result<String, Error> {
        self.evidence.sent_file_url(&self.actions.action(permit, id).await?, index).await
    }
}
