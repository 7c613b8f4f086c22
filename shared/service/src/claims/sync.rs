//! Reading a claim: all of it, or as much as can be had.

use std::{
    sync::atomic::{AtomicBool, Ordering::Relaxed},
    time::Duration,
};

use contesta_core::{
    agreement::{Heard, Live},
    case::Case,
    claim::ClaimFacts,
    failure::Code,
    id::CaseId,
    job::Task,
    message::Message,
    money::Money,
    pace::Listing,
    part::Part,
    unread::Piece,
};
use contesta_mercado_libre::Claim;
use contesta_store::Batch;
use jiff::Timestamp;

use super::{Claims, context::Gathering, pace::Paced, reading, seller::Seller};
use crate::{Error, jobs::Next};

/// Whoever sent a reply is waiting meanwhile.
const AFTERMATH_WITHIN: Duration = Duration::from_secs(3);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Depth {
    /// The claim and its thread: what an action must know, and can wait for.
    Essentials,
    /// Those, and what the order stands at.
    Stake,
    /// The essentials, and what the last reading lacked.
    Missing,
    /// The essentials and, if it comes quickly, all the rest. For just after a reply.
    Aftermath,
    Whole,
}

/// A claim as Mercado Libre showed it just now.
pub(super) struct LiveClaim {
    pub(super) claim: Claim,
    pub(super) case: Case,
    /// Oldest first.
    pub(super) thread: Part<Vec<Message>>,
    /// Whether the pieces around it were asked for too.
    pub(super) is_whole: bool,
    heard: Part<Heard>,
    amount: Part<Money>,
}

impl Depth {
    fn is_thorough(self) -> bool {
        matches!(self, Self::Missing | Self::Whole)
    }
}

impl LiveClaim {
    pub(super) fn terms(&self, read_at: Timestamp) -> Live {
        Live { read_at, amount: self.amount.clone(), round: None, heard: self.heard.clone() }
    }

    pub(super) fn thread_settles_at(&self) -> Option<Timestamp> {
        match &self.thread {
            Part::Read(messages) => {
                reading::thread_settles_at(&self.claim, messages, self.case.read_at)
            }
            Part::Unread(_) => None,
        }
    }
}

impl Claims {
    /// Reads and stores a claim, unless it is not the seller's to answer.
    ///
    /// Whatever else fails, the case is stored. An error that may pass then comes after.
    pub(super) async fn read_claim(
        &self,
        seller: &Seller<'_>,
        claim_id: &str,
        depth: Depth,
        listing: Option<&Listing>,
    ) -> Result<Option<LiveClaim>, Error> {
        let (read_at, mut gathering) = (self.records.now(), Gathering::new(seller));
        let own =
            gathering.read(Piece::Claim, |api| async move { api.claim(claim_id).await }).await;
        let id = CaseId::of(seller.account(), claim_id);
        tracing::Span::current().record("case_id", id.as_str());
        let stored = self.records.store.get::<Case>(&id).await?;
        let known = stored.as_deref();
        let (claim, read_at) = match own {
            Part::Read(claim) => (claim, read_at),
            Part::Unread(cause) => {
                let stops = gathering.failure.as_ref().is_some_and(Error::stops_all_calls);
                let may_go_on = depth.is_thorough() && !stops;
                // A search can trail its claims, so one hiccup does not set a known case back.
                let is_needed = |listing: &&Listing| {
                    known.is_none_or(|known| {
                        let is_lasting = gathering.failure.is_none() || lacks(known, Piece::Claim);
                        is_lasting && known.read_at <= listing.read_at
                    })
                };
                let listed = listing.filter(|listing| may_go_on && is_needed(listing));
                match listed.and_then(parse) {
                    Some(listed) => listed,
                    None if may_go_on && known.is_some_and(|known| !known.is_erased()) => {
                        self.note_claim_unread(&id, &cause).await?;
                        return gathering.failure.map_or(Ok(None), Err);
                    }
                    None if cause.code == Code::ProviderUnavailable => {
                        return Err(gathering.failure.unwrap_or(Error::Unavailable(cause)));
                    }
                    None => return Err(gathering.failure.unwrap_or(cause.into())),
                }
            }
        };
        if !seller.must_answer(&claim) {
            return Ok(None);
        }
        let live =
            Box::pin(self.gather(seller, &mut gathering, (claim, read_at), known, depth)).await;
        let is_first_try = AtomicBool::new(true);
        let store = || async {
            let known = match is_first_try.swap(false, Relaxed) {
                true => stored.clone(),
                false => self.records.store.get::<Case>(&id).await?,
            };
            self.store_claim(seller.session.account.created_at, known, &live, self.follow_up(&live))
                .await
        };
        self.records.transact(store).await?;
        let has_what_it_needs = depth == Depth::Aftermath && matches!(live.thread, Part::Read(_));
        gathering.failure.filter(|_| !has_what_it_needs).map_or(Ok(Some(live)), Err)
    }

