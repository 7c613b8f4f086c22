//! A claim: the conversation, the sale beside it, and the ways to settle it.

use askama::Template;
use contesta_core::{
    case::Case,
    claim::{ClaimFacts, Recipient},
    message::Message,
    resolution::Resolution,
    returns::{APPROVALS, FAULTS, ReturnStep},
};
use contesta_service::{Dossier, limits};

use super::{Common, Fact, File, attachment_file, facts};
use crate::{
    inbox::reputation,
    ui::{Badge, Ui},
    visit::Visit,
};

#[derive(Template)]
#[template(path = "claim.html")]
pub(super) struct Page<'a> {
    ui: &'a Ui,
    case: Common,
    stored: &'a Case,
    reputation: Option<Badge>,
    thread: Vec<Bubble>,
    /// The id of the other side's. What is sent from this page answers no later one, and a request
    /// that is repeated after a reload is the same request.
    last_message: String,
    /// Whom this reader can write to now.
    recipient: Option<&'static str>,
    longest_reply: usize,
    templates: Vec<contesta_core::template::Template>,
    about: Vec<Fact>,
    order: Vec<Fact>,
    shipment: Vec<Fact>,
    parcel: Vec<Fact>,
    is_in_cart: bool,
    is_appeal: bool,
    tracking_url: Option<&'a str>,
}

struct Bubble {
    /// `respondent`, `mediator` or `complainant`.
    side: &'static str,
    author: String,
    when: String,
    text: String,
    translation: Option<String>,
    is_moderated: bool,
    files: Vec<File>,
}

impl<'a> Page<'a> {
    pub(super) fn new(
        visit: &'a Visit,
        dossier: &'a Dossier,
        claim: &'a ClaimFacts,
        common: Common,
        templates: Vec<contesta_core::template::Template>,
    ) -> Self {
        let (ui, case) = (&visit.ui, &dossier.case);
        let moment = |at| ui.moment(at, Some(case));
        let (order, shipment) =
            (claim.order.clone().unwrap_or_default(), claim.shipment.clone().unwrap_or_default());
        let items = order.items.iter().map(|line| {
            format!("{} × {}", line.quantity.unwrap_or(1), line.title.as_deref().unwrap_or("?"))
        });
        let recipients =
            [(Recipient::Complainant, ui.can_reply()), (Recipient::Mediator, ui.can_decide())];
        Self {
            ui,
            case: common,
            stored: case,
            reputation: reputation(ui, case),
            thread: dossier
                .messages
                .iter()
                .map(|message| bubble(ui, case, order.buyer.as_deref(), message))
                .collect(),
            recipient: recipients
                .into_iter()
                .find(|(to, may)| *may && case.allows(to.permission()))
                .map(|(to, _)| to.as_str()),
            last_message: dossier
                .messages
                .iter()
                .rfind(|message| !message.is_from_seller())
                .map(|message| message.id().to_string())
                .unwrap_or_default(),
            longest_reply: limits::REPLY_CHARS,
            templates,
            about: facts([
                (ui.t("claim-wants"), claim.buyer_wants().map(|wish| ui.word("wish", wish))),
                (ui.t("claim-turn"), claim.turn.as_ref().map(|turn| ui.word("party", &turn.party))),
                (ui.t("claim-stage"), claim.stage.as_ref().map(|stage| ui.word("stage", stage))),
                (ui.t("claim-advice"), claim.advice.clone().filter(|_| case.status.is_open())),
                (ui.t("case-opened"), Some(moment(case.opened_at))),
                (ui.t("reason-code"), case.reason.code.clone()),
            ]),
            order: facts([
                (
                    ui.t("order-number"),
                    Some(claim.all_order_ids().join("\n")).filter(|ids| !ids.is_empty()),
                ),
                (
                    ui.t("status"),
                    order.status.as_ref().map(|status| ui.word("order-status", status)),
                ),
                (ui.t("party-buyer"), order.buyer.clone()),
                (ui.t("order-items"), items.reduce(|all, line| format!("{all}\n{line}"))),
                (ui.t("order-date"), order.placed_at.map(moment)),
            ]),
            shipment: facts([
                (ui.t("status"), shipment.status.map(|status| ui.word("shipping", &status))),
                (ui.t("shipment-carrier"), shipment.carrier),
                (ui.t("shipment-tracking"), shipment.tracking_number),
                (ui.t("shipment-shipped"), shipment.shipped_at.map(moment)),
                (ui.t("shipment-delivered"), shipment.delivered_at.map(moment)),
            ]),
            parcel: parcel(ui, claim),
            is_in_cart: claim.is_in_cart(),
            is_appeal: claim.return_step == Some(ReturnStep::ToAppeal),
            tracking_url: claim
                .shipment
                .as_ref()
                .and_then(|shipment| shipment.tracking_url.as_deref()),
        }
    }

