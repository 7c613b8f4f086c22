//! Reading an order as shops write one. They send a blank or a null for what they do not know.

use jiff::{
    Timestamp,
    civil::{Date, Time},
    tz::TimeZone,
};
use serde::{
    Deserialize, Deserializer,
    de::{Error, IntoDeserializer},
};

use crate::chargeback::SAO_PAULO;

fn text<'de, D: Deserializer<'de>>(input: D) -> Result<Option<String>, D::Error> {
    Ok(Option::<String>::deserialize(input)?
        .map(|text| text.trim().to_owned())
        .filter(|text| !text.is_empty()))
}

/// A time stands for its day in Brazil. `02/04/2026` is refused, since it has two readings.
pub(super) fn date<'de, D: Deserializer<'de>>(input: D) -> Result<Option<Date>, D::Error> {
    let read = |text: String| {
        let instant = text.parse().map(day_of);
        instant
            .or_else(|_| text.parse())
            .map_err(|_| Error::custom("it must be a date, such as 2026-04-28"))
    };
    text(input)?.map(read).transpose()
}

pub(super) fn choice<'de, D: Deserializer<'de>, T: Deserialize<'de>>(
    input: D,
) -> Result<Option<T>, D::Error> {
    text(input)?.map(|name| T::deserialize(name.into_deserializer())).transpose()
}

pub(super) fn list<'de, D: Deserializer<'de>, T: Deserialize<'de>>(
    input: D,
) -> Result<Vec<T>, D::Error> {
    Option::deserialize(input).map(Option::unwrap_or_default)
}

fn day_of(at: Timestamp) -> Date {
    match TimeZone::UTC.to_datetime(at) {
        // It is how JavaScript, among others, writes a day that has no time.
        utc if utc.time() == Time::midnight() => utc.date(),
        _ => SAO_PAULO.to_datetime(at).date(),
    }
}
