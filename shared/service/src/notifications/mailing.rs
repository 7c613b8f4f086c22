//! The digest: gathering what needs a person, and sending it at a pace that a mailbox takes.

use contesta_core::{
    digest::{self, MailPace, Unmailed},
    event::{Event, Locator},
    job::Task,
};
use contesta_store::{Batch, List, PageRequest, Stored};

use super::{Notifications, publishing::not_taken};
use crate::{Error, jobs::Next};

/// The rest go in the next one.
const MOST_PER_DIGEST: usize = 10_000;

impl Notifications {
    pub(crate) async fn add_to_digest(&self, event: &Locator) -> Result<Next, Error> {
        if let Some(event) = self.records.store.get::<Event>(event).await? {
            self.keep_for_digest(&event).await?;
        }
        Ok(Next::Done)
    }

    pub(super) async fn keep_for_digest(&self, event: &Event) -> Result<(), Error> {
        let Some((note, case)) = self.note_and_case(event, self.outlets.mail_language).await?
        else {
            return Ok(());
        };
        let unmailed = Unmailed::of(event, case.as_ref(), &note, self.records.now());
        self.records.commit_blind(Batch::new().overwrite(&unmailed)).await?;
        self.records.ask_for(Task::SendDigest).await
    }

    pub(crate) async fn send_digest(&self) -> Result<Next, Error> {
        let (store, now) = (&self.records.store, self.records.now());
        let mut pace =
            store.get::<MailPace>(&()).await?.unwrap_or_else(|| Stored::new(MailPace::default()));
        let mut waiting =
            store.page(&List::unmailed(), &PageRequest::first(MOST_PER_DIGEST)).await?;
        let Some(oldest) = waiting.items.iter().map(|unmailed| unmailed.queued_at).min() else {
            return Ok(Next::Done);
        };
        if now < pace.next_at(oldest) {
            return Ok(Next::RunAt(pace.next_at(oldest)));
        }
        // Before sending, so that neither a crash nor a second process can quicken the pace.
        pace.last_sent_at = Some(now);
        store.save(&mut pace).await?;
        waiting.items.sort_by_key(|unmailed| (unmailed.urgency, unmailed.queued_at));
        self.mail(&waiting.items).await?;
        for sent in waiting.items.chunks(Batch::CAPACITY) {
            store.commit(sent.iter().fold(Batch::new(), Batch::delete)).await?;
        }
        Ok(if waiting.next_cursor.is_some() {
            Next::RunAt(pace.next_at(oldest))
        } else {
            Next::Done
        })
    }

    async fn mail(&self, waiting: &[Stored<Unmailed>]) -> Result<(), Error> {
        let Some(mail) = &self.outlets.mail else { return Ok(()) };
        let (language, mut named, mut counted) =
            (self.outlets.mail_language, Vec::new(), Vec::new());
        for unmailed in waiting {
            if named.len() == digest::MOST_NAMED {
                counted.push(&**unmailed);
            } else if let Some(event) = self.records.store.get::<Event>(&unmailed.event).await? {
                named.extend(self.note_of(&event, language).await?);
            }
        }
        // Their cases have all been erased.
        if named.is_empty() {
            return Ok(());
        }
        let (subject, text) = digest::compose(&named, &counted, &self.link_to(""), language);
        mail.send(&subject, &text).await.map_err(not_taken)
    }
}
