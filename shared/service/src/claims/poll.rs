//! Finding the claims that webhooks missed.

use std::collections::HashSet;

use contesta_core::{
    account::{Account, Link},
    case::{Case, CaseKind, CaseStatus},
    id::CaseId,
    pace::{BacklogEntry, Listing, Priority},
    unread::Piece,
};
use contesta_mercado_libre::{Claim, ClaimSearch, Row};
use contesta_store::{CaseFilter, List};
use jiff::{SignedDuration, Timestamp};

use super::{Claims, backlog::entry, pace::Paced, reading, seller::Seller, sync::lacks};
use crate::{
    Error,
    accounts::{Findings, Polled},
    jobs::Next,
};

/// Each poll looks this far behind the one before, as search results can trail the claims.
const OVERLAP: SignedDuration = SignedDuration::from_hours(1);
/// How far back the first poll looks for closed claims. Open ones are found at any age.
const CLOSED_BACKFILL: SignedDuration = SignedDuration::from_hours(24 * 30);
const REFUSED_SEARCH_WAITS: SignedDuration = SignedDuration::from_mins(15);
/// Every fourth poll.
const RETURN_READ_EVERY: SignedDuration = SignedDuration::from_mins(50);
/// A real one has under a kilobyte.
const LONGEST_LISTING: usize = 20_000;

impl Claims {
    pub(crate) async fn poll_claims(&self, account: Account) -> Result<Polled, Error> {
        let id = account.id.clone();
        let has_countries = matches!(&account.link, Link::MercadoLibre(link)
            if link.profile.as_ref().is_some_and(|profile| !profile.country_user_ids.is_empty()));
        let poll = async {
            let seller = self.seller(account).await?;
            let mut findings = self.search_claims(&seller).await?;
            if let Err(error) = self.check_closed_claims(&seller.session.account).await {
                findings.problems.push(format!("the closed claims: {error}"));
            }
            if let Err(error) = self.read_missed_feed(&seller).await {
                findings.problems.push(format!("the missed feed: {error}"));
            }
            Ok(findings)
        };
        match self.paced(&id, poll).await {
            Ok(Paced::Ran(findings)) => Ok(Polled::Found(findings)),
            Ok(Paced::NoLane(wait)) => Ok(Polled::NotYet(wait)),
            // Each try is a refusal for every country, and those count against the application.
            Err(Error::Refused(cause)) if has_countries => {
                self.accounts.note_incident(&id, cause.detail).await?;
                Ok(Polled::NotYet(Next::RunAt(self.records.now() + REFUSED_SEARCH_WAITS)))
            }
            Err(error) => Err(error),
        }
    }

    /// Puts each new or changed claim in the backlog.
    async fn search_claims(&self, seller: &Seller<'_>) -> Result<Findings, Error> {
        let (account, health) = (seller.account(), &seller.session.account.health);
        let since = health.poll_from(self.records.now() - CLOSED_BACKFILL + OVERLAP) - OVERLAP;
        let (mut seen, mut findings) = (HashSet::new(), Findings::default());
        let searches = |id| {
            [ClaimSearch::open(id), ClaimSearch::closed_since(id, since)].map(|search| (id, search))
        };
        let countries = seller.country_user_ids();
        let all: Vec<_> = countries
            .iter()
            .chain([&seller.user_id])
            .map(String::as_str)
            .flat_map(searches)
            .collect();
        let mut refused = HashSet::new();
        for (user_id, first) in all {
            let mut next = Some(first).filter(|_| !refused.contains(user_id));
            while let Some(search) = &next {
                let read_at = self.records.now();
                let page = seller.session.call(|api| async move { api.search(search).await }).await;
                let page = match page.map_err(Error::from) {
                    // One of a Global Selling seller's ids must not hide the others' claims.
                    Err(Error::Refused(cause)) if !countries.is_empty() => {
                        refused.insert(user_id);
                        if refused.len() > countries.len() {
                            return Err(cause.into());
                        } else if user_id != seller.user_id {
                            findings.leave_out(format!("the claims of user {user_id}: {cause}"));
                        }
                        break;
                    }
                    page => page?,
                };
                let mut changed = Vec::new();
                for row in page.claims {
                    let id = match &row {
                        Row::Read(claim) => claim.id.clone(),
                        Row::Unreadable { raw, .. } => raw["id"].to_string().replace('"', ""),
                    };
                    if !seen.insert(id.clone()) {
                        continue;
                    }
                    match self.entry_for(seller, &id, row, read_at, &mut findings).await {
                        Err(error) if error.is_of_one_item() => {
                            findings.leave_out(format!("claim {id}: {error}"))
                        }
                        entry => changed.extend(entry?),
                    }
                }
                self.add_to_backlog(account, &changed).await?;
                next = page.next;
            }
        }
        // What is open here and was not found there has closed unseen, or slipped between pages.
        for status in [CaseStatus::NeedsResponse, CaseStatus::Waiting] {
            let filter = CaseFilter {
                status: Some(status),
                kind: Some(CaseKind::Claim),
                accounts: Some(vec![account.clone()]),
                ..CaseFilter::default()
            };
            let ours = self.records.store.all(&List::cases(&filter)).await?;
            // One whose own read is refused has a job that asks for it, less and less often.
            let unseen = ours
                .iter()
                // No search lists one that only its return keeps open.
                .filter(|case| {
                    case.provider_status != "closed"
                        || case.read_at + RETURN_READ_EVERY <= self.records.now()
                })
                .filter(|case| !lacks(case, Piece::Claim) && seen.insert(case.provider_id.clone()));
            let unseen: Vec<_> =
                unseen.map(|case| entry(account, &case.provider_id, Priority::Other)).collect();
            self.add_to_backlog(account, &unseen).await?;
        }
        Ok(findings)
    }

