//! Random days at a shop, in a storm of faults. `SEEDS=0..10000` runs others, and `SEEDS=7` replays one.

use std::{
    fmt::Debug,
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
    time::Duration,
};

use contesta_core::{
    action::{Action, ActionStatus},
    claim::Recipient,
    failure::Code,
    resolution::Resolution,
};
use contesta_sandbox::mercado_libre::NewClaim;
use contesta_service::Clock;
use fastrand::Rng;
use futures::future::join_all;
use jiff::SignedDuration;

use super::{
    checks::{Checked, MINUTES_TO_SETTLE},
    faults::{Plan, Storm},
    people::Request,
    shop::{Api, Dispute, Merchant, Shop},
    terms::LONGEST_READ_LAG,
    truth::SHORT_TURN,
};

const STORM_SECONDS: u64 = 400;
/// Long enough for every short deadline to pass.
const LONG_OUTAGE_MINUTES: u64 = 125;

/// What a run came to. Equal seeds must give equal ones.
#[derive(PartialEq)]
struct Summary {
    trace: Vec<String>,
    faults: usize,
    actions: Vec<ActionStatus>,
    by_rules: usize,
    /// Actions that were stopped because their terms had changed.
    stopped: usize,
    checked: Checked,
}

fn simulate(seed: u64) -> Summary {
    let mut rng = Rng::with_seed(seed);
    let (site, api) = (
        ["MLB", "CBT"][rng.usize(..2)],
        [Api::Chargeback, Api::RiskNotification, Api::Cielo][rng.usize(..3)],
    );
    Shop::run(rng.u64(..), site, api, async |shop: &Arc<Shop>| {
        let platform = &shop.platform;
        let lags = [SignedDuration::ZERO, SignedDuration::from_secs(3), LONGEST_READ_LAG];
        platform.providers.mercado_libre.delay_reads(rng.choice(lags).unwrap());
        platform.providers.cielo.behave(|habits| habits.list_lag = [0, 600][rng.usize(..2)]);
        shop.open_chat().await;
        platform.state().mail = seed.is_multiple_of(2).then(Vec::new);
        if rng.bool() {
            shop.automate().await;
        }
        platform.follow(Plan::Storm(Storm::new(&mut rng)));
        // Then deadlines are hours away, few people are in, and an outage lasts past them.
        let is_night = rng.u8(..4) == 0;
        let mut disputes: Vec<_> =
            (0..rng.usize(1..3)).map(|_| open_claim(shop, is_night, &mut rng)).collect();
        disputes.extend((0..rng.usize(1..3)).map(|_| shop.add_chargeback(is_night)));
        let outages = (0..rng.usize(..3)).map(|_| outage(shop, rng.fork()));
        let outages = join_all(outages.collect::<Vec<_>>());
        let notices = join_all(
            disputes.iter().map(|dispute| announce(shop, dispute, rng.fork())).collect::<Vec<_>>(),
        );
        let deeds = (0..rng.usize(if is_night { 0..6 } else { 6..16 }))
            .map(|_| deed(shop, &disputes[rng.usize(..disputes.len())], api, rng.fork()));
        let deeds = join_all(deeds.collect::<Vec<_>>());
        let index_lag = rng.u64(..4);
        let lagging_indexes = async {
            for _ in 0..300 * index_lag.min(1) / index_lag.max(1) {
                platform.table.update_indexes(true);
                platform.executor.pass(index_lag).await;
            }
            platform.table.update_indexes(false);
        };
        let storm = async {
            platform.executor.pass(STORM_SECONDS).await;
            if !is_night {
                shop.end_outages();
            }
        };
        futures::join!(notices, deeds, outages, lagging_indexes, storm);
        platform.follow(Plan::Calm);
        let outage_minutes = if is_night { LONG_OUTAGE_MINUTES } else { 0 };
        platform.executor.pass(outage_minutes * 60).await;
        shop.end_outages();
        // What could not be read is asked for again within twice the time that it has been so.
        let checked = shop.settle_within(MINUTES_TO_SETTLE + 2 * outage_minutes).await;
        let actions = shop.stored::<Action>();
        let errors = actions.iter().filter_map(|action| action.error.as_ref());
        let stopped = errors.filter(|error| error.code == Code::TermsChanged).count();
        let actions = actions.iter().map(|action| action.status).collect();
        let mut state = platform.state();
        Summary {
            trace: std::mem::take(&mut state.trace),
            faults: state.faults,
            actions,
            by_rules: shop.actions_by_rules().len(),
            stopped,
            checked,
        }
    })
}

fn open_claim(shop: &Shop, is_urgent: bool, rng: &mut Rng) -> Dispute {
    let mut new = NewClaim { in_dispute: rng.u8(..4) == 0, ..NewClaim::default() };
    if is_urgent {
        new.answer_within = SHORT_TURN;
    }
    let dispute = shop.open_claim(new);
    if let (Dispute::Claim(id), 0) = (&dispute, rng.u8(..3)) {
        shop.platform.providers.mercado_libre.show_deadline_only_in_detail(*id);
    }
    dispute
}

/// It begins before the cases are known, or about when people act.
async fn outage(shop: &Shop, mut rng: Rng) {
    let from = rng.choice([0, 20_000, 20_000, 90_000]).unwrap() + rng.u64(..3000);
    shop.platform.executor.sleep(Duration::from_millis(from)).await;
    shop.begin_outage(&mut rng);
}

/// A webhook comes not at all, once or several times, and in any order.
async fn announce(shop: &Shop, dispute: &Dispute, mut rng: Rng) {
    let deliveries =
        (0..[0, 1, 1, 1, 2, 3][rng.usize(..6)]).map(|_| rng.u64(..8000)).map(async |delay| {
            shop.platform.executor.sleep(Duration::from_millis(delay)).await;
            shop.announce(dispute).await;
        });
    join_all(deliveries).await;
}

