//! What every acquirer must do. The service reaches each only through its `Acquirer` trait.
//!
//! To add one, teach [`Shop`] to play its side, and name it in `contract!`.

use contesta_core::account::Account;
use contesta_sandbox::{
    Fault, Traffic,
    braspag::{self, NewChargeback},
    cielo::NewCase,
    samples,
};
use contesta_service::Abilities;
use reqwest::{Method, RequestBuilder};
use serde_json::{Value, json};

use crate::support::{Checked, Connected, Desk};

#[derive(Clone, Copy, PartialEq)]
enum Api {
    Chargeback,
    RiskNotification,
    Cielo,
}

enum Merchant {
    Braspag(braspag::Merchant),
    Cielo(contesta_sandbox::cielo::Merchant),
}

struct Shop {
    desk: Desk,
    account: Connected<Merchant>,
    credentials: Value,
}

impl Shop {
    async fn connect(api: Api) -> Self {
        let desk = Desk::open().await;
        let (mut credentials, merchant) = if api == Api::Cielo {
            let merchant = desk.cielo.add_merchant();
            (Desk::cielo_account(&merchant), Merchant::Cielo(merchant))
        } else {
            let merchant = match api {
                Api::Chargeback => desk.braspag.add_merchant(),
                _ => desk.braspag.add_risk_notification_merchant(),
            };
            (Desk::braspag_account(&merchant), Merchant::Braspag(merchant))
        };
        if api == Api::RiskNotification {
            credentials["api"] = "risk_notification".into();
        }
        let account = desk.connect(merchant, credentials.clone()).await;
        Self { desk, account, credentials }
    }

    /// Opens a chargeback of R$ 249.90, and returns its notice.
    fn open(&self, number: &str) -> String {
        let Desk { braspag, cielo, .. } = &self.desk;
        match &self.account.at_provider {
            Merchant::Braspag(merchant) => {
                let new = NewChargeback { case_number: number.into(), ..Default::default() };
                braspag.notification(&braspag.add_chargeback(merchant, new)).to_string()
            }
            Merchant::Cielo(merchant) => {
                let new = NewCase { id_case: Some(number.into()), ..NewCase::default() };
                cielo.new_case_notification(&cielo.add_case(merchant, new), false)
            }
        }
    }

    fn set_amount(&self, number: &str, cents: i64) {
        match &self.account.at_provider {
            Merchant::Braspag(merchant) => self.desk.braspag.set_amount(merchant, number, cents),
            Merchant::Cielo(_) => self.desk.cielo.set_amount(number, cents),
        }
    }

    fn status(&self, number: &str) -> Option<String> {
        match &self.account.at_provider {
            Merchant::Braspag(merchant) => self.desk.braspag.status(merchant, number),
            Merchant::Cielo(_) => self.desk.cielo.action_taken(number),
        }
    }

    /// Its traffic, and the method and path of a contest and of an acceptance.
    fn answers(&self) -> (&Traffic, &'static str, [&'static str; 2]) {
        match self.account.at_provider {
            Merchant::Braspag(_) => {
                (self.desk.braspag.traffic(), "POST", ["contestation", "acceptance"])
            }
            Merchant::Cielo(_) => (self.desk.cielo.traffic(), "PUT", ["refuse", "accept"]),
        }
    }

    /// Returns the case's path.
    async fn announce(&self, number: &str) -> String {
        self.desk.http.post(&self.account.webhook_url).body(self.open(number)).answers(200).await;
        self.desk.settle().await;
        self.desk.case_path(number).await
    }

    async fn contest(&self, case: &str) -> RequestBuilder {
        let file = self.desk.evidence(case, "nota.pdf", samples::invoice_pdf(1)).await;
        self.desk.post(&format!("{case}/contest"), json!({"evidence": [file]}))
    }

    fn accept(&self, case: &str) -> RequestBuilder {
        self.desk.post(&format!("{case}/accept"), json!({}))
    }
}

