//! What actions need to know of rules, and no more.

use async_trait::async_trait;
use contesta_core::{action::Action, id::ActionId};
use contesta_store::Batch;

use crate::{Error, permit::Caller};

/// Whoever may stand behind an action that no person asked for.
#[async_trait]
pub(crate) trait MandateKeeper: Send + Sync {
    /// Refuses an action whose mandate has ended. The case is taken as stored.
    async fn check(&self, action: &Action) -> Result<(), Error>;

    /// The write that goes with a new action of this caller's.
    async fn link(&self, caller: &Caller, action: &ActionId) -> Result<Batch, Error>;
}
