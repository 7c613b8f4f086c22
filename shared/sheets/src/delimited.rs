//! CSV, with whatever separator.

use crate::{
    Error,
    headings::Heading,
    table::{self, Cell, HEADER_WITHIN, Table},
};

const SEPARATORS: [u8; 4] = [b',', b';', b'\t', b'|'];

/// The table, and the separator that it was written with.
pub(crate) fn read(text: &str) -> Result<(Table, u8), Error> {
    let text = text.trim_end_matches(['\x1A', '\0']);
    let declared = text.lines().next().and_then(|line| {
        line.trim_start_matches('"').to_lowercase().strip_prefix("sep=")?.bytes().next()
    });
    let separator = declared.unwrap_or_else(|| {
        let headings = |separator| {
            let rows = reader(text, separator).into_records().take(HEADER_WITHIN).flatten();
            rows.map(|row| row.iter().take(crate::limits::COLUMNS).filter_map(Heading::of).count())
                .max()
        };
        SEPARATORS.into_iter().rev().max_by_key(|separator| headings(*separator)).unwrap_or(b',')
    });

    let (mut table, mut reader, mut record) =
        (Table::default(), reader(text, separator), csv::StringRecord::new());
    // Counted as a spreadsheet shows them: a blank line is a row, and a line break in a cell is not.
    let mut number = 0;
    let mut cells = Vec::new();
    loop {
        let start = reader.position().byte() as usize;
        number += 1 + text.as_bytes()[start..].iter().take_while(|byte| **byte == b'\n').count();
        if !reader
            .read_record(&mut record)
            .map_err(|error| Error::Unreadable(format!("Row {number} cannot be read: {error}.")))?
        {
            break;
        }
        cells.clear();
        for (column, cell) in record
            .iter()
            .enumerate()
            .filter(|(column, cell)| *column < crate::limits::COLUMNS || !cell.is_empty())
        {
            table::check_size(number, column, cell.len())?;
            cells.push(Cell::text(&unquoted(cell)));
        }
        let holds_rows = |cell: &str| {
            cell.lines().skip(1).any(|line| {
                line.bytes().filter(|byte| *byte == separator).count() + 2 >= table.width().max(5)
            })
        };
        let fault = record
            .iter()
            .any(holds_rows)
            .then_some("a quote is left open, and swallows the rows after it");
        if !table.push(number, &mut cells, fault)? {
            break;
        }
    }
    Ok((table, separator))
}

fn reader(text: &str, separator: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new()
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes())
}

/// A space between the separator and a quote keeps the quotes from being taken as such.
fn unquoted(cell: &str) -> String {
    match cell.trim().strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        Some(inner) if cell.starts_with(' ') => inner.replace("\"\"", "\""),
        _ => cell.to_owned(),
    }
}
