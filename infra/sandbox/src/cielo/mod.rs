//! Cielo's Chargeback API and its token service, on one listener behind mutual TLS.
//!
//! The rules live in `chargeback`, `ledger` and `document`. Each file in `routes` puts one resource
//! on the wire, and [`Cielo`] plays the issuers and Cielo's own analysts.

mod authority;
mod chargeback;
mod codes;
mod document;
mod fixtures;
mod json_text;
mod ledger;
mod payloads;
mod refusals;
mod routes;

use std::io;

use axum::Router;

use self::authority::Authority;
use self::chargeback::{Answer, today};
use self::json_text::Object;
use self::ledger::Ledger;
use crate::server::Server;
use crate::shared::Shared;
use crate::{Now, ReceivedFile, Traffic};

pub use self::fixtures::{Defence, Habits, Merchant, NewCase};

const TOKEN_PATH: &str =
    "/cielo-security-sys-web/oauth/v2/MulesoftPRD/protocol/openid-connect/token";
const API_PATH: &str = "/cielo-chargeback-sys-external/chargeback/v1";

/// A running simulator. It stops serving when dropped.
///
/// Methods that take an `idCase` act on the case's latest chargeback, unless they say otherwise.
pub struct Cielo {
    server: Server,
    shared: Shared<Ledger>,
    authority: Authority,
    ca_pem: String,
    token_url: String,
    api_url: String,
}

impl Cielo {
    /// Makes a certificate authority and starts serving on a free port of 127.0.0.1.
    pub async fn start(now: Now) -> io::Result<Self> {
        let authority = Authority::new("Simulated Cielo CA")?;
        let tls = authority.acceptor()?;
        let shared = Shared::new(Ledger::default(), now);
        let routes = routes::router(shared.clone());
        let server = Server::start_tls(routes, refusals::for_status, tls).await?;
        let ca_pem = authority.pem();
        let token_url = format!("{}{TOKEN_PATH}", server.url());
        let api_url = format!("{}{API_PATH}/", server.url());
        Ok(Self { server, shared, authority, ca_pem, token_url, api_url })
    }

    /// The whole URL of the token endpoint.
    pub fn token_url(&self) -> &str {
        &self.token_url
    }

    /// The base URL of the API, which ends in `/chargeback/v1/`.
    pub fn api_url(&self) -> &str {
        &self.api_url
    }

    /// The certificate that a client has to trust in order to reach the server.
    pub fn ca_pem(&self) -> &str {
        &self.ca_pem
    }

    /// The request log and fault queue. A failed handshake makes no request, so it is not logged.
    pub fn traffic(&self) -> &Traffic {
        self.server.traffic()
    }

    /// The same service, traffic and faults, for calls that need no socket and no certificate.
    ///
    /// Where a fault would close the connection, the response carries [`crate::Dropped`].
    pub fn router(&self) -> Router {
        self.server.router()
    }

    /// Adds an establishment with credentials and a client certificate of its own.
    pub fn add_merchant(&self) -> Merchant {
        let identity = self.authority.client_identity().expect("fixed parameters can be signed");
        self.shared.lock().add_merchant(identity)
    }

    /// The same for an establishment under `head_office`, whose credentials work for it too.
    pub fn add_branch(&self, head_office: &Merchant) -> Merchant {
        let branch = self.add_merchant();
        let (number, head) = (&branch.establishment_number, &head_office.establishment_number);
        self.shared.lock().head_offices.insert(number.clone(), head.clone());
        branch
    }

    /// A client certificate that expired at the start of 2020, and its key.
    pub fn expired_identity(&self) -> (String, String) {
        let identity = self.authority.expired_identity().expect("fixed parameters can be signed");
        (identity.certificate_pem, identity.private_key_pem)
    }

    /// Changes how the service behaves from now on.
    pub fn behave(&self, change: impl FnOnce(&mut Habits)) {
        change(&mut self.shared.lock().habits);
    }

    /// Opens a case, replacing any with its id, and returns its `idCase`.
    pub fn add_case(&self, merchant: &Merchant, case: NewCase) -> String {
        let today = today(self.shared.now());
        self.shared.lock().add_case(merchant, case, today)
    }

    /// The webhook body that announces the case, for the caller to post. `{}` for an unknown case.
    ///
    /// It is text because its ids may not fit a `serde_json::Value`. Cielo has documented
    /// both the bare item and one `wrapped` in `content`.
    pub fn new_case_notification(&self, id_case: &str, wrapped: bool) -> String {
        let today = today(self.shared.now());
        let mut ledger = self.shared.lock();
        let body = ledger.latest(id_case).map_or_else(Object::new, |chargeback| {
            payloads::new_case_notification(chargeback, today, wrapped)
        });
        body.to_string()
    }

