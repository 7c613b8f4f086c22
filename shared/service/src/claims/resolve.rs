//! Refunds, returns, disputes and shipping evidence.

use contesta_core::{
    action::{Action, Intent},
    agreement::{Clearance, Live, terms_changed},
    case::{Case, CaseKind},
    dispatch::Baseline,
    failure::{Code, Failure},
    id::CaseId,
    money::Money,
    part::Part,
    resolution::{self, Offer, Resolution},
};
use contesta_mercado_libre::{self as mercado_libre, Family, Purpose};
use jiff::{Timestamp, tz::Offset};

use super::{Claims, returns::ReviewTarget, seller::Seller, sync::Depth, traces::Traces};
use crate::{
    Error,
    actions::{Delivery, Performer, Run, SendError, Step},
    limits,
    permit::{Decide, Permit, Read, Reply},
};

/// Tijuana's, where a day ends last among Mercado Libre's sites.
const WESTERNMOST: Offset = Offset::constant(-8);

impl Claims {
    pub(crate) async fn resolve(
        &self,
        permit: &Permit<Reply>,
        case: &CaseId,
        resolution: Resolution,
    ) -> Result<Action, Error> {
        if resolution.can_move_money() {
            permit.caller.permit::<Decide>()?;
        }
        check(&resolution, self.records.now())?;
        let case = self.cases.case_of_kind(&permit.caller, case, CaseKind::Claim).await?;
        self.evidence
            .check_evidence(&case.id, resolution.evidence(), limits::FILES_PER_REPLY)
            .await?;
        let action =
            self.actions.new_action_on(&permit.caller, &case, Intent::Resolve(resolution)).await?;
        self.actions.start(&permit.caller, action, Resolving(self)).await
    }

    pub(crate) async fn offers(
        &self,
        permit: &Permit<Read>,
        case: &CaseId,
    ) -> Result<Vec<Offer>, Error> {
        let case = self.cases.case_of_kind(&permit.caller, case, CaseKind::Claim).await?;
        let seller = self.seller_of(&case.account).await?;
        // Mercado Libre lists offers even where it would take none.
        permits(
            &self.live_claim(&seller, &case, Depth::Essentials).await?.case,
            &Resolution::PartialRefund { percentage: 0.0 },
        )?;
        offers(&seller, &case).await
    }
}

fn check(resolution: &Resolution, now: Timestamp) -> Result<(), Failure> {
    match resolution {
        Resolution::PromiseToShip { date } if *date < WESTERNMOST.to_datetime(now).date() => {
            Err(Code::InvalidRequest
                .because("`date` has passed. For a parcel that has gone, send shipping evidence."))
        }
        Resolution::ShippingEvidence(proof) => {
            for (name, text) in proof.texts() {
                text.map_or(Ok(()), |text| limits::check_text(name, text, limits::LABEL_CHARS))?;
            }
            proof.check()
        }
        Resolution::ReturnReview { fault: Some(fault) }
            if fault.reason.needs_evidence() && fault.evidence.is_empty() =>
        {
            Err(Code::InvalidRequest
                .because("This `reason` needs `evidence`, such as photos of the product."))
        }
        Resolution::ReturnReview { fault: Some(fault) } => {
            limits::check_text("message", &fault.message, limits::REPLY_CHARS)
        }
        _ => Ok(()),
    }
}

fn permits(case: &Case, resolution: &Resolution) -> Result<(), Failure> {
    if resolution.permissions().iter().any(|permission| case.allows(permission)) {
        return Ok(());
    }
    let allowed = if case.available_actions.is_empty() {
        "nothing".to_owned()
    } else {
        case.available_actions.join(", ")
    };
    Err(Code::ActionNotAvailable.because(format!(
        "Mercado Libre does not allow `{}` on this claim. It allows {allowed}.",
        resolution.permissions()[0]
    )))
}

async fn offers(seller: &Seller<'_>, case: &Case) -> Result<Vec<Offer>, Error> {
    let listed =
        seller.session.call(|api| async move { api.offers(&case.provider_id).await }).await?;
    let offer = |offer: &mercado_libre::Offer| {
        Some(Offer {
            percentage: offer.percentage,
            amount: Money::from_decimal(&offer.amount, &listed.currency_id)?,
            recommended: listed.recommended_maximum().map(|most| offer.percentage <= most),
        })
    };
    let mut offers: Vec<_> = listed.usable().filter_map(offer).collect();
    offers.sort_by(|a, b| a.percentage.total_cmp(&b.percentage));
    Ok(offers)
}

pub(crate) struct Resolving<'a>(pub(crate) &'a Claims);

impl Performer for Resolving<'_> {
    async fn perform(&self, run: &mut Run<'_>) -> Result<Step, Error> {
        let Intent::Resolve(resolution) = run.action.intent.clone() else {
            return Err(Error::internal("The action is not a resolution."));
        };
        let (claims, case) = (self.0, run.case().await?);
        let seller = claims.seller_of(&case.account).await?;
        if seller.family() == Family::GlobalSelling && !resolution.exists_in_global_selling() {
            let detail = format!(
                "Global Selling's API has no `{}`. Do it on Mercado Libre's site.",
                resolution.name()
            );
            return Err(Code::ActionNotAvailable.because(detail).into());
        }
        run.deliver(&OutgoingResolution { claims, seller, case, resolution }).await
    }
}

struct OutgoingResolution<'a> {
    claims: &'a Claims,
    seller: Seller<'a>,
    case: Case,
    resolution: Resolution,
}

