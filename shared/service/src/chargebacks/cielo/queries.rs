//! Reading chargebacks from Cielo: an account's own, and those of the establishments under it.

use std::collections::HashSet;

use contesta_cielo::{Chargeback, Filter, Queue};
use contesta_core::account::CieloLink;
use jiff::{Timestamp, ToSpan, civil::Date};

use super::{connecting::call, follow_up::FollowUp, rows::reported};
use crate::{
    Error,
    chargebacks::{
        acquirer::{Merchant, Query, lacks},
        found::Found,
        pages::Pages,
        placing::is_same_establishment,
        storing::day_of,
    },
};

/// Cielo allows 180, and does not say whether both ends count.
const WINDOW_DAYS: i32 = 179;
/// A contest that has no verdict after this long is no longer asked about.
const FOLLOWED_FOR_DAYS: i32 = 530;

#[derive(Clone, Copy)]
enum Whose<'a> {
    /// The account's own, if none is named.
    Establishment(Option<&'a str>),
    Branches,
}

struct Listing<'a> {
    link: &'a CieloLink,
    merchant: &'a Merchant<'a>,
    query: Query<'a>,
    follow_up: FollowUp<'a>,
    found: Found,
    /// The chargebacks met in the present queue, which two lists may both show.
    met: HashSet<String>,
    has_branches: bool,
    /// Whether the list of its branches has shown one of the account's own cases.
    are_own_among_branches: bool,
}

/// Stores what is pending, and what was received between two dates and is done.
pub(super) async fn list(
    link: &CieloLink,
    merchant: &Merchant<'_>,
    query: Query<'_>,
    (start, end): (Date, Date),
) -> Result<Found, Error> {
    let (id_case, start) = match query {
        Query::Case(id, _) => (Some(id.to_owned()), start),
        Query::Payment(_) => return Err(lacks(merchant.account(), "payment ids")),
        Query::All => {
            // A verdict comes months later, under the date on which the chargeback was received.
            let awaited = merchant.oldest_awaiting_verdict().await?.unwrap_or(start);
            (None, awaited.max(end.saturating_sub(FOLLOWED_FOR_DAYS.days())).min(start))
        }
    };
    let windows = start.series(WINDOW_DAYS.days()).take_while(|from| *from < end);
    let done =
        windows.map(|from| Queue::Done(from, from.saturating_add(WINDOW_DAYS.days()).min(end)));

    let mut listing = Listing {
        link,
        merchant,
        query,
        follow_up: FollowUp::new(link, merchant, query),
        found: Found::default(),
        met: HashSet::new(),
        has_branches: merchant.account().health.has_branches,
        are_own_among_branches: false,
    };
    // Pending first: a case that is answered in between is then seen twice, rather than not at all.
    listing.read_queue(&Filter { queue: Queue::Pending, id_case: id_case.clone() }).await?;
    if listing.found.sought_rows.is_empty() {
        for queue in done.collect::<Vec<_>>() {
            listing.read_queue(&Filter { queue, id_case: id_case.clone() }).await?;
        }
    }
    Ok(listing.found)
}

impl Listing<'_> {
    /// Nothing says whether an account is a head office, or what Cielo answers to one that is not.
    /// So both lists are read.
    async fn read_queue(&mut self, filter: &Filter) -> Result<(), Error> {
        self.met.clear();
        if let Query::Case(_, establishment) = self.query {
            let before = self.found.count;
            self.read_pages(Whose::Establishment(establishment), filter).await?;
            let is_placed = establishment.is_some() || self.found.count > before;
            return if is_placed { Ok(()) } else { self.read_branches(filter).await };
        }
        let branches = self.read_branches(filter).await;
        if branches.is_err() || !self.are_own_among_branches {
            self.read_pages(Whose::Establishment(None), filter).await?;
        }
        branches
    }

    async fn read_branches(&mut self, filter: &Filter) -> Result<(), Error> {
        match self.read_pages(Whose::Branches, filter).await {
            Err(Error::Refused(cause)) if !self.has_branches => {
                tracing::debug!(%cause, "the account is taken to have no branches");
                self.are_own_among_branches = false;
                Ok(())
            }
            result => result,
        }
    }

    async fn read_pages(&mut self, whose: Whose<'_>, filter: &Filter) -> Result<(), Error> {
        let name = |row: &Chargeback| format!("{} {}", row.id_case, row.id_chargeback);
        let mut pages = Pages::from(0);
        while let Some(index) = pages.next {
            let read_at = self.merchant.chargebacks.records.now();
            let page = match whose {
                Whose::Establishment(number) => {
                    let read = |api: contesta_cielo::Merchant| async move {
                        api.chargebacks(filter, index).await
                    };
                    call(self.link, self.merchant, number, read).await?
                }
                Whose::Branches => {
                    let read = |api: contesta_cielo::Merchant| async move {
                        api.chargebacks_of_branches(filter, index).await
                    };
                    call(self.link, self.merchant, None, read).await?
                }
            };
            for row in pages.turn((page.chargebacks, page.next), ("idCase", name), &mut self.found)
            {
                if self.met.insert(name(&row)) {
                    self.take(row, whose, filter.queue, read_at).await?;
                }
            }
        }
        Ok(())
    }

    async fn take(
        &mut self,
        mut row: Chargeback,
        whose: Whose<'_>,
        queue: Queue,
        read_at: Timestamp,
    ) -> Result<(), Error> {
        let (merchant, own) = (self.merchant, &self.link.establishment_number);
        match (&row.establishment_number, whose) {
            (None, Whose::Establishment(number)) => {
                row.establishment_number = number.map(str::to_owned)
            }
            (Some(number), Whose::Branches) if is_same_establishment(number, own) => {
                self.are_own_among_branches = true;
            }
            (Some(_), Whose::Branches) if !self.has_branches => {
                merchant.chargebacks.accounts.note_branches(&merchant.account().id).await?;
                self.has_branches = true;
            }
            _ => {}
        }

        let place = merchant.place(row.establishment_number.as_deref(), &row.id_case).await?;
        // The case is stored all the same, and can be answered.
        if let Err(error) = self.follow_up.complete(&mut row, queue, &place).await {
            self.found.incomplete.push((row.id_case.clone(), error));
        }
        let reported = reported(&place.id, row, queue, day_of(read_at));
        if let Some(row) = merchant.store(place, reported, read_at, &mut self.found).await? {
            self.follow_up.leave_to_a_job(&row).await?;
            self.found.add(self.query, row);
        }
        Ok(())
    }
}
