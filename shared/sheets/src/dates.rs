//! Dates. Their order belongs to the whole file: one day past 12 settles it for all.

use contesta_core::feedback::{
    Flaw, NoteCode,
    RowCode::{AmbiguousDate, ImpossibleDate, NotADate},
    SheetNote,
};
use jiff::{
    ToSpan,
    civil::{Date, date},
};

use crate::{
    DateOrder,
    table::{Cell, Kind},
};

/// The first letters of each month in Portuguese, Spanish and English.
const MONTHS: [&[&str]; 12] = [
    &["jan", "ene"],
    &["fev", "feb"],
    &["mar"],
    &["abr", "apr"],
    &["mai", "may"],
    &["jun"],
    &["jul"],
    &["ago", "aug"],
    &["set", "sep"],
    &["out", "oct"],
    &["nov"],
    &["dez", "dic", "dec"],
];
/// Days since 1900 that fall in the years 2013 to 2099. Below them, 41226 may be 4 December 2026.
const SERIALS: std::ops::Range<i32> = 41_300..73_051;

enum Written {
    Certain(Date),
    /// A spreadsheet's count of days, and so its own reading of what was typed.
    Counted(Date),
    /// Two numbers that are the day and the month, and the year.
    InSomeOrder(i8, i8, i16),
}

pub(crate) struct Dates {
    order: Result<DateOrder, &'static str>,
    is_order_needed: bool,
    /// Just the dates that cannot be read in the other order are text. So a spreadsheet has read the
    /// rest in that order.
    are_half_swapped: bool,
    today: Date,
}

fn written(cell: &Cell) -> Option<Written> {
    if cell.kind == Kind::Date {
        return cell.text.parse().ok().map(Written::Counted);
    } else if is_iso(&cell.text) {
        return cell.text.parse().ok().map(Written::Certain);
    }
    let text = deunicode::deunicode(cell.text.trim().trim_start_matches('\'')).to_lowercase();
    // The time of day, which starts an hour before its first colon, says nothing of the date.
    let text = text.find(':').map_or(text.as_str(), |colon| {
        text[..colon].trim_end_matches(|digit: char| digit.is_ascii_digit())
    });
    let numbers: Vec<&str> = text
        .split(|character: char| !character.is_ascii_digit())
        .filter(|digits| !digits.is_empty())
        .collect();
    let mut words = text.split(|character: char| !character.is_ascii_alphabetic()).rev();
    let month = words.find_map(|word| {
        MONTHS.iter().position(|names| names.iter().any(|name| word.starts_with(name)))
    });
    let year = |digits: &str| match digits.len() {
        2 => Some(2000 + digits.parse::<i16>().ok()?),
        _ => digits.parse().ok().filter(|year| (2000..2100).contains(year)),
    };
    let certain = |digits: &str, month: i8, day: &str| {
        Date::new(year(digits)?, month, day.parse().ok()?).ok().map(Written::Certain)
    };
    match (&numbers[..], month.map(|index| index as i8 + 1)) {
        ([first, day], Some(month)) if first.len() == 4 => certain(first, month, day),
        ([day, last], Some(month)) => certain(last, month, day),
        ([first, month, day], None) if first.len() == 4 => certain(first, month.parse().ok()?, day),
        // With dashes and no century, the year may as well come first.
        ([_, _, last], None) if last.len() == 2 && text.contains('-') => None,
        ([first, second, last], None) => {
            Some(Written::InSomeOrder(first.parse().ok()?, second.parse().ok()?, year(last)?))
        }
        ([all], None) if all.len() == 8 => certain(&all[..4], all[4..6].parse().ok()?, &all[6..]),
        ([serial] | [serial, _], None) if serial.len() == 5 => serial
            .parse()
            .ok()
            .filter(|days| SERIALS.contains(days))
            .map(|days: i32| Written::Counted(date(1899, 12, 30) + days.days())),
        _ => None,
    }
}

impl Dates {
    /// A file separated by semicolons was saved in a locale that puts the day first.
    pub(crate) fn of<'a>(
        cells: impl Iterator<Item = &'a Cell>,
        stated: Option<DateOrder>,
        has_semicolons: bool,
        today: Date,
    ) -> Self {
        let (mut day_first, mut month_first, mut is_order_needed) = (false, false, false);
        let mut fits_a_swap = true;
        for cell in cells {
            match written(cell) {
                Some(Written::InSomeOrder(first, second, _)) => {
                    is_order_needed = true;
                    day_first |= first > 12 && second <= 12;
                    month_first |= second > 12 && first <= 12;
                    fits_a_swap &= first.max(second) > 12;
                }
                Some(Written::Counted(date)) => fits_a_swap &= date.day() <= 12,
                Some(Written::Certain(_)) | None => {}
            }
        }
        let order = match (day_first, month_first) {
            (true, true) => Err("the file has dates in both orders"),
            (false, true) => Ok(DateOrder::MonthFirst),
            (false, false) if !has_semicolons => {
                Err("nothing in the file tells whether the day or the month comes first")
            }
            _ => Ok(DateOrder::DayFirst),
        };
        let are_half_swapped = is_order_needed && fits_a_swap;
        Self { order: stated.map_or(order, Ok), is_order_needed, are_half_swapped, today }
    }

    pub(crate) fn note(&self) -> Option<SheetNote> {
        let code = match self.order {
            _ if !self.is_order_needed => NoteCode::NoOrderNeeded,
            Ok(DateOrder::DayFirst) => NoteCode::DayFirst,
            Ok(DateOrder::MonthFirst) => NoteCode::MonthFirst,
            Err(_) => return None,
        };
        Some(code.about("Date, SaleDate"))
    }

    pub(crate) fn read(&self, cell: &Cell) -> Result<Date, Flaw> {
        match self.read_any(cell)? {
            // Somewhere it is tomorrow already.
            date if date > self.today.saturating_add(1.day()) => {
                Err(ImpossibleDate.because(format!(
                    "is in the future: \"{}\" reads as {date}. Write it as YYYY-MM-DD",
                    cell.text
                )))
            }
            date => Ok(date),
        }
    }

    fn read_any(&self, cell: &Cell) -> Result<Date, Flaw> {
        let text = &cell.text;
        let not_a_date = || {
            NotADate.because(format!(
                "is not a date that can be read: \"{text}\". Write it as YYYY-MM-DD"
            ))
        };
        match written(cell).ok_or_else(not_a_date)? {
            Written::Counted(date) if self.are_half_swapped && date.day() != date.month() => {
                Err(AmbiguousDate.because(format!(
                    "may have its day and month swapped: it is a date cell, {date}, while every date \
                     with a day past 12 is text. Open the original in its own locale, or write the dates as YYYY-MM-DD"
                )))
            }
            Written::Certain(date) | Written::Counted(date) => Ok(date),
            Written::InSomeOrder(first, second, year) => {
                let (day, month) = match self.order {
                    Ok(DateOrder::MonthFirst) => (second, first),
                    Err(cause) if first != second => {
                        return Err(AmbiguousDate.because(format!(
                            "is ambiguous: \"{text}\", and {cause}. Set the date order to day-first or month-first"
                        )));
                    }
                    _ => (first, second),
                };
                Date::new(year, month, day).map_err(|_| not_a_date())
            }
        }
    }
}

fn is_iso(text: &str) -> bool {
    matches!(text.as_bytes(), [b'2', b'0', _, _, b'-', _, _, b'-', _, _])
}
