//! Cases in order of urgency.
//!
//! A case's sort key is its status, then its deadline (or, once it is over, its age). So the
//! inbox, each status and each span of deadlines is a range of keys, and a page reads only
//! its own items, however many cases there are.

use std::marker::PhantomData;

use contesta_core::{
    case::{Case, CaseKind, CaseStatus},
    id::AccountId,
    returns::ReturnStep,
};
use jiff::Timestamp;

use crate::{
    Error, Key, List, Page, PageRequest,
    list::{LAST, newest_first, shard, sortable},
    schema::{BY_LIST, BY_OWNER},
};

const SHARDS: u8 = 4;

/// Conditions that all must hold. Those left empty do not filter.
#[derive(Clone, Debug, Default)]
pub struct CaseFilter {
    pub status: Option<CaseStatus>,
    pub kind: Option<CaseKind>,
    /// Any one of them.
    pub accounts: Option<Vec<AccountId>>,
    /// Like `due_before`, it matches only open cases that have a deadline.
    pub due_after: Option<Timestamp>,
    pub due_before: Option<Timestamp>,
    /// No index has it, so only [`Self::apply`] heeds it. The list is then of all open claims.
    pub return_step: Option<ReturnStep>,
}

fn rank(status: CaseStatus) -> u8 {
    match status {
        CaseStatus::NeedsResponse => 1,
        CaseStatus::Waiting => 2,
        CaseStatus::Expired => 3,
        CaseStatus::Lost => 4,
        CaseStatus::Accepted => 5,
        CaseStatus::Won => 6,
        CaseStatus::Closed => 7,
    }
}

fn urgency(case: &Case) -> String {
    let order = match (case.status.is_open(), case.due_at) {
        (true, Some(due_at)) => sortable(due_at),
        (true, None) => format!("z{}", sortable(case.opened_at)),
        (false, _) => {
            return format!("{}#{}", rank(case.status), newest_first(case.opened_at, &case.id));
        }
    };
    format!("{}#{order}#{}", rank(case.status), case.id)
}

fn shared_partition(kind: CaseKind, shard: u8) -> String {
    format!("{}s#{shard}", kind.as_str())
}

fn account_partition(kind: CaseKind, account: &AccountId) -> String {
    format!("{account}#{}s", kind.as_str())
}

pub(crate) fn list_key(case: &Case) -> Key {
    Key::new(shared_partition(case.kind(), shard(case.id.as_str(), SHARDS)), urgency(case))
}

pub(crate) fn owner_key(case: &Case) -> Key {
    Key::new(account_partition(case.kind(), &case.account), urgency(case))
}

impl CaseFilter {
    /// A page of those among `cases` that match, in the inbox's order.
    pub fn apply(&self, mut cases: Vec<Case>, request: &PageRequest) -> Result<Page<Case>, Error> {
        let ranges = self.ranges();
        cases.retain(|case| {
            self.kind.is_none_or(|kind| kind == case.kind())
                && self.accounts.as_ref().is_none_or(|accounts| accounts.contains(&case.account))
                && self.return_step.is_none_or(|step| case.return_step() == Some(step))
                && ranges.iter().any(|(low, high)| (low..=high).contains(&&urgency(case)))
        });
        Page::cut_from(cases, urgency, request)
    }
    fn ranges(&self) -> Vec<(String, String)> {
        if self.due_after.is_none() && self.due_before.is_none() {
            let all = (0, if self.return_step.is_some() { rank(CaseStatus::Waiting) } else { 9 });
            let (first, last) = self.status.map_or(all, |status| (rank(status), rank(status)));
            return vec![(format!("{first}#"), format!("{last}#{LAST}"))];
        }
        let earliest = sortable(self.due_after.unwrap_or(Timestamp::UNIX_EPOCH));
        let latest = sortable(self.due_before.unwrap_or(Timestamp::MAX));
        [CaseStatus::NeedsResponse, CaseStatus::Waiting]
            .into_iter()
            .filter(|open| self.status.is_none_or(|wanted| wanted == *open))
            .map(|open| {
                (format!("{}#{earliest}", rank(open)), format!("{}#{latest}{LAST}", rank(open)))
            })
            .collect()
    }
}

impl List<Case> {
    pub fn over_and_opened_before(cutoff: Timestamp) -> Self {
        let over = rank(CaseStatus::Expired)..=rank(CaseStatus::Closed);
        let ranges = over
            .map(|rank| (format!("{rank}#{}", newest_first(cutoff, "")), format!("{rank}#{LAST}")));
        Self { ranges: ranges.collect(), ..Self::cases(&CaseFilter::default()) }
    }

    /// Most urgent first.
    pub fn cases(filter: &CaseFilter) -> Self {
        let kinds =
            CaseKind::ALL.into_iter().filter(|kind| filter.kind.is_none_or(|only| only == *kind));
        let kinds = kinds.filter(|kind| *kind == CaseKind::Claim || filter.return_step.is_none());
        let (index, partitions) = match &filter.accounts {
            Some(accounts) => {
                let each =
                    |kind| accounts.iter().map(move |account| account_partition(kind, account));
                (BY_OWNER, kinds.flat_map(each).collect())
            }
            None => {
                let shards = |kind| (0..SHARDS).map(move |shard| shared_partition(kind, shard));
                (BY_LIST, kinds.flat_map(shards).collect())
            }
        };
        Self { index: Some(index), partitions, ranges: filter.ranges(), record: PhantomData }
    }
}
