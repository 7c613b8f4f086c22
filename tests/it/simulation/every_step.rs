//! Each flow is run once to count its calls, then again for every call and every way it can go wrong.

use std::sync::{
    Arc,
    atomic::{AtomicUsize, Ordering::Relaxed},
};

use contesta_core::{
    action::{Action, ActionStatus},
    claim::Recipient,
    resolution::{Resolution, ShippingEvidence},
    rules::{Firing, FiringStatus},
};
use contesta_sandbox::mercado_libre::NewClaim;
use contesta_service::Clock;
use serde_json::json;

use super::{
    faults::{Fault, Plan, Target},
    memory::Said,
    people::Request,
    seeded::in_parallel,
    shop::{Api, Dispute, PICTURE, Shop},
};

/// `open` makes a dispute. Without `request`, the flow is finding it. With one, it is carrying that out.
fn fail_every_step(
    api: Api,
    open: impl Fn(&Shop) -> Dispute + Sync,
    meanwhile: impl Fn(&Shop) + Sync,
    request: Option<Request>,
) {
    let run = |plan: Plan| {
        Shop::run(0, "MLB", api, async |shop: &Arc<Shop>| {
            let dispute = open(shop);
            if request.is_some() {
                shop.announce(&dispute).await;
                shop.platform.executor.pass(10).await;
            }
            meanwhile(shop);
            shop.platform.follow(plan);
            match &request {
                Some(request) => shop.ask(&dispute, request).await,
                None => shop.announce(&dispute).await,
            }
            let is_sync = request.is_none();
            shop.platform.executor.pass(if is_sync { 10 } else { 0 }).await;
            let calls = shop.platform.state().calls.clone();
            shop.settle().await;
            let statuses: Vec<_> =
                shop.stored::<Action>().iter().map(|action| action.status).collect();
            assert_eq!(
                statuses,
                Vec::from_iter(request.iter().map(|_| ActionStatus::Done)),
                "one fault must not defeat an action"
            );
            (calls, shop.platform.state().faults)
        })
    };
    let (calls, _) = run(Plan::Calm);
    assert!(calls.len() > 8, "{calls:?}");
    in_parallel(&faults_of(&calls), |&(call, fault)| {
        assert_eq!(run(Plan::Once(call, fault)).1, 1, "the fault must strike")
    });
}

/// Each call's number, with each fault that it can meet.
fn faults_of(calls: &[Target]) -> Vec<(usize, Fault)> {
    let of_call = |(call, &target): (usize, &Target)| {
        let faults = Fault::GENERAL.into_iter().chain(Fault::OF_READS);
        faults.filter(move |fault| fault.can_hit(target)).map(move |fault| (call, fault))
    };
    calls.iter().enumerate().flat_map(of_call).collect()
}

fn claim(reason: &'static str) -> impl Fn(&Shop) -> Dispute {
    move |shop| shop.open_claim(NewClaim { reason_id: reason.into(), ..NewClaim::default() })
}

fn resolution(reason: &'static str, resolution: Resolution) {
    fail_every_step(Api::Chargeback, claim(reason), |_| (), Some(Request::Resolve(resolution)));
}

fn reply(has_file: bool) -> Option<Request> {
    Some(Request::Reply { to: Recipient::Complainant, text: "Olá", has_file })
}

#[test]
fn finding_a_claim_with_an_attachment() {
    let open = |shop: &Shop| {
        let dispute = claim("PDD9946")(shop);
        let Dispute::Claim(id) = dispute else { unreachable!() };
        shop.platform.providers.mercado_libre.buyer_says(
            id,
            "Segue a foto",
            &[("foto.png", &PICTURE)],
        );
        let at = shop.platform.executor.now();
        shop.memory().heard.push(Said { claim: id, text: "Segue a foto".into(), at });
        dispute
    };
    fail_every_step(Api::Chargeback, open, |_| (), None);
}

#[test]
fn finding_a_chargeback() {
    for api in [Api::Chargeback, Api::Cielo] {
        fail_every_step(api, Shop::open_chargeback, |_| (), None);
    }
}