    async fn gather(
        &self,
        seller: &Seller<'_>,
        gathering: &mut Gathering<'_>,
        (claim, read_at): (Claim, Timestamp),
        known: Option<&Case>,
        depth: Depth,
    ) -> LiveClaim {
        let (id, claim_id) = (CaseId::of(seller.account(), &claim.id), &claim.id);
        let opened_at =
            claim.date_created.or(known.map(|known| known.opened_at)).unwrap_or(read_at);
        let mut facts = reading::facts_of(&claim, known.and_then(Case::claim));
        let thread =
            gathering.read(Piece::Thread, |api| async move { api.messages(claim_id).await }).await;
        let thread = thread.map(|thread| reading::messages_of(&id, opened_at, thread));
        let mut heard = thread.as_ref().map(Heard::of);
        match &thread {
            Part::Read(messages) => {
                facts.unsettled_until = reading::unsettled_until(&claim, messages, read_at)
            }
            // Mercado Libre refuses the thread of a return that has none.
            Part::Unread(cause) if cause.code == Code::ProviderRefused && is_a_return(&facts) => {
                gathering.unread.remove(&Piece::Thread);
                (heard, facts.unsettled_until) = (Part::Read(Heard::of([])), None);
            }
            Part::Unread(_) => {}
        }
        let amount = match depth {
            Depth::Stake => gathering.total(&mut facts).await,
            _ => Part::Unread(Code::NotReadable.because("The order was not asked for.")),
        };
        let summary = reading::summary(&claim);
        let basis = known.filter(|known| {
            depth == Depth::Missing && facts.summary == summary && !lacks(known, Piece::Claim)
        });
        let mut filled = facts.clone();
        let wants = |piece| basis.is_none_or(|known| lacks(known, piece));
        let is_whole = match depth {
            Depth::Essentials | Depth::Stake => false,
            Depth::Aftermath => {
                let fill = Box::pin(gathering.fill(&claim, &mut filled, wants));
                self.records.within(AFTERMATH_WITHIN, fill).await.is_some()
            }
            Depth::Missing | Depth::Whole => {
                gathering.fill(&claim, &mut filled, wants).await;
                true
            }
        };
        if is_whole {
            facts = filled;
            facts.unread = gathering.still_unread(self.records.now());
            // Left empty, it makes the next poll read the claim again.
            facts.summary = if gathering.failure.is_none() { summary } else { String::new() };
        }
        let case = Case {
            opened_at,
            ..reading::case_of(seller.account(), &claim, facts, &thread, read_at)
        };
        LiveClaim { claim, case, thread, is_whole, heard, amount }
    }

    fn follow_up(&self, live: &LiveClaim) -> Batch {
        let Some(at) = live.thread_settles_at().filter(|_| live.is_whole) else {
            return Batch::new();
        };
        self.records.request_at(Task::RereadThread { case: live.case.id.clone() }, at)
    }

    /// For an action, which cannot go on without it.
    pub(super) async fn live_claim(
        &self,
        seller: &Seller<'_>,
        case: &Case,
        depth: Depth,
    ) -> Result<LiveClaim, Error> {
        Box::pin(self.read_claim(seller, &case.provider_id, depth, None)).await?.ok_or_else(|| {
            Code::ActionNotAvailable.because("The claim is not this seller's to answer.").into()
        })
    }

    pub(crate) async fn reread_thread(&self, id: &CaseId) -> Result<Next, Error> {
        let case = self.cases.stored_case(id).await?;
        let read = async {
            let seller = self.seller_of(&case.account).await?;
            self.read_claim(&seller, &case.provider_id, Depth::Essentials, None).await
        };
        Ok(match self.paced(&case.account, read).await? {
            // A whole reading notes what it lacks, and so has it asked for again.
            Paced::Ran(Some(LiveClaim { thread: Part::Unread(_), .. })) => {
                self.records.request(Task::SyncCase { case: id.clone() }).await?;
                Next::Done
            }
            Paced::Ran(live) => {
                live.and_then(|live| live.thread_settles_at()).map_or(Next::Done, Next::RunAt)
            }
            Paced::NoLane(wait) => wait,
        })
    }
}

pub(super) fn lacks(case: &Case, piece: Piece) -> bool {
    case.unread().is_some_and(|unread| unread.pieces.contains(&piece))
}

fn is_a_return(facts: &ClaimFacts) -> bool {
    facts.claim_type.as_deref().is_some_and(|kind| kind.starts_with("return"))
}

fn parse(listing: &Listing) -> Option<(Claim, Timestamp)> {
    Some((serde_json::from_str(&listing.json).ok()?, listing.read_at))
}
