//! Searching claims, with the quirks that sellers report from the live service.

use axum::Json;
use axum::extract::State;
use axum::http::{StatusCode, Uri};
use jiff::Timestamp;
use serde_json::{Value, json};

use super::caller::Caller;
use super::claims::{claim_type, summary};
use crate::mercado_libre::claim::{Claim, Role};
use crate::mercado_libre::family::Family;
use crate::mercado_libre::marketplace::Marketplace;
use crate::mercado_libre::state::ClaimState;
use crate::mercado_libre::{dates, refusals};
use crate::shared::Shared;
use crate::wire::{Params, Refusal};

const DEFAULT_LIMIT: usize = 30;
const MAX_LIMIT: usize = 100;
const MAX_DOMESTIC_OFFSET: usize = 9_999;

/// A search needs one of these. The player filters and `range` do not count.
const FILTERS: [&str; 14] = [
    "id",
    "type",
    "stage",
    "status",
    "reason_id",
    "site_id",
    "parent_id",
    "payment_id",
    "order_id",
    "pack_id",
    "resource",
    "resource_id",
    "date_created",
    "last_updated",
];

/// A claim in the state that reads show.
#[derive(Clone, Copy)]
struct Row<'a> {
    claim: &'a Claim,
    state: &'a ClaimState,
}

pub(super) async fn search(
    State(shared): State<Shared<Marketplace>>,
    caller: Caller,
    uri: Uri,
) -> Result<Json<Value>, Refusal> {
    caller.require_own_family()?;
    let params = Params::from_query(&uri);
    let search = Search::parse(&params, caller.family).map_err(|message| {
        refusals::standard(caller.family, StatusCode::BAD_REQUEST, "invalid_params", &message)
    })?;
    require_filter(&search, caller.family)?;
    if search.seller_id.is_some_and(|id| !caller.account.includes_user(id)) {
        return Err(refusals::forbidden());
    }

    let marketplace = shared.lock();
    let mut found: Vec<Row<'_>> = marketplace
        .claims
        .values()
        .filter(|claim| !claim.quirks.hides_claim(caller.now))
        .map(|claim| Row { claim, state: claim.visible(caller.now) })
        .filter(|&row| search.selects(row, &caller))
        .collect();
    search.arrange(&mut found);
    let page: Vec<Value> = found
        .iter()
        .skip(search.offset)
        .take(search.limit)
        .map(|row| summary(row.claim, row.state))
        .collect();
    Ok(Json(json!({
        "paging": {"total": found.len(), "offset": search.offset, "limit": search.limit},
        "data": page,
    })))
}

fn require_filter(search: &Search<'_>, family: Family) -> Result<(), Refusal> {
    if !search.filters.is_empty() {
        Ok(())
    } else if search.player.is_some() || search.range.is_some() {
        Err(refusals::bad_request(family, "atLeastOneFilterProvided"))
    } else {
        Err(refusals::standard(
            family,
            StatusCode::BAD_REQUEST,
            "invalid_query",
            "At least one filter is required",
        ))
    }
}

struct Search<'a> {
    filters: Vec<(&'static str, &'a str)>,
    /// Global Selling's `user_id`.
    seller_id: Option<u64>,
    /// The manual's `players.role` and `players.user_id` filter nothing.
    player: Option<(Role, u64)>,
    range: Option<Range>,
    sort: Option<Sort>,
    offset: usize,
    limit: usize,
}

impl<'a> Search<'a> {
    fn parse(params: &'a Params, family: Family) -> Result<Self, String> {
        let [role, user] = ["player_role", "player_user_id"];
        let ignored = ["players.role", "players.user_id"].into_iter().find(|name| params.has(name));
        if let (Some(name), Family::GlobalSelling) = (ignored, family) {
            return Err(format!("Unknown parameter {name}"));
        }
        for (first, second) in [(role, user), ("resource", "resource_id")] {
            if params.has(first) != params.has(second) {
                return Err(format!("{first} and {second} must be sent together"));
            }
        }
        if params.has("order_id") && params.has("pack_id") {
            return Err("order_id and pack_id cannot be sent together".to_owned());
        }
        if params.get("status").is_some_and(|status| !matches!(status, "opened" | "closed")) {
            return Err("Invalid status".to_owned());
        }

        let offset = optional(params, "offset", |text| text.parse::<usize>().ok())?.unwrap_or(0);
        if family == Family::Domestic && offset > MAX_DOMESTIC_OFFSET {
            return Err(format!("offset must not exceed {MAX_DOMESTIC_OFFSET}"));
        }
        let limit = optional(params, "limit", |text| {
            text.parse::<usize>().ok().filter(|limit| *limit > 0)
        })?;
        let seller_id = match family {
            Family::Domestic => None,
            Family::GlobalSelling => optional(params, "user_id", |text| text.parse::<u64>().ok())?,
        };
        Ok(Self {
            filters: FILTERS
                .into_iter()
                .filter_map(|name| params.get(name).map(|value| (name, value)))
                .collect(),
            seller_id,
            player: optional(params, role, Role::parse)?
                .zip(optional(params, user, |text| text.parse().ok())?),
            range: optional(params, "range", Range::parse)?,
            sort: optional(params, "sort", Sort::parse)?,
            offset,
            limit: limit.unwrap_or(DEFAULT_LIMIT).min(MAX_LIMIT),
        })
    }