    /// The row's place in the backlog, unless it shows nothing new.
    async fn entry_for(
        &self,
        seller: &Seller<'_>,
        id: &str,
        row: Row<Claim>,
        read_at: Timestamp,
        findings: &mut Findings,
    ) -> Result<Option<BacklogEntry>, Error> {
        let account = &seller.session.account;
        if matches!(&row, Row::Read(claim) if !seller.must_answer(claim)) {
            return Ok(None);
        }
        let known = self.records.store.get::<Case>(&CaseId::of(&account.id, id)).await?;
        let claim = match row {
            Row::Read(claim) => claim,
            Row::Unreadable { raw, cause } => {
                let problem = format!("claim {id}: {cause}");
                match known {
                    Some(_) => findings.problems.push(problem),
                    None => findings.leave_out(problem),
                }
                // The claim by itself may well be readable.
                return Ok((!raw["id"].is_null()).then(|| entry(&account.id, id, Priority::Other)));
            }
        };
        let was_there_before =
            account.health.last_sync_at.is_some_and(|at| claim.date_created < Some(at));
        if known.is_none() && was_there_before && !claim.is_closed() {
            findings
                .left_out
                .get_or_insert(format!("claim {id}: it is listed, and is not a case yet"));
        }
        if known.is_some_and(|case| is_current(&case, &claim, read_at)) {
            return Ok(None);
        }
        let is_pressing = reading::seller_actions(&claim).iter().any(|action| action.mandatory);
        let priority = if is_pressing { Priority::NeedsResponse } else { Priority::Other };
        let json = serde_json::to_string(&claim).ok().filter(|json| json.len() <= LONGEST_LISTING);
        let listing = json.map(|json| Listing::new(json, read_at));
        Ok(Some(BacklogEntry { listing, ..entry(&account.id, id, priority) }))
    }
}

fn is_current(case: &Case, listed: &Claim, now: Timestamp) -> bool {
    let Some(facts) = case.claim().filter(|facts| facts.summary == reading::summary(listed)) else {
        return false;
    };
    // Actions lapse with their deadline, and nothing else need change when they do.
    let mut deadlines = facts.deadlines.iter().chain(&case.due_at);
    let has_lapsed = deadlines.any(|due| case.read_at < *due && *due <= now);
    let lacks_its_turn = case.status.is_open() && facts.turn.is_none() && facts.unread.is_none();
    // A parcel arrives, and its review is decided, with no change to the claim.
    let is_return_unwatched = case.status.is_open()
        && (facts.return_step.is_some() || facts.product_return.is_some())
        && case.read_at + RETURN_READ_EVERY <= now;
    lacks(case, Piece::Claim)
        || !(is_return_unwatched || has_lapsed || lacks_its_turn || facts.unsettled_until.is_some())
}