#[test]
fn refreshing_a_token() {
    let revoke =
        |shop: &Shop| shop.platform.providers.mercado_libre.revoke_access_tokens(&shop.seller);
    fail_every_step(Api::Chargeback, claim("PDD9946"), revoke, reply(false));
}

#[test]
fn replying_with_an_attachment() {
    fail_every_step(Api::Chargeback, claim("PDD9946"), |_| (), reply(true));
}

#[test]
fn refunding() {
    resolution("PDD9946", Resolution::Refund);
}

#[test]
fn offering_a_partial_refund() {
    resolution("PDD9946", Resolution::PartialRefund { percentage: 30.0 });
}

#[test]
fn allowing_a_return() {
    resolution("PDD9946", Resolution::AllowReturn);
}

#[test]
fn opening_a_dispute() {
    resolution("PDD9946", Resolution::OpenDispute);
}

#[test]
fn proving_a_shipment() {
    let proof: ShippingEvidence =
        serde_json::from_value(json!({"method": "personal_delivery", "evidence": []})).unwrap();
    resolution("PNR9501", Resolution::ShippingEvidence(Box::new(proof)));
}

#[test]
fn promising_to_ship() {
    resolution("PNR9501", Resolution::PromiseToShip { date: jiff::civil::date(2026, 5, 6) });
}

#[test]
fn reviewing_a_return() {
    let open = |shop: &Shop| {
        let dispute = claim("PDD9946")(shop);
        let Dispute::Claim(id) = dispute else { unreachable!() };
        shop.platform.providers.mercado_libre.deliver_return(id);
        dispute
    };
    fail_every_step(
        Api::Chargeback,
        open,
        |_| (),
        Some(Request::Resolve(Resolution::ReturnReview { fault: None })),
    );
}

#[test]
fn contesting() {
    for api in [Api::Chargeback, Api::RiskNotification, Api::Cielo] {
        fail_every_step(api, Shop::open_chargeback, |_| (), Some(Request::Contest));
    }
}

#[test]
fn accepting() {
    for api in [Api::Chargeback, Api::Cielo] {
        fail_every_step(api, Shop::open_chargeback, |_| (), Some(Request::Accept));
    }
}

#[test]
fn sending_feedback() {
    fail_every_step(Api::Chargeback, Shop::open_chargeback, |_| (), Some(Request::Feedback));
}

#[test]
fn a_rule_accepting_and_its_events_being_delivered() {
    let run = |plan: Plan| {
        Shop::run(0, "MLB", Api::Chargeback, async |shop: &Arc<Shop>| {
            shop.automate().await;
            shop.platform.follow(plan);
            shop.announce(&shop.open_chargeback()).await;
            shop.platform.executor.pass(20).await;
            let calls = shop.platform.state().calls.clone();
            shop.settle().await;
            assert_eq!(
                shop.actions_by_rules().iter().map(|action| action.status).collect::<Vec<_>>(),
                [ActionStatus::Done]
            );
            calls
        })
    };
    in_parallel(&faults_of(&run(Plan::Calm)), |&(call, fault)| {
        assert!(run(Plan::Once(call, fault)).len() > call)
    });
}

#[test]
fn a_paused_rule_stays_blocked_once_a_person_has_replied() {
    let run = |plan: Plan| {
        Shop::run(0, "MLB", Api::Chargeback, async |shop: &Arc<Shop>| {
            shop.automate().await;
            let dispute = claim("PDD9946")(shop);
            shop.platform.follow(plan);
            shop.announce(&dispute).await;
            shop.platform.executor.pass(20).await;
            let calls = shop.platform.state().calls.clone();
            shop.platform.follow(Plan::Calm);
            shop.ask(&dispute, &reply(false).unwrap()).await;
            shop.settle().await;
            let firings = shop.stored::<Firing>();
            (calls, firings.iter().any(|firing| firing.status == FiringStatus::Blocked))
        })
    };
    let blocked = AtomicUsize::new(0);
    in_parallel(&Vec::from_iter(0..run(Plan::Calm).0.len()), |&call| {
        blocked.fetch_add(run(Plan::Once(call, Fault::PauseAfter)).1.into(), Relaxed);
    });
    assert!(blocked.into_inner() > 0, "no pause let the person get there first");
}
