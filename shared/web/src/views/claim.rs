//! What is particular to a claim. Mercado Libre's own values are shown as they are, known or not.

use contesta_core::{
    claim::{self, ClaimFacts, OrderLine, ProductReturn, Request},
    money::Money,
    returns::ReturnStep,
    unread::Piece,
};
use serde::Serialize;
use utoipa::ToSchema;

use super::Time;

#[derive(Serialize, ToSchema)]
pub(super) struct Claim {
    site: Option<String>,
    r#type: Option<String>,
    stage: Option<String>,
    /// Mercado Libre's description of the problem, in the seller's language.
    problem: Option<String>,
    /// Whose move it is: `seller`, `buyer` or `mediator`.
    turn: Option<String>,
    /// The buyer's latest request, such as `refund` or `return_product`.
    buyer_wants: Option<String>,
    /// All that either side has asked for or offered.
    requests: Vec<Request>,
    reputation: Option<Reputation>,
    order_id: Option<String>,
    order: Option<Order>,
    shipment: Option<Shipment>,
    r#return: Option<ProductReturn>,
    /// Its place in the returns queue. It is set even while `return` cannot be read.
    return_step: Option<ReturnStep>,
    /// What Mercado Libre says to do next, in the seller's language.
    advice: Option<String>,
    /// Several for a claim on a shipment, and `order` then stands for them all.
    order_ids: Vec<String>,
    /// Other orders came in the same cart. Approving the return approves theirs too.
    is_in_cart: bool,
    outcome: Option<Outcome>,
    /// What could not be read, and is being asked for again. It may be absent or out of date.
    unread: Vec<Piece>,
}

#[derive(Serialize, ToSchema)]
struct Reputation {
    /// `affected`, `not_affected` or `not_applies`. Provisional until the claim closes.
    effect: String,
    /// The end of the 48 hours in which a satisfactory answer protects the seller's reputation.
    protected_until: Option<Time>,
}

#[derive(Serialize, ToSchema)]
struct Order {
    status: Option<String>,
    pack_id: Option<String>,
    placed_at: Option<Time>,
    buyer: Option<String>,
    total: Option<Money>,
    items: Vec<OrderLine>,
}

#[derive(Serialize, ToSchema)]
struct Shipment {
    id: String,
    status: Option<String>,
    /// Under `delivered`, `inferred` is weak as proof.
    substatus: Option<String>,
    carrier: Option<String>,
    tracking_number: Option<String>,
    tracking_url: Option<String>,
    shipped_at: Option<Time>,
    delivered_at: Option<Time>,
}

#[derive(Serialize, ToSchema)]
struct Outcome {
    reason: Option<String>,
    benefited: Vec<String>,
    closed_by: Option<String>,
    closed_at: Option<Time>,
}

impl From<ClaimFacts> for Claim {
    fn from(facts: ClaimFacts) -> Self {
        Self {
            buyer_wants: facts.buyer_wants().map(str::to_owned),
            order_ids: facts.all_order_ids().to_vec(),
            is_in_cart: facts.is_in_cart(),
            return_step: facts.return_step,
            advice: facts.advice,
            site: facts.site,
            unread: facts.unread.map(|unread| unread.pieces).unwrap_or_default(),
            r#type: facts.claim_type,
            stage: facts.stage,
            problem: facts.problem,
            turn: facts.turn.map(|turn| turn.party),
            requests: facts.requests,
            reputation: facts.reputation.map(|found| Reputation {
                effect: found.effect,
                protected_until: found.protected_until.map(Time),
            }),
            order_id: facts.order_id,
            order: facts.order.map(Into::into),
            shipment: facts.shipment.map(Into::into),
            r#return: facts.product_return,
            outcome: facts.outcome.map(|outcome| Outcome {
                reason: outcome.reason,
                benefited: outcome.benefited,
                closed_by: outcome.closed_by,
                closed_at: outcome.closed_at.map(Time),
            }),
        }
    }
}

impl From<claim::Order> for Order {
    fn from(order: claim::Order) -> Self {
        let claim::Order { status, pack_id, placed_at, buyer, total, items, .. } = order;
        Self { status, pack_id, placed_at: placed_at.map(Time), buyer, total, items }
    }
}

impl From<claim::Shipment> for Shipment {
    fn from(shipment: claim::Shipment) -> Self {
        let claim::Shipment {
            id,
            status,
            substatus,
            carrier,
            tracking_number,
            tracking_url,
            shipped_at,
            delivered_at,
        } = shipment;
        Self {
            id,
            status,
            substatus,
            carrier,
            tracking_number,
            tracking_url,
            shipped_at: shipped_at.map(Time),
            delivered_at: delivered_at.map(Time),
        }
    }
}