    fn selects(&self, row: Row<'_>, caller: &Caller) -> bool {
        let claim = row.claim;
        let plays = |(role, id)| {
            claim.parties().iter().any(|party| (party.role, party.user_id) == (role, id))
        };
        claim.account_id == caller.account.user_id
            // Whether the global id finds anything is unknown, so here it does not.
            && self.seller_id.is_none_or(|id| id == claim.own.user_id)
            && self.player.is_none_or(plays)
            && self.range.as_ref().is_none_or(|range| range.covers(row))
            && self.filters.iter().all(|&(name, wanted)| has_value(row, name, wanted))
    }

    fn arrange(&self, rows: &mut [Row<'_>]) {
        let backwards = match &self.sort {
            Some(sort) => {
                rows.sort_by_key(|&row| (sort.field.milliseconds(row), row.claim.id));
                sort.descending
            }
            // Without a sort, live pages repeat and drop rows.
            None => self.offset / self.limit % 2 == 1,
        };
        if backwards {
            rows.reverse();
        }
    }
}

/// Reads a parameter that may be absent, but must be valid when present.
fn optional<T>(
    params: &Params,
    name: &str,
    parse: impl Fn(&str) -> Option<T>,
) -> Result<Option<T>, String> {
    params
        .get(name)
        .map(|text| parse(text).ok_or_else(|| format!("Invalid {name}: {text}")))
        .transpose()
}

fn has_value(row: Row<'_>, filter: &str, wanted: &str) -> bool {
    let Row { claim, state } = row;
    let (resource, resource_id) = claim.resource();
    let number = wanted.parse::<u64>().ok();
    match filter {
        "id" => number == Some(claim.id),
        "type" => wanted == claim_type(claim),
        "stage" => wanted == state.stage.name(),
        "status" => wanted == state.status(),
        "reason_id" => wanted == claim.reason_id,
        "site_id" => wanted == claim.site_id,
        "payment_id" => number == Some(claim.order.payment_id),
        "resource" => wanted == resource,
        "resource_id" => number == Some(resource_id),
        "order_id" => number == Some(claim.order.id),
        "date_created" => dates::with_offset(claim.created).starts_with(wanted),
        "last_updated" => dates::with_offset(state.updated).starts_with(wanted),
        "pack_id" => number.is_some() && number == claim.order.pack_id,
        // No simulated claim has a parent.
        _ => false,
    }
}

#[derive(Clone, Copy)]
enum DateField {
    Created,
    Updated,
}

impl DateField {
    fn parse(name: &str) -> Option<Self> {
        match name {
            "date_created" => Some(Self::Created),
            "last_updated" => Some(Self::Updated),
            _ => None,
        }
    }

    /// The claim's date at the precision that the API shows.
    fn milliseconds(self, row: Row<'_>) -> i64 {
        match self {
            Self::Created => row.claim.created.as_millisecond(),
            Self::Updated => row.state.updated.as_millisecond(),
        }
    }
}

/// `last_updated:desc`
struct Sort {
    field: DateField,
    descending: bool,
}

impl Sort {
    fn parse(text: &str) -> Option<Self> {
        let (field, direction) = text.split_once(':')?;
        let descending = match direction {
            "asc" => false,
            "desc" => true,
            _ => return None,
        };
        Some(Self { field: DateField::parse(field)?, descending })
    }
}

/// `last_updated:after:<instant>,before:<instant>`. One end may be left out; both are exclusive.
struct Range {
    field: DateField,
    after: Option<Timestamp>,
    before: Option<Timestamp>,
}

impl Range {
    fn parse(text: &str) -> Option<Self> {
        let (field, bounds) = text.split_once(':')?;
        let mut range = Self { field: DateField::parse(field)?, after: None, before: None };
        for bound in bounds.split(',') {
            match bound.split_once(':')? {
                ("after", instant) => range.after = Some(dates::parse_bound(instant)?),
                ("before", instant) => range.before = Some(dates::parse_bound(instant)?),
                _ => return None,
            }
        }
        Some(range)
    }

    fn covers(&self, row: Row<'_>) -> bool {
        let date = self.field.milliseconds(row);
        self.after.is_none_or(|after| date > after.as_millisecond())
            && self.before.is_none_or(|before| date < before.as_millisecond())
    }
}
