//! The front door: keys, accounts, and running a deployment.

use contesta_core::{
    access::{ApiKey, Role},
    account::Account,
    id::{AccountId, AttachmentId, CaseId, JobId, KeyId},
    job::Job,
    report::Figures,
    settings::Settings,
};
use contesta_store::{Page, PageRequest};
use delegate::delegate;
use secrecy::SecretString;

use super::Service;
use crate::{
    Error, Totals,
    access::{Admission, SessionSecret, Ticket},
    accounts::{Webhook, WebhookSettings},
    connections::Connection,
    operations::{Check, Dossier},
    permit::{self, Admin, Caller, Permit, Read},
};

impl Service {
    delegate! {
        to self.access {
            pub async fn authenticate(&self, key: &SecretString) -> Result<Caller, Error>;

            /// Returns the key itself, which cannot be shown again.
            pub async fn create_key(
                &self,
                permit: &Permit<Admin>,
                name: &str,
                role: Role,
                accounts: Option<Vec<AccountId>>,
            ) -> Result<(ApiKey, SecretString), Error>;

            /// Gives the key a new secret. The old one works for `grace_seconds` more.
            pub async fn rotate_key(
                &self, permit: &Permit<Admin>, id: &KeyId, grace_seconds: u32,
            ) -> Result<(ApiKey, SecretString), Error>;

            pub async fn keys(
                &self, permit: &Permit<Admin>, page: &PageRequest,
            ) -> Result<Page<ApiKey>, Error>;

            pub async fn revoke_key(
                &self, permit: &Permit<Admin>, id: &KeyId,
            ) -> Result<ApiKey, Error>;

            pub async fn open_session(&self, key: &SecretString) -> Result<SessionSecret, Error>;

            pub async fn authenticate_session(
                &self, secret: &SessionSecret,
            ) -> Result<Caller, Error>;

            pub async fn close_session(&self, secret: &SessionSecret) -> Result<(), Error>;

            /// On [`Admission::Run`], `caller` takes the operation of any earlier, unfinished run.
            pub async fn admit(
                &self, caller: &mut Caller, key: &str, request_digest: &str,
            ) -> Result<Admission, Error>;

            /// Keeps `answer` for replay. With none, the request may be run again as the same operation.
            pub async fn record_answer(
                &self, ticket: Ticket, answer: Option<SecretString>,
            ) -> Result<(), Error>;

            /// Frees the key of a request that was refused before it did anything, so it can be corrected.
            pub async fn forget_request(&self, ticket: Ticket) -> Result<(), Error>;
        }

        to self.accounts {
            /// Brings the account's next poll forward to now.
            pub async fn request_sync(
                &self, permit: &Permit<permit::Reply>, id: &AccountId,
            ) -> Result<Account, Error>;

            pub async fn account(
                &self, permit: &Permit<Read>, id: &AccountId,
            ) -> Result<Account, Error>;

            pub async fn accounts(
                &self, permit: &Permit<Read>, page: &PageRequest,
            ) -> Result<Page<Account>, Error>;

            /// Up to a page of those that need reconnecting, or whose trouble has been told of.
            pub async fn accounts_in_trouble(&self, permit: &Permit<Read>) -> Result<Vec<Account>, Error>;

            /// Gives the webhook a new URL. The old one works for `grace_seconds` more.
            pub async fn rotate_webhook(
                &self, permit: &Permit<Admin>, id: &AccountId, grace_seconds: u32,
            ) -> Result<Account, Error>;
        }

        to self.connections {
            /// A short-lived URL of the attachment.
            pub async fn attachment_url(
                &self, permit: &Permit<Read>, case: &CaseId, id: &AttachmentId,
            ) -> Result<String, Error>;

            /// Connects an account, or connects it again: the same seller keeps the same id and cases.
            pub async fn connect(
                &self, permit: &Permit<Admin>, connection: Connection,
            ) -> Result<Account, Error>;

            /// Deletes the account's credentials. Its cases stay, and its unfinished work waits.
            pub async fn disconnect(
                &self, permit: &Permit<Admin>, id: &AccountId,
            ) -> Result<Account, Error>;

            pub async fn webhook(
                &self, permit: &Permit<Admin>, account: &Account,
            ) -> Result<Webhook, Error>;

            pub async fn configure_webhook(
                &self, permit: &Permit<Admin>, id: &AccountId, settings: WebhookSettings,
            ) -> Result<Account, Error>;
        }

        to self.jobs {
            /// Those given up on, oldest first.
            pub async fn failed_jobs(
                &self, permit: &Permit<Admin>, page: &PageRequest,
            ) -> Result<Page<Job>, Error>;

            /// All the others, soonest first.
            pub async fn scheduled_jobs(
                &self, permit: &Permit<Admin>, page: &PageRequest,
            ) -> Result<Page<Job>, Error>;

            /// Runs a job now, whether it has failed or is waiting.
            pub async fn retry_job(&self, permit: &Permit<Admin>, id: &JobId) -> Result<Job, Error>;

            pub async fn dismiss_job(
                &self, permit: &Permit<Admin>, id: &JobId,
            ) -> Result<(), Error>;
        }

        to self.operations {
            pub async fn settings(&self, permit: &Permit<Read>) -> Result<Settings, Error>;

            pub async fn set_time_zone(
                &self, permit: &Permit<Admin>, name: Option<String>,
            ) -> Result<Settings, Error>;

            /// Whether reminders have been refused for a quarter of an hour. The doctor says why.
            pub async fn is_mail_failing(&self, permit: &Permit<Read>) -> Result<bool, Error>;

            /// `base_url` is where providers are told to post. Each account's provider is called once.
            pub async fn diagnose(
                &self, permit: &Permit<Admin>, base_url: &str,
            ) -> Result<Vec<Check>, Error>;

            /// Every month of one account, or of all that the caller may see.
            pub async fn figures(
                &self, permit: &Permit<Read>, account: Option<&AccountId>,
            ) -> Result<Figures, Error>;

            /// The same for a report. Of very many accounts, it is a recent sum that names none of them.
            pub async fn totals(
                &self, permit: &Permit<Read>, account: Option<&AccountId>,
            ) -> Result<Totals, Error>;

            /// Each account's part of a month of that sum.
            pub async fn month_by_account(
                &self, permit: &Permit<Read>, month: &str,
            ) -> Result<Figures, Error>;

            /// Where to download a report that is too large for an answer.
            pub async fn report_url(
                &self, permit: &Permit<Read>, csv: Vec<u8>, file_name: &str,
            ) -> Result<String, Error>;

            /// Returns how many records were changed. Asking again after a failure goes on from there.
            pub async fn reseal(&self, permit: &Permit<Admin>) -> Result<usize, Error>;

            /// The case is gone from every answer at once. A job then deletes its records and files.
            pub async fn erase_case(
                &self, permit: &Permit<Admin>, id: &CaseId,
            ) -> Result<(), Error>;

            pub async fn set_retention(
                &self, permit: &Permit<Admin>, days: Option<u16>,
            ) -> Result<Settings, Error>;

            pub async fn dossier(
                &self, permit: &Permit<Read>, id: &CaseId,
            ) -> Result<Dossier, Error>;

            /// A short-lived URL of a zip that holds `json` and every file. A missing file is an error.
            pub async fn export_url(&self, dossier: &Dossier, json: &[u8]) -> Result<String, Error>;
        }
    }
}
