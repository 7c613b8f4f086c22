//! Who is asking: keys, sessions, permits and repeated requests.

mod grace;
mod idempotency;
mod keys;
pub mod permit;
mod sessions;

use std::sync::Arc;

use secrecy::SecretString;

use crate::foundation::{Foundation, Records, Vault, vault};

pub(crate) use self::{
    grace::{end_of_grace, retirement},
    permit::RuleOrigin,
};
pub use self::{
    idempotency::{Admission, Ticket},
    sessions::SessionSecret,
};

pub(crate) struct Access {
    records: Records,
    vault: Arc<Vault>,
    root_key_sha256: String,
}

impl Access {
    pub(crate) fn new(foundation: &Foundation, root_key: &SecretString) -> Self {
        Self {
            records: foundation.records.clone(),
            vault: foundation.vault.clone(),
            root_key_sha256: vault::digest(root_key),
        }
    }
}
