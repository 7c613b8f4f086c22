//! The body of a list request: whose chargebacks, from when and of what kind.

use axum::http::StatusCode;
use jiff::civil::Date;

use super::{
    caller::Caller,
    fields::{Fields, digits},
};
use crate::{
    cielo::{
        chargeback::{Chargeback, days_between},
        codes::{self, Code},
        refusals::{in_details, plain},
    },
    wire::{Refusal, date},
};

const MAX_WINDOW_DAYS: i64 = 180;
const MAX_TID_CHARACTERS: usize = 20;
const BRANDS: [&str; 5] = ["1", "2", "3", "7", "40"];
const HIERARCHY_TYPES: [&str; 3] = ["1", "2", "4"];

pub(super) struct Filter {
    pub(super) establishments: Vec<String>,
    /// The first and last day of reception.
    window: Option<(Date, Date)>,
    id_case: Option<String>,
    tid: Option<String>,
    nsu: Option<String>,
    brands: Vec<String>,
    processes: Vec<String>,
    reasons: Vec<String>,
}

impl Filter {
    pub(super) fn parse(
        body: &Fields,
        caller: &Caller,
        needs_window: bool,
    ) -> Result<Self, Refusal> {
        let filter = Self {
            establishments: establishments(body, caller)?,
            window: window(body, needs_window).map_err(in_details)?,
            id_case: body.text("idCase").filter(|_| !caller.habits.ignores_case_filter),
            tid: body.text("tid"),
            nsu: body.text("nsu"),
            brands: body.texts("cardAssociationCode")?,
            processes: body.texts("process")?,
            reasons: body.texts("reason")?,
        };
        filter.validate().map_err(in_details)?;
        Ok(filter)
    }

    pub(super) fn selects(&self, chargeback: &Chargeback) -> bool {
        let case = &chargeback.case;
        self.window.is_none_or(|(start, end)| (start..=end).contains(&chargeback.received))
            && self.id_case.as_deref().is_none_or(|id| id == case.id)
            && (self.tid.is_none() || self.tid == case.sale.tid)
            && self.nsu.as_deref().is_none_or(|nsu| nsu.parse::<u64>() == Ok(case.sale.nsu))
            && allows(&self.brands, &case.brand_code.to_string())
            && allows(&self.processes, chargeback.process.code())
            && allows(&self.reasons, &case.reason_code)
    }

    fn validate(&self) -> Result<(), Code> {
        all_digits(self.id_case.as_slice(), codes::BAD_CASE_ID)?;
        all_digits(self.nsu.as_slice(), codes::BAD_NSU)?;
        all_digits(&self.brands, codes::BAD_BRAND)?;
        all_digits(&self.processes, codes::BAD_PROCESS)?;
        all_digits(&self.reasons, codes::BAD_REASON_CODE)?;
        if !self.brands.iter().all(|brand| BRANDS.contains(&brand.as_str())) {
            return Err(codes::UNKNOWN_BRAND);
        }
        if self.brands.is_empty() && !self.reasons.is_empty() {
            return Err(codes::REASON_NEEDS_BRAND);
        }
        let tid = self.tid.as_deref().unwrap_or_default();
        if !tid.bytes().all(|byte| byte.is_ascii_alphanumeric()) {
            return Err(codes::BAD_TID);
        }
        if tid.len() > MAX_TID_CHARACTERS {
            return Err(codes::TID_TOO_LONG);
        }
        Ok(())
    }
}

/// `establishmentNumber` overrides `mainCustomer`. What a branch gets for `mainCustomer` is not
/// documented. Here it gets nothing, which is the easiest answer to overlook.
fn establishments(body: &Fields, caller: &Caller) -> Result<Vec<String>, Refusal> {
    let numbers = body.texts("establishmentNumber")?;
    if !numbers.is_empty() {
        all_digits(&numbers, codes::BAD_ESTABLISHMENT).map_err(in_details)?;
        return numbers.iter().try_for_each(|number| caller.require_own(number)).map(|()| numbers);
    }
    let has_hierarchy =
        body.text("hierarchyType").is_some_and(|kind| HIERARCHY_TYPES.contains(&kind.as_str()));
    let Some(head_office) = body.text("mainCustomer").filter(|_| has_hierarchy) else {
        return Err(in_details(codes::NO_ESTABLISHMENT));
    };
    caller.require_own(digits(&head_office, codes::BAD_MAIN_CUSTOMER).map_err(in_details)?)?;
    if caller.habits.refuses_hierarchies {
        return Err(plain(StatusCode::FORBIDDEN, "Consulta por matriz não permitida."));
    }
    let is_head_office = !caller.is_branch && caller.establishments[0] == head_office;
    Ok(if is_head_office { caller.establishments.clone() } else { Vec::new() })
}

fn window(body: &Fields, is_required: bool) -> Result<Option<(Date, Date)>, Code> {
    let ends = (body.text("startNotificationPeriod"), body.text("endNotificationPeriod"));
    let (start, end) = match ends {
        (None, None) if is_required => return Err(codes::NO_WINDOW),
        (None, None) => return Ok(None),
        (None, Some(_)) => return Err(codes::NO_START),
        (Some(_), None) => return Err(codes::NO_END),
        (Some(start), Some(end)) => date(&start).zip(date(&end)).ok_or(codes::BAD_DATE)?,
    };
    // The rule says "before", so a window of a single day is refused too.
    if start >= end {
        return Err(codes::DATES_OUT_OF_ORDER);
    }
    if days_between(start, end) > MAX_WINDOW_DAYS {
        return Err(codes::WINDOW_TOO_LONG);
    }
    Ok(Some((start, end)))
}

fn all_digits(texts: &[String], otherwise: Code) -> Result<(), Code> {
    for text in texts {
        digits(text, otherwise)?;
    }
    Ok(())
}

/// An empty list filters nothing out.
fn allows(wanted: &[String], value: &str) -> bool {
    wanted.is_empty() || wanted.iter().any(|item| item == value)
}
