//! What a cell's format says of its number.

use jiff::{ToSpan, civil::date};

use crate::table::{Cell, Kind};

#[derive(Clone, Copy)]
pub(super) enum Format {
    Date,
    /// Padded with zeros to a width.
    Digits(usize),
    Plain(Kind),
}

pub(super) fn number_cell(value: &str, format: Option<Format>, counts_from_1904: bool) -> Cell {
    let (text, kind) = match format.unwrap_or(Format::Plain(Kind::Number)) {
        Format::Date => {
            let epoch = if counts_from_1904 { date(1904, 1, 1) } else { date(1899, 12, 30) };
            let days = value.parse::<f64>().ok().filter(|days| (0.0..100_000.0).contains(days));
            days.map_or((value.to_owned(), Kind::Other), |days| {
                ((epoch + (days as i32).days()).to_string(), Kind::Date)
            })
        }
        // Some libraries write a whole number as `4411.0`.
        Format::Digits(width) => {
            (format!("{:0>width$}", value.strip_suffix(".0").unwrap_or(value)), Kind::Number)
        }
        Format::Plain(kind) => (value.to_owned(), kind),
    };
    Cell { text: text.into(), kind }
}

impl Format {
    /// `id` names one of Excel's own formats, unless there is a `code`.
    pub(super) fn of(id: u16, code: Option<&String>) -> Self {
        let Some(code) = code else {
            return match id {
                14..=17 | 22 => Self::Date,
                5..=8 | 42 | 44 => Self::Plain(Kind::Reais),
                2 | 4 | 39 | 40 | 43 => Self::Plain(Kind::Decimal),
                9 | 10 | 18..=21 | 45..=47 => Self::Plain(Kind::Other),
                _ => Self::Plain(Kind::Number),
            };
        };
        // Without what is quoted or bracketed, such as a locale or a colour.
        let bare: String = code
            .split('"')
            .step_by(2)
            .collect::<String>()
            .split(['[', ']'])
            .step_by(2)
            .collect::<String>()
            .to_lowercase();
        let is_reais = code.replace(['\\', '"'], "").contains("R$") || code.contains("BRL");
        match () {
            () if is_reais => Self::Plain(Kind::Reais),
            () if bare.contains("yy") || bare.contains('d') => Self::Date,
            () if code.replace("[$-", "").replace("[$", "").contains(['$', '€', '£'])
                || bare.contains(['%', 'h']) =>
            {
                Self::Plain(Kind::Other)
            }
            () if (2..=30).contains(&bare.len()) && bare.bytes().all(|byte| byte == b'0') => {
                Self::Digits(bare.len())
            }
            () if bare.contains(".0") && !bare.contains('e') => Self::Plain(Kind::Decimal),
            () => Self::Plain(Kind::Number),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_format_gives_its_zeros_however_the_number_is_written() {
        for value in ["4411", "4411.0"] {
            assert_eq!(&*number_cell(value, Some(Format::Digits(6)), false).text, "004411");
        }
    }
}
