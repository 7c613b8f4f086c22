//! What every function does to start: read its configuration, build its clients, and log as JSON.

mod aws;
mod logging;
mod outlets;
mod queue;
mod settings;
pub mod stream;
mod subscription;
mod variables;

pub use aws::Aws;
pub use logging::{log_to_stderr, log_to_stdout};
pub use outlets::{OutletSettings, mail_language};
pub use queue::Queues;
pub use settings::{RecordsSettings, ServiceSettings, local_provider_settings};
pub use subscription::ReminderSubscription;
// Its earlier name.
pub use settings::RecordsSettings as LedgerSettings;
pub use variables::{BadConfiguration, Variables};