    /// Whether Mercado Libre and the reader's role both allow the resolution of this name.
    fn offers(&self, name: &str) -> bool {
        let has_role = |resolution: &Resolution| {
            if resolution.can_move_money() { self.ui.can_decide() } else { self.ui.can_reply() }
        };
        let is_allowed = |resolution: &Resolution| {
            resolution.permissions().iter().any(|permission| self.stored.allows(permission))
        };
        let mut named = Resolution::examples().into_iter().filter(|resolution| {
            name.is_empty() && resolution.name() != "return_review" || resolution.name() == name
        });
        named.any(|resolution| has_role(&resolution) && is_allowed(&resolution))
    }

    fn offers_any(&self) -> bool {
        self.offers("")
    }

    fn can_approve(&self) -> bool {
        self.can_review(APPROVALS)
    }

    fn can_fault(&self) -> bool {
        self.can_review(FAULTS)
    }

    /// One of its actions can stay listed after the review.
    fn can_review(&self, actions: [&str; 3]) -> bool {
        let is_listed = actions.iter().any(|action| self.stored.allows(action));
        is_listed && self.ui.can_decide() && self.stored.return_step().is_some()
    }
}

fn parcel(ui: &Ui, claim: &ClaimFacts) -> Vec<Fact> {
    let found = claim.product_return.clone().unwrap_or_default();
    let review = found.review.unwrap_or_default();
    let word = |family, value: Option<String>| value.map(|value| ui.word(family, &value));
    let is_bound_for_warehouse = found.legs.last().is_some_and(|leg| leg.is_to_warehouse);
    let verdict = [word("condition", review.condition), word("finding", review.reason)];
    facts([
        (ui.t("status"), claim.return_step.map(|step| ui.word("return", step.as_str()))),
        (
            ui.t(if is_bound_for_warehouse { "return-to-warehouse" } else { "return-parcel" }),
            word("shipping", found.status),
        ),
        (ui.t("shipment-tracking"), found.tracking_number),
        (
            ui.t("return-units"),
            found.units.map(|units| format!("{} / {}", units.returned, units.bought)),
        ),
        (ui.t("return-cost"), found.cost.map(|cost| ui.money(Some(&cost)))),
        (
            ui.t("return-verdict"),
            verdict.into_iter().flatten().reduce(|one, other| format!("{one} · {other}")),
        ),
        (ui.t("return-benefited"), word("party", review.benefited)),
        (ui.t("intent-return_review"), word("review", review.seller_status)),
    ])
}

fn bubble(ui: &Ui, case: &Case, buyer: Option<&str>, message: &Message) -> Bubble {
    let side = ["respondent", "mediator"]
        .into_iter()
        .find(|side| *side == message.from)
        .unwrap_or("complainant");
    Bubble {
        side,
        author: buyer
            .filter(|_| message.from == "complainant")
            .map_or_else(|| ui.word("party", &message.from), str::to_owned),
        when: ui.moment(message.sent_at, Some(case)),
        text: message.text.clone(),
        translation: message.translation.clone().filter(|translation| *translation != message.text),
        is_moderated: message.is_moderated(),
        files: message
            .attachments
            .iter()
            .map(|attachment| attachment_file(case, attachment))
            .collect(),
    }
}
