//! The deployment's settings.

use contesta_core::settings::Settings;
use contesta_store::{Batch, Stored};

use super::records::Records;
use crate::Error;

impl Records {
    pub(crate) async fn stored_settings(&self) -> Result<Stored<Settings>, Error> {
        Ok(self.store.get(&()).await?.unwrap_or_else(|| Stored::new(Settings::default())))
    }

    /// Commits the change together with `extra`.
    pub(crate) async fn change_settings(
        &self,
        change: impl Fn(&mut Settings),
        extra: Batch,
    ) -> Result<Settings, Error> {
        let save = || async {
            let mut settings = Self::stored_settings(self).await?;
            change(&mut settings);
            self.store.commit(extra.clone().save(&mut settings)).await?;
            Ok(settings.into_inner())
        };
        self.transact(save).await
    }
}
