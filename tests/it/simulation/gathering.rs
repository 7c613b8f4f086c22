//! Defences gathered in a storm of faults, at a shop where some order numbers lead to a stranger.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use contesta_core::{
    action::{ActionStatus, Intent},
    defence::{Source, SourceStatus},
    evidence::{Evidence, EvidenceState},
    id::RuleId,
    rules::{Firing, FiringStatus, Mode},
};
use contesta_sandbox::{
    bling::{self, Order},
    sales::{self, Payment},
    storefront::Buyer,
};
use contesta_service::NewSource;
use contesta_store::{Bucket, ObjectKey};
use fastrand::Rng;
use serde_json::json;

use super::{
    faults::{Plan, Storm},
    platform::ADMIN_KEY,
    seeded::{in_parallel, seeds_or},
    shop::{Api, Dispute, Shop},
};

const CENTS: i64 = 24_990;

/// What the sources really have for a chargeback.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Truth {
    Sound,
    /// For the same total, so that only the buyer tells.
    StrangersOrder,
    InvoiceCancelled,
    Undelivered,
}

impl Shop {
    async fn connect_bling(&self) {
        let connect = self.platform.invoke(async |process| {
            let (service, refresh_token) =
                (process.service(), Some(self.platform.providers.bling.new_refresh_token().into()));
            let new = NewSource {
                client_id: bling::CLIENT_ID.into(),
                client_secret: bling::CLIENT_SECRET.into(),
                refresh_token,
                accounts: Vec::new(),
            };
            service
                .connect_source(&service.authenticate(&ADMIN_KEY.into()).await?.permit()?, new)
                .await
        });
        connect.await.unwrap().unwrap();
    }

    /// A rule contests each case as soon as it is ready.
    async fn defend_automatically(&self) {
        self.defend(Mode::Automatic).await;
    }

    async fn switch_on(&self, rule: &RuleId) {
        let switch = self.platform.invoke(async |process| {
            let service = process.service();
            let admin = service.authenticate(&ADMIN_KEY.into()).await?.permit()?;
            service.switch_rule(&admin, rule, Mode::Automatic).await
        });
        switch.await.unwrap().unwrap();
    }

    async fn defend(&self, mode: Mode) -> RuleId {
        let set_up = self.platform.invoke(async |process| {
            let service = process.service();
            let admin = service.authenticate(&ADMIN_KEY.into()).await?.permit()?;
            let account = self.account(&Dispute::Chargeback(String::new(), None));
            service.set_sales_key(&admin, &account, sales::MERCHANT_ID.into(), &sales::MERCHANT_KEY.into()).await?;
            let cap = json!({"minor": 1_000_000, "currency": "BRL"});
            let terms = json!({
                "name": "Contestar", "when": {"event": "deadline_near", "hours": 12}, "if": {"ready": true},
                "then": {"action": "contest"}, "caps": {"per_case": cap, "per_day": cap},
            });
            let rule = service.create_rule(&admin, serde_json::from_value(terms).unwrap()).await?;
            service.switch_rule(&admin, &rule.id, mode).await
        });
        let rule = set_up.await.unwrap().unwrap();
        self.connect_bling().await;
        rule.id
    }

    /// Each sale has a buyer of its own. Returns the dispute, and what only its files may hold.
    fn dispute_a_sale(&self, number: usize, truth: Truth) -> (Dispute, [String; 2]) {
        let providers = &self.platform.providers;
        // Some of Cielo's have no TID. Those stay, with nothing to be gathered.
        let (dispute, mut payment) = loop {
            let dispute = self.add_chargeback(true);
            let payment = match &dispute {
                Dispute::Chargeback(_, Some(sale)) => Some(Payment::of_braspag(sale, CENTS)),
                other => providers.cielo.payment_of(&other.number(), &format!("PED{number}")),
            };
            if let Some(payment) = payment {
                break (dispute, payment);
            }
        };
        payment.purchase.buyer = Buyer::new(
            &format!("Cliente Numero{number}"),
            &format!("111222333{number:02}"),
            "Rua Um",
        );
        let mut order = Order::delivered(payment.purchase.clone());
        match truth {
            Truth::Sound => {}
            Truth::StrangersOrder => {
                order.purchase.buyer = Buyer::new("Irene Portela", "52998224725", "Rua Dois")
            }
            Truth::InvoiceCancelled => order.invoice = Some(2),
            Truth::Undelivered => order.parcels = vec![(2, "Destinatário ausente")],
        }
        providers.sales.add(payment);
        (dispute, [format!("Numero{number}"), bling::tracking_code(providers.bling.add(order), 0)])
    }

    async fn text_of(&self, file: &Evidence) -> String {
        let EvidenceState::Ready(original) = &file.state else { panic!("{file:?}") };
        let bytes = self
            .platform
            .bucket
            .get(&ObjectKey::original(&file.case, &file.id, &original.sha256), u64::MAX)
            .await
            .unwrap()
            .unwrap();
        lopdf::Document::load_mem(&bytes).map_or_else(
            |_| String::from_utf8_lossy(&bytes).into(),
            |pdf| pdf.extract_text(&[1]).unwrap(),
        )
    }
}

