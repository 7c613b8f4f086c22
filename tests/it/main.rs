//! The whole product, over HTTP, against simulated providers. One binary, because linking is slow.

#![allow(clippy::unwrap_used)]

mod access;
mod acquirer_contract;
mod acquirers;
mod agreed_terms;
mod chargebacks;
mod claims;
mod command_line;
mod compatibility;
mod connecting;
mod contracts;
mod crashes;
mod desk;
mod events;
mod evidence;
mod feedback;
mod finding_claims;
mod inbox;
mod lambda;
mod limited_keys;
mod live_acquirers;
mod live_answers;
mod lost_answers;
mod operations;
mod packing;
mod personal_data;
mod properties;
mod recovery;
mod refusals;
mod reports;
mod resolutions;
mod returns;
mod rooms;
mod rules;
mod rules_on_terms;
mod secrets;
mod sheets;
mod silence;
mod simulation;
mod stored_format;
mod support;
mod unread_parts;
mod uploads;
