//! Asking again for the pieces of a claim that could not be read, and telling of those that last.

use contesta_core::{
    case::Case,
    event::{Concern, Happening},
    failure::Failure,
    health::TroubleKind,
    id::CaseId,
    job::Task,
    unread::{Piece, Unread},
};
use contesta_store::Batch;
use jiff::Timestamp;

use super::{Claims, pace::Paced, sync::Depth};
use crate::{Error, jobs::Next};

impl Claims {
    fn next_try(&self, case: &Case) -> Option<Timestamp> {
        let is_open = case.status.is_open();
        case.unread()
            .filter(|unread| is_open || unread.matters())?
            .next_try(is_open, self.records.now())
    }

    /// The job that `case` needs, unless `known` had it already.
    pub(super) fn ask_to_complete(&self, known: Option<&Case>, case: &Case) -> Batch {
        let trouble = |case: &Case| Some((case.unread()?.since, case.status.is_open()));
        match self.next_try(case).filter(|_| known.and_then(trouble) != trouble(case)) {
            Some(at) => self.records.request_at(Task::CompleteClaim { case: case.id.clone() }, at),
            None => Batch::new(),
        }
    }

    /// Notes that what is stored of a claim may be out of date.
    pub(super) async fn note_claim_unread(
        &self,
        id: &CaseId,
        cause: &Failure,
    ) -> Result<(), Error> {
        let note = |case: &mut Case| {
            let known = case.clone();
            let pieces = known.unread().into_iter().flat_map(|unread| unread.pieces.clone());
            let causes = pieces.chain([Piece::Claim]).map(|piece| (piece, cause.detail.clone()));
            if let Some(facts) = case.claim_mut().filter(|_| !known.is_erased()) {
                facts.unread = Unread::of(causes.collect(), self.records.now());
                facts.unread.iter_mut().for_each(|unread| unread.follow(known.unread()));
            }
            self.ask_to_complete(Some(&known), case)
        };
        self.records.update_with("case", id, note).await.map(drop)
    }

    pub(crate) async fn complete_claim(&self, id: &CaseId) -> Result<Next, Error> {
        let case = self.cases.stored_case(id).await?;
        if case.unread().is_none() {
            return Ok(Next::Done);
        }
        let read = async {
            let seller = self.seller_of(&case.account).await?;
            self.read_claim(&seller, &case.provider_id, Depth::Missing, None).await
        };
        match self.paced(&case.account, read).await {
            Ok(Paced::NoLane(wait)) => return Ok(wait),
            Err(error @ (Error::Reconnect(_) | Error::Store(_))) => return Err(error),
            // What is still missing is on the case, and sets the time of the next try.
            Ok(Paced::Ran(_)) | Err(_) => {}
        }
        let case = self.records.transact(|| self.tell_if_lasting(id)).await?;
        Ok(self.next_try(&case).map_or(Next::Done, Next::RunAt))
    }

    async fn tell_if_lasting(&self, id: &CaseId) -> Result<Case, Error> {
        let (mut case, now) = (self.records.find::<Case>("case", id).await?, self.records.now());
        if !case.status.is_open() || !case.unread().is_some_and(|unread| unread.is_to_be_told(now))
        {
            return Ok(case.into_inner());
        }
        // An outage is told of once, for the account.
        let trouble = self.accounts.stored_account(&case.account).await?.trouble(now);
        if trouble.is_none_or(|trouble| trouble.kind != TroubleKind::Stalled) {
            let concern = Happening::of_concern(Concern::ReadInPart, &case);
            let told = self.records.announce(&self.records.event(&case.account, Some(id), concern));
            case.claim_mut()
                .into_iter()
                .flat_map(|facts| &mut facts.unread)
                .for_each(|unread| unread.is_told = true);
            self.records.store.commit(told.save(&mut case)).await?;
        }
        Ok(case.into_inner())
    }
}
