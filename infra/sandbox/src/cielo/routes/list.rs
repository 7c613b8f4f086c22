//! The lists of pending and of handled chargebacks.

use axum::extract::State;
use axum::http::{HeaderMap, StatusCode, Uri};
use axum::response::{IntoResponse, Response};
use bytes::Bytes;

use super::caller::Caller;
use super::fields::Fields;
use super::filter::Filter;
use super::json_response;
use crate::cielo::codes::{self, Code};
use crate::cielo::json_text::Object;
use crate::cielo::ledger::Ledger;
use crate::cielo::{payloads, refusals};
use crate::shared::Shared;
use crate::wire::{Params, Refusal};

const MAX_PAGE_SIZE: usize = 200;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Pending,
    Done,
}

pub(super) async fn pending(
    State(shared): State<Shared<Ledger>>,
    caller: Caller,
    uri: Uri,
    headers: HeaderMap,
    body: Bytes,
) -> Result<Response, Refusal> {
    list(&shared, &caller, Status::Pending, &uri, &Fields::from_body(&headers, &body)?)
}

pub(super) async fn done(
    State(shared): State<Shared<Ledger>>,
    caller: Caller,
    uri: Uri,
    headers: HeaderMap,
    body: Bytes,
) -> Result<Response, Refusal> {
    list(&shared, &caller, Status::Done, &uri, &Fields::from_body(&headers, &body)?)
}

fn list(
    shared: &Shared<Ledger>,
    caller: &Caller,
    status: Status,
    uri: &Uri,
    body: &Fields,
) -> Result<Response, Refusal> {
    let habits = caller.habits;
    let mut paging = Paging::parse(&Params::from_query(uri)).map_err(refusals::in_details)?;
    if paging.size > MAX_PAGE_SIZE {
        return Err(refusals::in_code(codes::PAGE_TOO_LARGE));
    }
    let filter = Filter::parse(body, caller, status == Status::Done)?;

    let ledger = shared.lock();
    let mut found = ledger.chargebacks_of(&filter.establishments);
    found.retain(|chargeback| {
        chargeback.is_listed_as_pending(caller.now, habits.list_lag) == (status == Status::Pending)
            && filter.selects(chargeback)
    });
    // Cielo documents code 103 for an empty result, but has been seen to answer 204.
    if found.is_empty() {
        let Some(status) = habits.status_of_no_records else {
            return Ok(StatusCode::NO_CONTENT.into_response());
        };
        let status = StatusCode::from_u16(status).unwrap_or(StatusCode::OK);
        return Ok((status, refusals::in_details(codes::NO_RECORDS)).into_response());
    }
    let total = if habits.cans_paging { 100 * paging.size } else { found.len() };
    if habits.cans_paging {
        paging.number = 0;
    }
    // Deadlines follow reception by a fixed time, so both values of `orderBy` give this order.
    found.sort_by_key(|chargeback| chargeback.received);
    if paging.is_descending {
        found.reverse();
    }
    let items: Vec<Object> = found
        .iter()
        .skip(paging.number.saturating_mul(paging.size))
        .take(paging.size)
        .map(|chargeback| match status {
            Status::Pending => payloads::pending_item(chargeback, caller.today, habits),
            Status::Done => payloads::done_item(chargeback, habits),
        })
        .collect();
    if items.is_empty() {
        return Err(refusals::in_code(codes::NO_RECORDS));
    }
    Ok(json_response(payloads::page(items, paging.number, paging.size, total).to_string()))
}

struct Paging {
    number: usize,
    size: usize,
    is_descending: bool,
}

impl Paging {
    fn parse(params: &Params) -> Result<Self, Code> {
        let whole = |name: &str| params.get(name).and_then(|text| text.parse::<usize>().ok());
        let number = whole("page").ok_or(codes::BAD_PAGE)?;
        let size = whole("pageSize").filter(|size| *size > 0).ok_or(codes::BAD_PAGE_SIZE)?;
        if !matches!(params.get("orderBy"), None | Some("receptionDate" | "treatmentDeadline")) {
            return Err(codes::BAD_ORDER_BY);
        }
        // This one parameter starts with a capital.
        let is_descending = match params.get("Order") {
            None | Some("asc") => false,
            Some("desc") => true,
            Some(_) => return Err(codes::BAD_ORDER),
        };
        Ok(Self { number, size, is_descending })
    }
}