async fn finds_a_case_by_its_notice_and_another_by_polling(shop: Shop) {
    let announced = shop.announce("101").await;
    shop.open("102");
    shop.desk.pass(900).await;
    for case in [announced, shop.desk.case_path("102").await] {
        let case = shop.desk.get(&case).answers(200).await;
        assert_eq!(
            json!([case["status"], case["amount"]["minor"], case["due_at_is_assumed"]]),
            json!(["needs_response", 24_990, false])
        );
    }
    assert_eq!(shop.desk.list("/v1/cases").await.len(), 2);
}

async fn answers_once_even_if_the_reply_is_lost(shop: Shop) {
    let (traffic, method, paths) = shop.answers();
    for (number, path, status) in [("101", paths[0], "waiting"), ("102", paths[1], "accepted")] {
        let case = shop.announce(number).await;
        traffic.fail_next(method, path, Fault::DropAfterEffect);
        let request =
            if status == "waiting" { shop.contest(&case).await } else { shop.accept(&case) };
        assert_eq!(request.answers(201).await["status"], "done");
        let shown = shop.desk.get(&case).answers(200).await;
        assert_eq!(
            json!([shown["status"], shown["provider_status"]]),
            json!([status, shop.status(number)])
        );
        shop.accept(&case).refused(409, "already_decided").await;
        assert_eq!(traffic.count(method, path), 1);
    }
}

async fn sends_nothing_once_the_amount_has_changed(shop: Shop) {
    let (case, (traffic, method, [_, acceptance])) = (shop.announce("101").await, shop.answers());
    shop.set_amount("101", 250_000);
    shop.accept(&case).refused(409, "terms_changed").await;
    assert_eq!(traffic.count(method, acceptance), 0);
}

async fn refuses_a_wrong_secret_and_renews_its_tokens(shop: Shop) {
    let mut wrong = shop.credentials.clone();
    wrong["client_secret"] = "another".into();
    shop.desk.post("/v1/accounts", wrong).refused(422, "credentials_rejected").await;
    shop.desk.clock.advance(2 * 86_400);
    shop.accept(&shop.announce("101").await).answers(201).await;
    assert_eq!(shop.desk.connect((), shop.credentials.clone()).await.id, shop.account.id);
}

async fn can_do_what_it_says_and_refuses_the_rest(shop: Shop) {
    let (desk, case) = (&shop.desk, shop.announce("101").await);
    shop.contest(&case).await.answers(201).await;
    let stored = desk
        .items()
        .await
        .into_iter()
        .find(|item| item[contesta_store::schema::ITEM_TYPE] == "account");
    let abilities =
        Abilities::of(&serde_json::from_value::<Account>(stored.unwrap().into()).unwrap());
    let account = format!("/v1/accounts/{}", shop.account.id);
    for (is_able, request) in [
        (
            abilities.needs_verdict_recorded,
            desk.post(&format!("{case}/outcome"), json!({"outcome": "won"})),
        ),
        (
            abilities.shares_webhook,
            desk.request(Method::PUT, &format!("{account}/webhook")).json(&json!({})),
        ),
        (
            abilities.takes_feedback,
            desk.post(&format!("{account}/feedback/uploads"), json!({"size": 9})),
        ),
    ] {
        let answer = request.send().await.unwrap();
        let (is_done, body) = (answer.status().is_success(), answer.text().await.unwrap());
        assert_eq!(
            (is_done, body.contains("operation_not_supported")),
            (is_able, !is_able),
            "{body}"
        );
    }
}

macro_rules! contract {
    ($($module:ident: $api:expr),+) => {$(
        mod $module {
            use super::Api;
            contract!($api =>
                finds_a_case_by_its_notice_and_another_by_polling,
                answers_once_even_if_the_reply_is_lost,
                sends_nothing_once_the_amount_has_changed,
                refuses_a_wrong_secret_and_renews_its_tokens,
                can_do_what_it_says_and_refuses_the_rest
            );
        }
    )+};
    ($api:expr => $($check:ident),+) => {$(
        #[tokio::test]
        async fn $check() {
            super::$check(super::Shop::connect($api).await).await;
        }
    )+};
}

contract!(chargeback_api: Api::Chargeback, risk_notification: Api::RiskNotification, cielo: Api::Cielo);
