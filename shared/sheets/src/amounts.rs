//! Amounts. The unit and the decimal mark belong to the whole column: beside `149,90`, `150` is reais.

use contesta_core::{
    feedback::{
        Flaw, NoteCode,
        RowCode::{AmbiguousAmount, NotAnAmount},
        SheetNote,
    },
    language::Language,
    money::Money,
};

use crate::{
    AmountUnit, cells,
    headings::AMOUNT,
    table::{Cell, Header, Kind, Row},
};

const SETTLE_IT: &str = "Set the amount unit to cents or reais";

/// A number as it is written, before its unit is known.
struct Written {
    /// With whatever marks it has.
    digits: String,
    has_sign_of_reais: bool,
    is_numeric_cell: bool,
    /// The mark that can only be decimal here, and what follows it.
    decimals: Option<(char, String)>,
}

pub(crate) struct Amounts {
    /// `None` if the column does not tell.
    unit: Option<AmountUnit>,
    decimal_mark: Option<char>,
    /// Nothing but the lack of decimals says cents, and that is how whole reais look too.
    is_unit_doubtful: bool,
    /// The first of a few cells in reais, among many that look like cents, with its row.
    stray: Option<(usize, Box<str>)>,
}

/// What a column's cells show of their unit.
#[derive(Default)]
struct Survey {
    /// The whole part of each cell that is plainly in reais, and the first of them.
    in_reais: Vec<u64>,
    first_in_reais: Option<(usize, Box<str>)>,
    /// Each that is nothing but digits.
    plain: Vec<u64>,
    has_marks: bool,
    decimal_mark: Option<char>,
}

impl Survey {
    fn of(rows: &[Row], has_braspags_heading: bool) -> Self {
        let mut survey = Self::default();
        for row in rows.iter().filter(|row| cells::content(&row.cells[AMOUNT]).is_some()) {
            let cell = &row.cells[AMOUNT];
            let Ok(written) = Written::of(cell) else { continue };
            let decimals = written.decimals.as_ref().map_or("", |(_, after)| after);
            let digits = written.digits.replace(['.', ','], "");
            let whole = digits[..digits.len() - decimals.len()].parse().unwrap_or(u64::MAX);
            // Programs write 14990 centavos as 14990.0, and a spreadsheet can show Braspag's cents as 14990,00.
            let has_centavos = decimals.bytes().any(|digit| digit != b'0')
                || (decimals.len() == 2 && !has_braspags_heading);
            if written.has_sign_of_reais || has_centavos {
                survey.in_reais.push(whole);
                survey.first_in_reais.get_or_insert_with(|| (row.number, cell.text.clone()));
            } else if digits == written.digits {
                survey.plain.push(whole);
            }
            survey.has_marks |= digits != written.digits;
            let mark = written.decimals.filter(|_| !written.is_numeric_cell).map(|(mark, _)| mark);
            survey.decimal_mark = survey.decimal_mark.or(mark);
        }
        survey
    }

    /// Whether the cells in reais are too few, or too small, to speak for the plain ones.
    fn has_strays(&mut self) -> bool {
        let (few, many) = (self.in_reais.len(), self.plain.len());
        if few == 0 || few > many {
            return false;
        }
        let median = |values: &mut [u64]| *values.select_nth_unstable(values.len() / 2).1;
        (few == 1 && many > 1)
            || few * 4 <= many
            || median(&mut self.plain) / 20 > median(&mut self.in_reais)
    }
}

impl Written {
    fn of(cell: &Cell) -> Result<Self, Flaw> {
        let text: String = cell
            .text
            .trim()
            .trim_start_matches('\'')
            .chars()
            .filter(|character| !character.is_whitespace())
            .collect();
        let bare = text.to_uppercase().replace("R$", "").replace("BRL", "");
        let has_sign_of_reais = bare.len() != text.len() || cell.kind == Kind::Reais;
        let is_numeric_cell = cell.kind.is_number();
        let digits = match bare.parse::<f64>() {
            _ if cell.kind == Kind::Other => {
                return Err(NotAnAmount
                    .because("is formatted as something other than reais or a plain number"));
            }
            // A workbook holds 149.9 as 149.89999999999998.
            Ok(value)
                if is_numeric_cell && (value * 100.0 - (value * 100.0).round()).abs() < 1e-4 =>
            {
                if cell.kind == Kind::Number && value.fract() == 0.0 {
                    format!("{value:.0}")
                } else {
                    format!("{value:.2}")
                }
            }
            Ok(_) if is_numeric_cell => {
                return Err(NotAnAmount.because("has more than two decimals"));
            }
            _ => bare,
        };
        let is_number = digits.starts_with(|first: char| first.is_ascii_digit())
            && digits.chars().all(|c| c.is_ascii_digit() || c == '.' || c == ',');
        if !is_number {
            return Err(NotAnAmount.because(format!(
                "is not a positive amount of reais or centavos: \"{}\"",
                cell.text
            )));
        }
        let decimals = digits
            .rfind(['.', ','])
            .map(|at| (char::from(digits.as_bytes()[at]), digits[at + 1..].to_owned()));
        Ok(Self {
            decimals: decimals.filter(|(_, after)| matches!(after.len(), 1 | 2)),
            digits,
            has_sign_of_reais,
            is_numeric_cell,
        })
    }
}

