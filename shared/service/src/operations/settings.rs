//! Reading and changing the deployment's settings.

use contesta_core::{failure::Code, settings::Settings, time_zones};
use contesta_store::Batch;

use super::Operations;
use crate::{
    Error,
    permit::{Admin, Permit, Read},
};

impl Operations {
    pub(crate) async fn settings(&self, _: &Permit<Read>) -> Result<Settings, Error> {
        Ok(self.records.stored_settings().await?.into_inner())
    }

    pub(crate) async fn set_time_zone(
        &self,
        _: &Permit<Admin>,
        name: Option<String>,
    ) -> Result<Settings, Error> {
        if name.as_ref().is_some_and(|name| time_zones::names().all(|known| known != name)) {
            let known: Vec<_> = time_zones::names().collect();
            return Err(Code::InvalidRequest
                .because(format!("`name` must be null or one of {}.", known.join(", ")))
                .into());
        }
        self.records
            .change_settings(|settings| settings.time_zone.clone_from(&name), Batch::new())
            .await
    }
}