/// Returns how many defences were sent.
fn simulate(seed: u64) -> usize {
    let mut rng = Rng::with_seed(seed);
    let api = rng.choice([Api::Chargeback, Api::RiskNotification, Api::Cielo]).unwrap();
    Shop::run(rng.u64(..), "MLB", api, async |shop| {
        let platform = &shop.platform;
        shop.open_chat().await;
        shop.defend_automatically().await;
        platform.follow(Plan::Storm(Storm::new(&mut rng)));
        let truths = [
            Truth::Sound,
            Truth::StrangersOrder,
            Truth::StrangersOrder,
            Truth::InvoiceCancelled,
            Truth::Undelivered,
        ];
        let cases: Vec<_> = (0..rng.usize(1..4))
            .map(|number| {
                let truth = rng.choice(truths).unwrap();
                (truth, shop.dispute_a_sale(number, truth))
            })
            .collect();
        if rng.u8(..4) == 0 {
            platform.providers.bling.revoke();
        }
        for (_, (dispute, _)) in &cases {
            shop.announce(dispute).await;
        }
        platform.executor.pass(300).await;
        platform.follow(Plan::Calm);
        for _ in 0..100 {
            platform.executor.pass(60).await;
            shop.reconnect_if_asked().await;
            if shop.stored::<Source>()[0].status == SourceStatus::NeedsReconnect {
                shop.connect_bling().await;
            }
        }

        let (actions, files, chat) = (
            shop.actions_by_rules(),
            shop.stored::<Evidence>(),
            platform.providers.watch().chat.clone(),
        );
        let is_told = |what: &str, case: &str| {
            chat.iter().any(|(_, note)| note.contains(what) && note.contains(case))
        };
        for (truth, (dispute, own)) in &cases {
            let case = shop.case(dispute);
            let action = actions.iter().find(|action| action.case.as_ref() == Some(&case));
            let mut said = String::new();
            if let Some(Intent::Contest(contest)) = action.map(|action| &action.intent) {
                said += contest.statement.as_ref().unwrap();
                assert!(
                    own.iter().all(|fact| said.contains(fact)) && contest.evidence.len() >= 4,
                    "{contest:?}"
                );
            }
            for file in files.iter().filter(|file| file.case == case) {
                said += &shop.text_of(file).await;
            }
            let others = cases.iter().flat_map(|(_, (_, facts))| facts).filter(|fact| {
                !own.contains(fact) || (*truth == Truth::StrangersOrder && **fact == own[1])
            });
            for fact in
                others.map(String::as_str).chain(["Portela", "529.982", "52998224725", "Rua Dois"])
            {
                assert!(!said.contains(fact), "{truth:?}: {fact} is in {said}");
            }
            let is_sent = shop.answer_at_acquirer(&dispute.number()).is_some();
            match truth {
                Truth::Sound => assert!(
                    is_sent || action.is_some_and(|action| action.status != ActionStatus::Pending),
                    "nothing was sent"
                ),
                _ => assert!(
                    action.is_none() && !is_sent && is_told("defence is held", case.as_str()),
                    "{truth:?} was not held"
                ),
            }
        }
        let is_stocked = |case| cases.iter().any(|(_, (dispute, _))| shop.case(dispute) == case);
        assert!(files.iter().all(|file| is_stocked(file.case.clone())));
        let violations = platform.providers.watch().violations.clone();
        assert!(violations.is_empty(), "{violations:?}");
        actions.len()
    })
}

#[test]
fn no_defence_goes_with_a_fact_from_another_sale_in_any_seed() {
    let (seeds, sent) = (seeds_or("0..30"), AtomicUsize::new(0));
    in_parallel(&seeds, |seed| {
        sent.fetch_add(simulate(*seed), Relaxed);
    });
    println!("{sent:?} defences were sent");
    assert!(seeds.len() < 30 || sent.into_inner() > seeds.len() / 6, "the runs prove too little");
}

#[test]
fn many_cases_at_once_keep_to_blings_rate_limit() {
    Shop::run(1, "MLB", Api::Chargeback, async |shop| {
        shop.defend_automatically().await;
        let disputes: Vec<_> =
            (0..10).map(|number| shop.dispute_a_sale(number, Truth::InvoiceCancelled).0).collect();
        futures::future::join_all(disputes.iter().map(|dispute| shop.announce(dispute))).await;
        shop.platform.executor.pass(900).await;
        let traffic = shop.platform.providers.bling.traffic();
        assert!(traffic.requests().iter().all(|request| request.status == Some(200)));
        assert_eq!(traffic.count("GET", "/logisticas"), 10);
        let asked = shop.platform.providers.sales.traffic().requests().len();
        assert!(asked < 30, "those that waited asked the sale query {asked} times");
    });
}

#[test]
fn thirty_invoices_that_were_cancelled_after_gathering_are_all_seen_before_their_rule_sends() {
    Shop::run(2, "MLB", Api::Chargeback, async |shop| {
        let (bling, executor) = (&shop.platform.providers.bling, &shop.platform.executor);
        let rule = shop.defend(Mode::Off).await;
        let disputes: Vec<_> =
            (0..30).map(|number| shop.dispute_a_sale(number, Truth::Sound).0).collect();
        futures::future::join_all(disputes.iter().map(|dispute| shop.announce(dispute))).await;
        executor.pass(3600).await;
        assert_eq!(shop.stored::<Evidence>().len(), 30 * 5);
        (1..=30).for_each(|order| bling.change(order, |order| order.invoice = Some(2)));
        shop.switch_on(&rule).await;
        executor.pass(600).await;
        assert_eq!(shop.actions_by_rules().len(), 0);
        assert_eq!(
            shop.stored::<Firing>()
                .iter()
                .filter(|firing| firing.status == FiringStatus::Blocked)
                .count(),
            30
        );
    });
}
