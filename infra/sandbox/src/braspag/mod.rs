//! Braspag's Chargeback API and its successor, Risk Notification, with their token service.
//!
//! All three share a listener. A merchant is on one API only, so where the two have a path in
//! common, the token decides which one answers.
//!
//! The rules live in `ledger` and `accounts`. Each file in `routes` puts one resource on the wire,
//! and [`Braspag`] plays the acquirer and Braspag's own site.

mod accounts;
mod fixtures;
mod ledger;
mod refusals;
mod routes;

use std::io;

use axum::Router;
use serde_json::{Value, json};

use self::accounts::Api;
use self::ledger::Ledger;
use crate::server::Server;
use crate::shared::Shared;
use crate::{Now, ReceivedFile, Traffic};

pub use self::fixtures::{Merchant, NewChargeback, Sale};

/// A running simulator. It stops serving when dropped.
pub struct Braspag {
    server: Server,
    shared: Shared<Ledger>,
}

impl Braspag {
    /// Starts serving on a free port of 127.0.0.1.
    pub async fn start(now: Now) -> io::Result<Self> {
        let shared = Shared::new(Ledger::default(), now);
        let server = Server::start(routes::router(shared.clone()), refusals::for_status).await?;
        Ok(Self { server, shared })
    }

    /// The base URL of both the token service and the API, without a trailing slash.
    pub fn url(&self) -> &str {
        self.server.url()
    }

    /// The same service, with the same traffic and faults, for calls that need no socket.
    ///
    /// Where a fault would close the connection, the response carries [`crate::Dropped`].
    pub fn router(&self) -> Router {
        self.server.router()
    }

    /// The request log and fault queue.
    pub fn traffic(&self) -> &Traffic {
        self.server.traffic()
    }

    /// Adds a merchant on the Chargeback API, with credentials of its own.
    pub fn add_merchant(&self) -> Merchant {
        self.shared.lock().accounts.add(Api::Chargeback)
    }

    /// Adds a merchant on Risk Notification, with credentials of its own.
    pub fn add_risk_notification_merchant(&self) -> Merchant {
        self.shared.lock().accounts.add(Api::RiskNotification)
    }

    /// Adds a store under the same credentials, with its own establishment code and merchant id.
    pub fn add_establishment(&self, merchant: &Merchant) -> Merchant {
        self.shared.lock().accounts.add_establishment(merchant)
    }

    /// Makes these credentials get new tokens for this scope only. Braspag has renamed it often.
    pub fn require_scope(&self, merchant: &Merchant, scope: &str) {
        if let Some(account) = self.shared.lock().accounts.of(merchant) {
            scope.clone_into(&mut account.scope);
        }
    }

    /// Makes multipart contests under these credentials ignore files in any other form field.
    pub fn require_file_field(&self, merchant: &Merchant, name: &str) {
        if let Some(account) = self.shared.lock().accounts.of(merchant) {
            account.file_field = Some(name.to_owned());
        }
    }

    /// Adds a sale that has no case, for feedback on a chargeback that arrived some other way.
    pub fn add_sale(&self, merchant: &Merchant) -> Sale {
        let now = self.shared.now();
        self.shared.lock().add_sale(merchant, &NewChargeback::default(), now)
    }

    /// Adds a case in status `Received`, replacing any with its number, and returns its sale.
    pub fn add_chargeback(&self, merchant: &Merchant, chargeback: NewChargeback) -> Sale {
        let now = self.shared.now();
        self.shared.lock().add_case(merchant, chargeback, now)
    }

    /// Adds a second cycle under the case's number, with a new `Id` and today's date. The first stays listed.
    pub fn second_cycle(&self, merchant: &Merchant, case_number: &str) {
        let now = self.shared.now();
        self.shared.lock().add_cycle(&merchant.merchant_id, case_number, now);
    }

    /// Sets `RawData`. On the Chargeback API it then comes beside `CardHolder`.
    pub fn set_raw_data(&self, sale: &Sale, text: &str) {
        if let Some(payment) = self.shared.lock().payment_of(sale) {
            payment.raw_data = Some(text.to_owned());
        }
    }

    /// Makes the antifraud provider reject the sale's next marks, with these codes.
    pub fn reject_marks(&self, sale: &Sale, codes: &[u16]) {
        if let Some(payment) = self.shared.lock().payment_of(sale) {
            payment.next_mark_codes.extend(codes);
        }
    }

    /// The webhook body that announces a chargeback on this sale, for the caller to post.
    pub fn notification(&self, sale: &Sale) -> Value {
        json!({"PaymentId": sale.payment_id, "ChangeType": 7})
    }

    /// The case's status, such as `ContestedByMerchant`.
    pub fn status(&self, merchant: &Merchant, case_number: &str) -> Option<String> {
        let mut ledger = self.shared.lock();
        ledger.case(&merchant.merchant_id, case_number).map(|case| case.status.clone())
    }

    /// Changes the case's status, as when someone acts on Braspag's own site.
    pub fn set_status(&self, merchant: &Merchant, case_number: &str, status: &str) {
        if let Some(case) = self.shared.lock().case(&merchant.merchant_id, case_number) {
            status.clone_into(&mut case.status);
        }
    }

    /// Changes the amount disputed.
    pub fn set_amount(&self, merchant: &Merchant, case_number: &str, cents: i64) {
        if let Some(case) = self.shared.lock().case(&merchant.merchant_id, case_number) {
            case.amount_cents = cents;
        }
    }

    /// The files of the contests that were accepted for this case.
    pub fn contest_files(&self, merchant: &Merchant, case_number: &str) -> Vec<ReceivedFile> {
        let mut ledger = self.shared.lock();
        ledger
            .case(&merchant.merchant_id, case_number)
            .map(|case| case.contest_files.clone())
            .unwrap_or_default()
    }

    /// Makes feedback on this sale answer `Remand` the next `times` times.
    pub fn remand_next(&self, sale: &Sale, times: u32) {
        if let Some(payment) = self.shared.lock().payment_of(sale) {
            payment.remands_left = times;
        }
    }

    /// How many times feedback marked this sale. Repeats answer `AlreadyExist`, so 0 or 1.
    pub fn marks(&self, sale: &Sale) -> usize {
        let mut ledger = self.shared.lock();
        ledger.payment_of(sale).map_or(0, |payment| usize::from(payment.mark.is_some()))
    }

    /// Ends the merchant's access tokens early.
    pub fn revoke_tokens(&self, merchant: &Merchant) {
        self.shared.lock().accounts.revoke_tokens(merchant);
    }
}