impl Amounts {
    pub(crate) fn of(rows: &[Row], header: &Header, stated: Option<AmountUnit>) -> Self {
        let mut survey = Survey::of(rows, header.has_braspags_amount);
        let stated = stated.or(header.unit);
        let has_strays = stated.is_none() && survey.has_strays();
        let shown = match survey.in_reais[..] {
            _ if has_strays => None,
            [] => (!survey.has_marks).then_some(AmountUnit::Cents),
            _ => Some(AmountUnit::Reais),
        };
        let looks_like_cents =
            header.has_braspags_amount && survey.plain.iter().any(|cents| *cents >= 10_000);
        Self {
            unit: stated.or(shown),
            decimal_mark: survey.decimal_mark,
            is_unit_doubtful: stated.is_none()
                && shown == Some(AmountUnit::Cents)
                && !looks_like_cents,
            stray: survey.first_in_reais.filter(|_| has_strays),
        }
    }

    pub(crate) fn in_reais(rows: &[Row]) -> Self {
        let decimal_mark = Survey::of(rows, false).decimal_mark;
        Self { unit: Some(AmountUnit::Reais), decimal_mark, is_unit_doubtful: false, stray: None }
    }

    pub(crate) fn is_one(cell: &Cell) -> bool {
        Written::of(cell).is_ok()
    }

    pub(crate) fn notes(&self, rows: &[Row]) -> Vec<SheetNote> {
        let code = self.unit.map(|unit| match unit {
            AmountUnit::Cents => NoteCode::Cents.about("Amount"),
            AmountUnit::Reais => NoteCode::Reais.about("Amount"),
        });
        let example = rows.iter().filter(|_| self.is_unit_doubtful).find_map(|row| {
            let cents = self.read(&row.cells[AMOUNT]).ok()?;
            let reais = Language::Portuguese.money(&Money::brl(cents));
            Some(NoteCode::CentsAssumed.about(&format!("{cents} = {reais}")))
        });
        code.into_iter().chain(example).collect()
    }

    fn ambiguity(&self, text: &str) -> String {
        match &self.stray {
            Some((_, stray)) if **stray == *text => format!(
                "is written as reais, \"{text}\", among amounts that look like cents. Correct it, or set the amount unit"
            ),
            Some((row, stray)) => format!(
                "is ambiguous: \"{text}\" may be cents or reais, as row {row} has \"{stray}\". {SETTLE_IT}"
            ),
            None => format!("is ambiguous: \"{text}\" may be cents or reais. {SETTLE_IT}"),
        }
    }

    /// In centavos.
    pub(crate) fn read(&self, cell: &Cell) -> Result<i64, Flaw> {
        let (written, text) = (Written::of(cell)?, &cell.text);
        let unit = self.unit.ok_or_else(|| AmbiguousAmount.because(self.ambiguity(text)))?;
        let (mark, fraction) = written
            .decimals
            .map_or((self.decimal_mark, String::new()), |(mark, after)| (Some(mark), after));
        let whole = &written.digits
            [..written.digits.len() - if fraction.is_empty() { 0 } else { fraction.len() + 1 }];
        let mut groups = whole.split(['.', ',']);
        let is_well_grouped = groups.next().is_some_and(|first| {
            first.len() == whole.len() || (first.len() <= 3 && !first.starts_with('0'))
        }) && groups.all(|group| group.len() == 3)
            && mark.is_none_or(|mark| !whole.contains(mark));
        if !is_well_grouped {
            return Err(AmbiguousAmount.because(format!(
                "is ambiguous: the marks in \"{text}\" do not fit the rest of the column"
            )));
        }
        let whole = whole.replace(['.', ','], "");
        let centavos = match unit {
            AmountUnit::Reais => {
                Money::from_decimal(&format!("{whole}.{fraction}"), "BRL").map(|money| money.minor)
            }
            AmountUnit::Cents
                if written.has_sign_of_reais || fraction.bytes().any(|digit| digit != b'0') =>
            {
                return Err(AmbiguousAmount
                    .because(format!("is in cents, but \"{text}\" is written as reais")));
            }
            AmountUnit::Cents => whole.parse().ok(),
        };
        centavos.ok_or_else(|| NotAnAmount.because(format!("is too large: \"{text}\"")))
    }
}
