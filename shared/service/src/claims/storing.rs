//! Storing a claim and its thread, with the events and the jobs that follow from them.

use std::collections::{BTreeMap, HashSet};

use contesta_core::{
    case::Case,
    event::{Event, Happening},
    id::AttachmentId,
    job::Task,
    message::Message,
    part::Part,
};
use contesta_store::{Batch, List, Stored};
use jiff::Timestamp;

use super::{Claims, sync::LiveClaim};
use crate::{Error, cases::Source};

/// Each takes up to four writes, and the case may take fifty.
const MESSAGES_PER_TRANSACTION: usize = 12;

impl Claims {
    pub(super) async fn store_claim(
        &self,
        connected_at: Timestamp,
        known: Option<Stored<Case>>,
        LiveClaim { case, thread, is_whole, .. }: &LiveClaim,
        follow_up: Batch,
    ) -> Result<(), Error> {
        let store = &self.records.store;
        if known
            .as_ref()
            .is_some_and(|known| known.read_at > case.read_at || known.stays_erased(case))
        {
            return Ok(store.commit(follow_up).await?);
        }
        let (mut stored, batch) =
            self.cases.change_case(Source::Provider { connected_at }, known.as_ref(), case);
        let mut batch = batch.and(follow_up).and(self.ask_to_complete(known.as_deref(), &stored));
        let Part::Read(messages) = thread else { return Ok(store.commit(batch).await?) };

        // Messages are only ever written with their case.
        let earlier = match known {
            Some(_) => store.all(&List::messages(&case.id)).await?,
            None => Vec::new(),
        };
        let mut files: HashSet<_> =
            earlier.iter().flat_map(|message| received_files(message)).collect();
        let earlier: BTreeMap<_, _> = earlier.iter().map(|old| (old.place(), &**old)).collect();
        let was = |message: &Message| earlier.get(&message.place()).copied();
        let changed: Vec<_> = messages.iter().filter(|new| was(new) != Some(new)).collect();
        // When a whole reading was taken matters to polls. An action's look tells them nothing.
        if !is_whole
            && changed.is_empty()
            && known.as_ref().is_some_and(|known| known.says_the_same_as(&stored))
        {
            return Ok(());
        }
        let erased_at = stored.milestones.once_erased_at;
        let is_old = |message: &Message| {
            message.sent_at < connected_at || Some(message.sent_at) <= erased_at
        };
        // Each transaction carries the case, whose revision keeps a newer reading from being mixed in.
        for (index, some) in changed.chunks(MESSAGES_PER_TRANSACTION).enumerate() {
            if index > 0 {
                store.commit(batch).await?;
                batch = Batch::new().save(&mut stored);
            }
            let (mut first_file, mut with_files) = (None, Vec::new());
            for message in some {
                let is_history = was(message).is_none() && is_old(message);
                batch = batch
                    .and(self.announce_message(case, was(message), message, is_history))
                    .overwrite(*message);
                if let Some(new) = received_files(message).filter(|id| files.insert(id)).last() {
                    first_file.get_or_insert(new.clone());
                    with_files.push(message.place());
                }
            }
            if let Some(first) = first_file {
                let copy =
                    Task::CopyAttachments { case: case.id.clone(), first, messages: with_files };
                batch = batch.request(&self.records.job(copy));
            }
        }
        Ok(store.commit(batch).await?)
    }

    fn announce_message(
        &self,
        case: &Case,
        was: Option<&Message>,
        message: &Message,
        is_history: bool,
    ) -> Batch {
        let (id, mut batch) = (message.id(), Batch::new());
        let event = |happening| Event {
            is_history,
            ..self.records.event(&case.account, Some(&case.id), happening)
        };
        if was.is_none() {
            let happening = match message.is_from_seller() {
                true => Happening::MessageSent {
                    message: id.clone(),
                    moderated: message.is_moderated(),
                },
                false => Happening::MessageReceived { message: id.clone() },
            };
            batch = self.records.announce(&Event {
                at: message.sent_at.max(case.opened_at),
                by: Some(message.from.clone()),
                ..event(happening)
            });
        }
        if message.is_from_seller()
            && message.is_moderated()
            && !was.is_some_and(Message::is_moderated)
        {
            batch = batch
                .and(self.records.announce(&event(Happening::MessageModerated { message: id })));
        }
        batch
    }
}

fn received_files(message: &Message) -> impl Iterator<Item = &AttachmentId> {
    message.attachments.iter().filter(|_| !message.is_from_seller()).map(|file| &file.id)
}