    /// The webhook body that announces the case's latest step. `{}` for an unknown case.
    ///
    /// It names the case in `caseId`, or in `idcase` under the newer spelling.
    pub fn lifecycle_notification(&self, id_case: &str, newer_spelling: bool) -> String {
        let today = today(self.shared.now());
        let mut ledger = self.shared.lock();
        let body = ledger.latest(id_case).map_or_else(Object::new, |chargeback| {
            payloads::lifecycle_notification(chargeback, today, newer_spelling)
        });
        body.to_string()
    }

    /// Contests the case, as when someone does so on Cielo's own site.
    pub fn contest_on_the_site(&self, id_case: &str) {
        let now = self.shared.now();
        let file = ReceivedFile { name: format!("{id_case}.pdf"), bytes: b"%PDF-".to_vec() };
        let defence = Defence { file, reason: "Entregue.".to_owned(), user: "site".to_owned() };
        if let Some(chargeback) = self.shared.lock().latest(id_case) {
            chargeback.take_answer(Answer::Refused(defence), now);
        }
    }

    /// Adds the verdict to the case's lifecycle. A case that was pending is pending no more.
    pub fn decide(&self, id_case: &str, merchant_wins: bool) {
        let today = today(self.shared.now());
        if let Some(chargeback) = self.shared.lock().latest(id_case) {
            chargeback.decide(merchant_wins, today);
        }
    }

    /// Makes the case pending again from today, under a new `idChargeback`.
    ///
    /// The earlier chargeback stays in `DONE`, under the same `idCase`.
    pub fn second_chargeback(&self, id_case: &str) {
        let today = today(self.shared.now());
        self.shared.lock().add_second_chargeback(id_case, today);
    }

    /// Changes the amount disputed.
    pub fn set_amount(&self, id_case: &str, cents: i64) {
        if let Some(chargeback) = self.shared.lock().latest(id_case) {
            chargeback.case.amount_cents = cents;
        }
    }

    /// Attaches a document from the card's issuer.
    pub fn add_issuer_document(&self, id_case: &str, name: &str, bytes: &[u8]) {
        let today = today(self.shared.now());
        let file = ReceivedFile { name: name.to_owned(), bytes: bytes.to_vec() };
        self.shared.lock().add_issuer_document(id_case, file, today);
    }

    /// The case's payment, for the sale query's simulator. `None` if it has no TID.
    pub fn payment_of(&self, id_case: &str, order_id: &str) -> Option<crate::sales::Payment> {
        let mut ledger = self.shared.lock();
        let case = &ledger.latest(id_case)?.case;
        let (purchase, sale) = (
            crate::storefront::Purchase::new(order_id, case.sale.date, case.amount_cents),
            &case.sale,
        );
        Some(crate::sales::Payment::new(
            purchase,
            sale.tid.as_ref().filter(|tid| !tid.is_empty())?,
            &sale.nsu.to_string(),
            &sale.authorization,
        ))
    }

    /// `ACATAR` or `RECUSADO`, once the merchant has answered.
    pub fn action_taken(&self, id_case: &str) -> Option<String> {
        let mut ledger = self.shared.lock();
        let reply = ledger.latest(id_case)?.reply.as_ref()?;
        Some(reply.answer.code().to_owned())
    }

    /// The defences that were taken for all of the case's chargebacks, oldest first.
    pub fn defences(&self, id_case: &str) -> Vec<Defence> {
        let ledger = self.shared.lock();
        let mut defences = Vec::new();
        for chargeback in ledger.chargebacks_in(id_case) {
            if let Some(Answer::Refused(defence)) = chargeback.answer() {
                defences.push(defence.clone());
            }
        }
        defences
    }

    /// Makes the next `times` well-formed calls to accept or refuse answer 901.
    pub fn busy_next(&self, times: u32) {
        self.shared.lock().busy_calls_left = times;
    }
}

/// A client certificate and its key, both PEM, from an authority that no simulator trusts.
pub fn foreign_identity() -> io::Result<(String, String)> {
    let key = authority::client_key().map_err(io::Error::other)?;
    let identity = Authority::new("Unrelated CA")?.identity_with(&key)?;
    Ok((identity.certificate_pem, identity.private_key_pem))
}