#[derive(Default)]
struct Prepared {
    attachments: Vec<String>,
    review: ReviewTarget,
}

impl OutgoingResolution<'_> {
    async fn traces(&self, depth: Depth) -> Result<Traces, Error> {
        let live = self.claims.live_claim(&self.seller, &self.case, depth).await?;
        Traces::read(&self.seller, live, &self.resolution).await
    }
}

impl Delivery for OutgoingResolution<'_> {
    type Reading = Traces;
    type Payload = Prepared;

    async fn read(&self) -> Result<Traces, Error> {
        self.traces(if self.resolution.can_move_money() { Depth::Stake } else { Depth::Essentials })
            .await
    }

    async fn read_back(&self) -> Result<Traces, Error> {
        self.traces(Depth::Essentials).await
    }

    fn count(&self, traces: &Traces) -> Part<Baseline> {
        traces.count(&self.resolution)
    }

    fn terms(&self, traces: &Traces, read_at: Timestamp) -> Live {
        traces.live.terms(read_at)
    }

    fn check(&self, traces: &Traces) -> Result<(), Failure> {
        if traces.shows_a_review() {
            return Err(Code::ActionNotAvailable.because("The return has been reviewed already."));
        }
        permits(&traces.live.case, &self.resolution)
    }

    async fn prepare(&self, action: &mut Action) -> Result<Prepared, Error> {
        let mut prepared = Prepared::default();
        match &self.resolution {
            // One that was stored without its amount.
            Resolution::Refund if action.amount.is_none() => {
                action.amount = self.case.amount.clone()
            }
            Resolution::PartialRefund { percentage } => {
                let offers = offers(&self.seller, &self.case).await.map_err(as_unread)?;
                let chosen = offers
                    .iter()
                    .find(|offer| offer.percentage == *percentage)
                    .ok_or_else(|| {
                        let listed: Vec<_> = offers
                            .iter()
                            .map(|offer| format!("{}% ({})", offer.percentage, offer.amount))
                            .collect();
                        Code::PercentageNotOffered.because(format!(
                            "{percentage}% is not on offer. The offers are: {}.",
                            listed.join(", ")
                        ))
                    })?;
                let agreed = action.amount.get_or_insert(chosen.amount.clone());
                if *agreed != chosen.amount {
                    let change = format!("{percentage}% comes to {}, not {agreed}", chosen.amount);
                    return Err(terms_changed(&change).into());
                }
            }
            Resolution::ShippingEvidence(_) => {
                prepared.attachments = self
                    .claims
                    .upload(&self.seller, &self.case, action, Purpose::ShippingEvidence)
                    .await?;
            }
            Resolution::ReturnReview { fault } => {
                let facts = self
                    .claims
                    .cases
                    .stored_case(&self.case.id)
                    .await?
                    .claim()
                    .cloned()
                    .unwrap_or_default();
                let target =
                    self.seller.review_target(&self.case.provider_id, &facts, fault.as_ref());
                prepared.review = target.await.map_err(as_unread)?;
                prepared.attachments = self
                    .claims
                    .upload(&self.seller, &self.case, action, Purpose::ReturnReview)
                    .await?;
            }
            _ => {}
        }
        Ok(prepared)
    }

    async fn send(&self, prepared: Prepared, _: Clearance) -> Result<(), SendError> {
        let (id, prepared) = (&self.case.provider_id, &prepared);
        let send = |api: mercado_libre::Seller| async move {
            let attachments = prepared.attachments.clone();
            match &self.resolution {
                Resolution::Refund => api.refund(id).await,
                Resolution::PartialRefund { percentage } => {
                    api.offer_partial_refund(id, *percentage).await
                }
                Resolution::AllowReturn => api.allow_return(id).await,
                Resolution::OpenDispute => api.open_dispute(id).await,
                Resolution::ShippingEvidence(proof) => {
                    api.add_shipping_evidence(id, &to_wire(proof, attachments)).await
                }
                Resolution::PromiseToShip { date } => api.promise_to_ship(id, *date).await,
                Resolution::ReturnReview { fault } => {
                    let fault = fault.as_ref().map(|fault| mercado_libre::ReturnFault {
                        reason: fault.reason.code().to_owned(),
                        message: fault.message.clone(),
                        attachments,
                    });
                    let ReviewTarget { return_id, order_id } = &prepared.review;
                    match (&fault, order_id) {
                        (Some(fault), Some(order_id)) => {
                            api.fault_order(return_id, order_id, fault).await
                        }
                        _ => api.review_return(return_id, fault.as_ref()).await,
                    }
                }
            }
        };
        Ok(self.seller.session.call(send).await?)
    }
}

fn as_unread(error: Error) -> Error {
    match error {
        Error::Refused(cause) if cause.code == Code::ProviderRefused => {
            Code::NotReadable.because(cause.detail).into()
        }
        other => other,
    }
}

fn to_wire(
    proof: &resolution::ShippingEvidence,
    attachments: Vec<String>,
) -> mercado_libre::ShippingEvidence {
    let proof = proof.clone();
    mercado_libre::ShippingEvidence {
        shipping_method: proof.method.as_str().to_owned(),
        shipping_company_name: proof.company,
        tracking_number: proof.tracking_number,
        date_shipped: proof.shipped_at,
        date_delivered: proof.delivered_at,
        destination_agency: proof.destination_agency,
        receiver_name: proof.receiver_name,
        receiver_id: proof.receiver_id,
        receiver_email: proof.receiver_email,
        attachments,
    }
}