/// Something that a seller, a buyer or a provider does. Few moments are open to them, so that they race.
async fn deed(shop: &Shop, dispute: &Dispute, api: Api, mut rng: Rng) {
    let providers = &shop.platform.providers;
    shop.platform.executor.pass([20, 20, 21, 30, 90, 200][rng.usize(..6)]).await;
    let request = match (dispute, rng.u8(..24)) {
        (_, 22..) => {
            return shop.change_amount(dispute, rng.choice([2_500, 19_990, 250_000]).unwrap());
        }
        (Dispute::Claim(_), 0..8) => {
            Request::Reply { to: Recipient::Complainant, text: "Olá", has_file: false }
        }
        (Dispute::Claim(_), 8) => {
            Request::Reply { to: Recipient::Complainant, text: "Segue", has_file: true }
        }
        (Dispute::Claim(_), 9..11) => {
            Request::Reply { to: Recipient::Mediator, text: "Boa tarde", has_file: false }
        }
        (Dispute::Claim(_), 11..13) => Request::Resolve(Resolution::Refund),
        (Dispute::Claim(_), 13) => {
            let others = [
                Resolution::PartialRefund { percentage: 30.0 },
                Resolution::AllowReturn,
                Resolution::OpenDispute,
            ];
            Request::Resolve(rng.choice(others).unwrap())
        }
        (Dispute::Claim(_), 14..17) => {
            return providers.mercado_libre.revoke_access_tokens(&shop.seller);
        }
        (Dispute::Claim(claim), choice) => {
            let (truth, text) =
                (providers.mercado_libre.claim_json(*claim), format!("Mensagem {}", rng.u32(..)));
            match choice {
                _ if truth["status"] == "closed" => {}
                17 => {
                    providers.mercado_libre.close_claim(*claim, "no_bpp", &["respondent"]);
                    shop.memory().won.push(*claim);
                }
                _ => shop.mediator_says(*claim, text),
            }
            return announce(shop, dispute, rng).await;
        }
        (Dispute::Chargeback(..), 0..8) => Request::Contest,
        (Dispute::Chargeback(..), 8..11) if api == Api::Chargeback => Request::Feedback,
        (Dispute::Chargeback(..), 11..13) => {
            if let Merchant::Braspag(merchant) = &shop.merchant {
                providers.braspag.revoke_tokens(merchant);
            }
            return announce(shop, dispute, rng).await;
        }
        _ => Request::Accept,
    };
    shop.ask(dispute, &request).await;
}

/// Runs every case on all processors, and then names those that panicked.
pub(super) fn in_parallel<T: Debug + Sync>(cases: &[T], run: impl Fn(&T) + Sync) {
    const MOST_NAMED: usize = 5;
    let next = AtomicUsize::new(0);
    let work = || {
        let taken = std::iter::from_fn(|| cases.get(next.fetch_add(1, Relaxed)));
        taken
            .filter(|case| catch_unwind(AssertUnwindSafe(|| run(case))).is_err())
            .inspect(|case| eprintln!("{case:?} failed"))
            .take(MOST_NAMED)
            .collect::<Vec<_>>()
    };
    let failed: Vec<_> = std::thread::scope(|scope| {
        let threads: Vec<_> = (0..std::thread::available_parallelism().unwrap().get())
            .map(|_| scope.spawn(work))
            .collect();
        threads.into_iter().flat_map(|thread| thread.join().unwrap()).collect()
    });
    assert!(
        failed.is_empty(),
        "these failed: {failed:?}. Set TRACE=1 to see each call, and SEEDS to replay a seed"
    );
}

pub(super) fn seeds_or(usual: &str) -> Vec<u64> {
    let wanted = std::env::var("SEEDS").unwrap_or(usual.to_owned());
    match wanted.split_once("..") {
        Some((first, end)) => (first.parse().unwrap()..end.parse().unwrap()).collect(),
        None => vec![wanted.parse().unwrap()],
    }
}

#[test]
fn the_promise_holds_for_every_seed() {
    let seeds = seeds_or("0..200");
    let totals: [AtomicUsize; 9] = Default::default();
    in_parallel(&seeds, |seed| {
        let Summary { trace, faults, actions, by_rules, stopped, checked } = simulate(*seed);
        let with = |status| actions.iter().filter(|found| **found == status).count();
        let counts = [
            trace.len(),
            faults,
            with(ActionStatus::Done),
            with(ActionStatus::Failed),
            with(ActionStatus::Unconfirmed),
            by_rules,
            stopped,
            checked.writes,
            checked.deadlines_passed,
        ];
        for (total, count) in totals.iter().zip(counts) {
            total.fetch_add(count, Relaxed);
        }
    });
    let [calls, faults, done, failed, unconfirmed, by_rules, stopped, writes, passed] =
        totals.map(AtomicUsize::into_inner);
    println!(
        "{calls} calls, {faults} faults. Actions: {done} done, {failed} failed, {unconfirmed} unconfirmed, {by_rules} of them by rules, \
         {stopped} stopped by a change of terms. {writes} writes checked, {passed} deadlines passed"
    );
    assert!(
        seeds.len() < 100
            || (faults > seeds.len()
                && done > seeds.len()
                && done > 10 * unconfirmed
                && writes >= done / 2
                && [by_rules, stopped, passed].iter().all(|count| *count > seeds.len() / 8)),
        "the runs prove too little"
    );
}

#[test]
fn a_seed_replays_exactly() {
    for seed in 0..3 {
        assert!(
            simulate(seed) == simulate(seed) && simulate(seed) != simulate(seed + 1),
            "seed {seed}"
        );
    }
}
