//! Going through a list whose word on its own end cannot be trusted.

use std::collections::HashSet;

use contesta_provider_http::lenient::Row;

use super::found::Found;

const MOST_PAGES: usize = 500;

pub(super) struct Pages {
    /// The index of the page to ask for.
    pub(super) next: Option<usize>,
    seen: HashSet<String>,
}

impl Pages {
    pub(super) fn from(first: usize) -> Self {
        Self { next: Some(first), seen: HashSet::new() }
    }

    /// Takes a page, and the index that it gives for the next. Returns its readable rows that are new.
    pub(super) fn turn<T>(
        &mut self,
        (rows, next): (Vec<Row<T>>, Option<usize>),
        (number_field, name): (&str, impl Fn(&T) -> String),
        found: &mut Found,
    ) -> Vec<T> {
        let (before, mut new) = (self.seen.len(), Vec::new());
        for row in rows {
            match row {
                Row::Read(row) if self.seen.insert(name(&row)) => new.push(row),
                Row::Unreadable { raw, cause } if self.seen.insert(raw.to_string()) => {
                    found.unreadable.push(format!("case {}: {cause}", raw[number_field]));
                }
                _ => {}
            }
        }
        self.next = next;
        let has_stuck = self.seen.len() == before;
        if let Some(index) = self.next.take_if(|index| has_stuck || *index > MOST_PAGES) {
            let fault = if has_stuck { "repeats its rows" } else { "does not end" };
            found.cut_short = Some(format!("page {index}, of a list that {fault}"));
        }
        new
    }
}
