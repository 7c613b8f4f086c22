//! How long a replaced secret goes on working.

use contesta_core::{
    access::Retiring,
    failure::{Code, Failure},
};
use jiff::{SignedDuration, Timestamp};

use crate::{limits, permit::Caller};

/// How to retire a secret, given its digest and the one already retiring.
pub(crate) fn retirement(
    now: Timestamp,
    caller: &Caller,
    grace_seconds: u32,
) -> Result<impl Fn(&str, Option<&Retiring>) -> Retiring + use<>, Failure> {
    let until = end_of_grace(now, grace_seconds)?;
    let operation = caller.operation.clone();
    Ok(move |sha256: &str, earlier: Option<&Retiring>| match earlier {
        // A rerun after a crash must not put a secret that nobody has in place of the one in use.
        Some(earlier) if earlier.operation == operation => earlier.clone(),
        _ => Retiring { sha256: sha256.to_owned(), until, operation: operation.clone() },
    })
}

pub(crate) fn end_of_grace(now: Timestamp, seconds: u32) -> Result<Timestamp, Failure> {
    if seconds > limits::GRACE_SECONDS {
        return Err(Code::InvalidRequest
            .because(format!("`grace_seconds` may be at most {}.", limits::GRACE_SECONDS)));
    }
    Ok(now + SignedDuration::from_secs(seconds.into()))
}
