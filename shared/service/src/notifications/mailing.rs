//! The digest: gathering what needs a person, and sending it at a pace that a mailbox takes.

use contesta_core::{
    digest::{self, MailPace, Unmailed},
    event::{Event, Locator},
    health::Incident,
    job::Task,
    note::Note,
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
        let page =
            store.page_of_each(&List::unmailed(), &PageRequest::first(MOST_PER_DIGEST)).await?;
        let mut waiting: Vec<_> = page.items.into_iter().flatten().collect();
        let Some(oldest) = waiting.iter().map(|unmailed| unmailed.queued_at).min() else {
            return Ok(Next::Done);
        };
        if now < pace.next_at(oldest) {
            return Ok(Next::RunAt(pace.next_at(oldest)));
        }
        // Before sending, so that neither a crash nor a second process can quicken the pace.
        pace.last_sent_at = Some(now);
        store.save(&mut pace).await?;
        waiting.sort_by_key(|unmailed| (unmailed.urgency, unmailed.queued_at));
        // On the pace and not the job, whose failures are forgotten each time that it waits its turn.
        if let Err(error) = self.mail(&waiting).await {
            let (at, cause) =
                (pace.failing.as_ref().map_or(now, |first| first.at), error.failure().detail);
            tracing::warn!(%error, "the digest was not sent");
            pace.failing = Some(Incident { at, detail: cause.clone() });
            store.save(&mut pace).await?;
            return Ok(Next::Retry { at: pace.next_at(oldest), cause, waits_for: None });
        }
        if pace.failing.take().is_some() {
            store.save(&mut pace).await?;
        }
        for sent in waiting.chunks(Batch::CAPACITY) {
            store.commit(sent.iter().fold(Batch::new(), Batch::delete)).await?;
        }
        Ok(if page.next_cursor.is_some() { Next::RunAt(pace.next_at(oldest)) } else { Next::Done })
    }

    async fn mail(&self, waiting: &[Stored<Unmailed>]) -> Result<(), Error> {
        let Some(mail) = &self.outlets.mail else { return Ok(()) };
        let (language, mut named, mut counted) =
            (self.outlets.mail_language, Vec::new(), Vec::new());
        for unmailed in waiting {
            if named.len() == digest::MOST_NAMED {
                counted.push(&**unmailed);
                continue;
            }
            match self.note_for(unmailed).await {
                // One that cannot be read must not hold back the others.
                Err(error) if error.is_of_one_item() => counted.push(&**unmailed),
                note => named.extend(note?),
            }
        }
        // Their cases have all been erased.
        if named.is_empty() && counted.is_empty() {
            return Ok(());
        }
        let (subject, text) = digest::compose(&named, &counted, &self.link_to(""), language);
        mail.send(&subject, &text).await.map_err(not_taken)
    }

    async fn note_for(&self, unmailed: &Unmailed) -> Result<Option<Note>, Error> {
        match self.records.store.get::<Event>(&unmailed.event).await? {
            Some(event) => self.note_of(&event, self.outlets.mail_language).await,
            None => Ok(None),
        }
    }
}
