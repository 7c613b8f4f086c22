//! Totals and footers. A row that could be a chargeback is never taken for one.

use crate::{
    amounts::Amounts,
    cells,
    headings::{self, AMOUNT, DATE, IDS, REASON_CODE},
    table::{Cell, Row},
};

/// The first word of a row that adds up or numbers a page.
const LABELS: &[&str] = &[
    "average",
    "count",
    "grand",
    "linhas",
    "media",
    "page",
    "pagina",
    "qtd",
    "qtde",
    "quantidade",
    "registros",
    "resumo",
    "soma",
    "somatorio",
    "sub",
    "subtotal",
    "sum",
    "suma",
    "totais",
    "total",
    "totales",
    "totals",
];
/// A TID or a GUID is longer. A date or a CNPJ is not.
const LONG_ID: usize = 15;
const SHORT_ID: usize = 5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Chargeback,
    /// It has figures, and names no transaction.
    Unnamed,
    /// It says that it is a total, or stands in a summary.
    Total,
    /// It has no amount, as a footer has none.
    Words,
}

fn has_digit(text: &str) -> bool {
    text.bytes().any(|byte| byte.is_ascii_digit())
}

pub(crate) fn role_of(cells: &[Cell], places: &[Option<usize>]) -> Role {
    let ours = || cells.iter().zip(places).filter_map(|(cell, place)| Some((cell, (*place)?)));
    let holds_id = |text: &str, length| {
        let mut tokens =
            text.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '-');
        tokens.any(|token| token.len() >= length && has_digit(token))
    };
    let is_id = |(cell, column): (&Cell, usize)| {
        IDS.contains(&column) && !cell.text.trim().contains(' ') && holds_id(&cell.text, SHORT_ID)
    };
    let has_figure =
        |wanted| ours().any(|(cell, column)| column == wanted && has_digit(&cell.text));
    // In a row that was not split, or has slipped sideways, the id is somewhere else.
    let is_text = |cell: &&Cell| !cell.kind.is_number();
    if ours().any(is_id) || cells.iter().filter(is_text).any(|cell| holds_id(&cell.text, LONG_ID)) {
        return Role::Chargeback;
    }
    let is_label = |cell: &Cell| {
        let words = headings::words(&cell.text);
        words.first().is_some_and(|word| LABELS.contains(&word.as_str()))
            || words.iter().take(3).any(|word| word == "total")
    };
    let has_amount = ours().any(|(cell, column)| column == AMOUNT && Amounts::is_one(cell));
    match () {
        () if has_figure(DATE) && has_figure(REASON_CODE) => Role::Unnamed,
        () if cells.iter().any(is_label) => Role::Total,
        () if has_amount => Role::Unnamed,
        () => Role::Words,
    }
}

/// Removes totals wherever they stand, and words after the last row. Returns their numbers.
pub(crate) fn leave_out(rows: &mut Vec<Row>) -> Vec<usize> {
    let is_footer = |row: &Row| matches!(row.role, Role::Total | Role::Words);
    let end = rows.iter().rposition(|row| !is_footer(row)).map_or(0, |last| last + 1);
    let mut left_out: Vec<_> = rows.drain(end..).map(|row| row.number).collect();
    left_out.extend(rows.extract_if(.., |row| row.role == Role::Total).map(|row| row.number));
    if let [others @ .., last] = &rows[..]
        && is_bare_sum(last, others)
    {
        left_out.extend(rows.pop().map(|row| row.number));
    }
    left_out.sort_unstable();
    left_out
}

fn is_bare_sum(row: &Row, others: &[Row]) -> bool {
    if row.role != Role::Unnamed || row.cells[1..].iter().any(|cell| cells::content(cell).is_some())
    {
        return false;
    }
    // The unit makes no difference to whether they add up.
    let amounts = Amounts::in_reais(others);
    let add = |sum: i64, row: &Row| sum.checked_add(amounts.read(&row.cells[AMOUNT]).ok()?);
    let sum = others.iter().try_fold(0, add);
    sum.is_some() && sum == amounts.read(&row.cells[AMOUNT]).ok()
}
