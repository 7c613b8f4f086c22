//! Short lists that are read whole: rules, templates, documents and endpoints.

use contesta_core::failure::Code;
use contesta_store::{Batch, Record, ShortList, Stored};

use super::records::Records;
use crate::Error;

impl Records {
    /// What is stored, and each of `starters` that nothing stored has replaced.
    pub(crate) async fn short_list<T: ShortList<Id: PartialEq>>(
        &self,
        starters: impl IntoIterator<Item = T>,
    ) -> Result<Vec<T>, Error> {
        let starters: Vec<_> = starters.into_iter().collect();
        let mut all: Vec<T> =
            self.store.all(&T::list()).await?.into_iter().map(Stored::into_inner).collect();
        for starter in starters {
            if all.iter().all(|stored| stored.id() != starter.id()) {
                all.push(starter);
            }
        }
        Ok(all)
    }

    pub(crate) async fn check_room<T: ShortList<Id: PartialEq>>(
        &self,
        id: &T::Id,
        most: usize,
    ) -> Result<(), Error> {
        let stored = self.short_list::<T>([]).await?;
        if stored.len() < most || stored.iter().any(|record| record.id() == *id) {
            return Ok(());
        }
        Err(Code::InvalidRequest
            .because(format!("There can be at most {most} {}s. Delete one.", T::TYPE))
            .into())
    }

    /// Commits the deletion together with `extra`.
    pub(crate) async fn remove<T: Record>(&self, id: &T::Id, extra: Batch) -> Result<(), Error> {
        self.transact(|| async {
            Ok(self.store.commit(extra.clone().delete(&self.find::<T>(T::TYPE, id).await?)).await?)
        })
        .await
    }
}
