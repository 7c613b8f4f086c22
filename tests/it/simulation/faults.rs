//! What can go wrong with a call, and which calls it happens to.

use axum::body::Bytes;
use fastrand::Rng;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Target {
    TableRead,
    TableWrite,
    Bucket,
    ProviderRead,
    /// Any other call to a provider or a subscriber. Those are few and matter most.
    Send,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fault {
    /// The call fails and does nothing. For the table, this is throttling.
    FailBefore,
    /// It takes effect, and its answer is lost.
    FailAfter,
    CrashBefore,
    CrashAfter,
    /// The whole process pauses until its leases have lapsed, and then goes on.
    PauseBefore,
    PauseAfter,
    /// It takes effect, and the process pauses past a request's time but within its leases.
    StallAfter,
    /// Another transaction had one of the items.
    Conflict,
    StatusBefore(u16),
    StatusAfter(u16),
    /// The caller gets an error, and the request arrives seconds later.
    ArriveLate,
    /// A read is answered with this status, as if the thing were forbidden or not there.
    Refused(u16),
    Garbled(Garbling),
}

/// What comes with a 200 in place of a read's JSON.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Garbling {
    CutShort,
    Page,
    EmptyObject,
    Null,
}

impl Garbling {
    pub(super) fn apply(self, json: &Bytes) -> Bytes {
        match self {
            Self::CutShort => json.slice(..json.len() / 2),
            Self::Page => "<html><body>Em manutenção</body></html>".into(),
            Self::EmptyObject => "{}".into(),
            Self::Null => "null".into(),
        }
    }
}

impl Fault {
    /// Those that any call can meet.
    pub(super) const GENERAL: [Self; 7] = [
        Self::FailBefore,
        Self::FailAfter,
        Self::CrashBefore,
        Self::CrashAfter,
        Self::PauseBefore,
        Self::PauseAfter,
        Self::StallAfter,
    ];

    /// Those that any read of a provider can meet.
    pub(super) const OF_READS: [Self; 7] = [
        Self::Refused(400),
        Self::Refused(403),
        Self::Refused(404),
        Self::Garbled(Garbling::CutShort),
        Self::Garbled(Garbling::Page),
        Self::Garbled(Garbling::EmptyObject),
        Self::Garbled(Garbling::Null),
    ];

    const PARTICULAR: [Self; 7] = [
        Self::Conflict,
        Self::StatusBefore(429),
        Self::StatusBefore(500),
        Self::StatusBefore(503),
        Self::StatusAfter(502),
        Self::StatusAfter(504),
        Self::ArriveLate,
    ];

    pub(super) fn can_hit(self, target: Target) -> bool {
        match self {
            Self::Conflict => target == Target::TableWrite,
            Self::StatusBefore(_) | Self::StatusAfter(_) | Self::ArriveLate => {
                matches!(target, Target::ProviderRead | Target::Send)
            }
            Self::Refused(_) | Self::Garbled(_) => target == Target::ProviderRead,
            _ => true,
        }
    }
}

pub(super) enum Plan {
    Calm,
    /// The call with this number, counted from when the plan was set.
    Once(usize, Fault),
    Storm(Storm),
}

/// Each run has only some of the faults, so that the rarer ones get to meet each other.
pub(super) struct Storm {
    faults: Vec<Fault>,
    per_thousand: u32,
    pub(super) upsets_the_stream: bool,
}

impl Storm {
    pub(super) fn new(rng: &mut Rng) -> Self {
        let all = [Fault::GENERAL, Fault::PARTICULAR, Fault::OF_READS].into_iter().flatten();
        let faults = all.filter(|_| rng.bool()).collect();
        Self { faults, per_thousand: [5, 20, 50][rng.usize(..3)], upsets_the_stream: rng.bool() }
    }
}

impl Plan {
    pub(super) fn fault(&self, number: usize, target: Target, rng: &mut Rng) -> Option<Fault> {
        match self {
            Self::Calm => None,
            Self::Once(wanted, fault) => (number == *wanted).then_some(*fault),
            Self::Storm(storm) => {
                let weight = match target {
                    Target::Send => 10,
                    Target::ProviderRead => 2,
                    _ => 1,
                };
                let strikes = rng.u32(..1000) < storm.per_thousand * weight;
                let possible: Vec<_> =
                    storm.faults.iter().filter(|fault| fault.can_hit(target)).collect();
                rng.choice(possible).copied().filter(|_| strikes)
            }
        }
    }
}
