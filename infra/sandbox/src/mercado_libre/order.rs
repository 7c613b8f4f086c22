//! The sale behind a claim, and how far its parcel got.

use jiff::{SignedDuration, Timestamp};

use super::fixtures::NewClaim;
use super::{reasons, site};
use crate::shared::later;

const ORDER_ID_BASE: u64 = 2_000_018_300_000_000;
const PAYMENT_ID_BASE: u64 = 131_700_000_000;
const SHIPMENT_ID_BASE: u64 = 46_200_000_000;
const RETURN_ID_BASE: u64 = 88_100_000;
const RETURN_SHIPMENT_ID_BASE: u64 = 46_900_000_000;

/// How long before its claim each order was placed.
const ORDER_AGE: SignedDuration = SignedDuration::from_hours(9 * 24);

pub(crate) struct Order {
    pub(crate) id: u64,
    pub(crate) payment_id: u64,
    pub(crate) pack_id: Option<u64>,
    /// Those that would be returned, and all.
    pub(crate) units: [u32; 2],
    /// The ids and totals of other orders in its shipment, which have no claim of their own.
    pub(crate) companions: Vec<(u64, i64)>,
    pub(crate) shipment_id: u64,
    /// The ids that a return would get.
    pub(crate) return_id: u64,
    pub(crate) return_shipment_id: u64,
    pub(crate) item_id: String,
    pub(crate) buyer_name: String,
    pub(crate) item_title: String,
    pub(crate) amount_cents: i64,
    pub(crate) currency: &'static str,
    pub(crate) created: Timestamp,
    /// Oldest first.
    pub(crate) journey: [Leg; 4],
}

/// A status that the shipment reached.
pub(crate) struct Leg {
    pub(crate) status: &'static str,
    pub(crate) substatus: Option<&'static str>,
    pub(crate) at: Timestamp,
}

impl Order {
    pub(crate) fn behind(
        claim: &NewClaim,
        serial: u64,
        account_site: &str,
        now: Timestamp,
    ) -> Self {
        let created = now.checked_sub(ORDER_AGE).unwrap_or(now);
        let leg = |status: &'static str, substatus: Option<&'static str>, hours: i64| Leg {
            status,
            substatus,
            at: later(created, SignedDuration::from_hours(hours)),
        };
        // Two of the reasons dispute a delivery that the carrier did report.
        let (status, substatus) = match claim.reason_id.as_str() {
            "PNR9560" => ("delivered", None),
            "PNR9567" => ("delivered", Some("inferred")),
            reason if reasons::is_not_received(reason) => ("shipped", Some("delayed")),
            _ => ("delivered", None),
        };
        Self {
            id: ORDER_ID_BASE + serial,
            payment_id: PAYMENT_ID_BASE + serial,
            pack_id: None,
            units: [1, 1],
            companions: Vec::new(),
            shipment_id: SHIPMENT_ID_BASE + serial,
            return_id: RETURN_ID_BASE + serial,
            return_shipment_id: RETURN_SHIPMENT_ID_BASE + serial,
            item_id: format!("{}{}", site::selling_site(account_site), 3_900_000_000 + serial),
            buyer_name: claim.buyer_name.clone(),
            item_title: claim.item_title.clone(),
            amount_cents: claim.amount_cents,
            currency: site::locale(account_site).currency,
            created,
            journey: [
                leg("handling", None, 1),
                leg("ready_to_ship", None, 5),
                leg("shipped", None, 26),
                leg(status, substatus, 6 * 24),
            ],
        }
    }

    pub(crate) fn last_leg(&self) -> &Leg {
        let [.., last] = &self.journey;
        last
    }

    /// When the shipment first had this status.
    pub(crate) fn reached(&self, status: &str) -> Option<Timestamp> {
        self.journey.iter().find(|leg| leg.status == status).map(|leg| leg.at)
    }

    /// Live amounts are not a percentage of the order's total, so these start from 93% of it.
    pub(crate) fn partial_refund_cents(&self, percentage: u8) -> i64 {
        self.amount_cents.saturating_mul(93 * i64::from(percentage)) / 10_000
    }
}

/// The API writes money as a decimal number of whole units.
pub(crate) fn units(cents: i64) -> f64 {
    cents as f64 / 100.0
}

pub(crate) fn tracking_number(shipment_id: u64) -> String {
    format!("RT{shipment_id}SX")
}
