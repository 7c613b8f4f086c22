//! Mercado Libre's claims API, in its domestic and Global Selling families.
//!
//! The rules live in `claim`, `actions`, `remedies`, `thread` and `accounts`. Each file in `routes`
//! puts one resource on the wire, and [`MercadoLibre`] plays the buyers and the mediator.

mod accounts;
mod actions;
mod authorization;
mod claim;
mod dates;
mod family;
mod fixtures;
mod marketplace;
mod missed_feed;
mod notification;
mod order;
mod quirks;
mod rate_limit;
mod reasons;
mod refusals;
mod remedies;
mod returns;
mod routes;
mod site;
mod state;
mod thread;

use std::io;

use axum::Router;
use jiff::Timestamp;
use serde_json::Value;

use self::claim::{Claim, Role};
use self::marketplace::Marketplace;
use self::thread::Speech;
use crate::server::Server;
use crate::shared::Shared;
use crate::{Now, Traffic};

pub use self::fixtures::{NewClaim, Resolved, Seller, SentMessage};

/// The id of the one application that the simulator knows.
pub const CLIENT_ID: &str = "7310582946017735";
/// That application's secret.
pub const CLIENT_SECRET: &str = "sandbox-application-secret";

/// A running simulator. It stops serving when dropped.
pub struct MercadoLibre {
    server: Server,
    shared: Shared<Marketplace>,
}

impl MercadoLibre {
    /// Starts serving on a free port of 127.0.0.1.
    pub async fn start(now: Now) -> io::Result<Self> {
        let shared = Shared::new(Marketplace::default(), now);
        let server = Server::start(routes::router(shared.clone()), refusals::for_status).await?;
        Ok(Self { server, shared })
    }

    /// The base URL, without a trailing slash.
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

    /// Adds a seller who has authorised the application. Site `CBT` is Global Selling.
    pub fn add_seller(&self, site: &str, nickname: &str) -> Seller {
        let now = self.shared.now();
        self.shared.lock().accounts.add(site, nickname, now)
    }

    /// Plays the seller's browser on the authorisation page, and returns where it is sent back to.
    ///
    /// The error says why the page would refuse. The application has PKCE switched on.
    pub fn authorize(&self, seller: &Seller, authorization_url: &str) -> Result<String, String> {
        let now = self.shared.now();
        let mut marketplace = self.shared.lock();
        if !marketplace.accounts.has(seller.user_id) {
            return Err(format!("user {} does not exist", seller.user_id));
        }
        marketplace.codes.authorize(seller, authorization_url, now)
    }

    /// Makes the seller the application's one owner, who alone among users may read the missed feed.
    pub fn make_application_owner(&self, seller: &Seller) {
        self.shared.lock().application_owner = Some(seller.user_id);
    }

    /// Opens a claim on a new order, and returns the claim's id.
    pub fn open_claim(&self, seller: &Seller, claim: NewClaim) -> u64 {
        let now = self.shared.now();
        self.shared.lock().open_claim(seller, &claim, now)
    }

    /// Posts a message from the buyer, which makes the seller's answer mandatory again.
    ///
    /// In a dispute it is addressed to the mediator. If it is moderated the seller sees nothing.
    pub fn buyer_says(&self, claim: u64, text: &str, attachments: &[(&str, &[u8])]) {
        self.say(claim, None, Speech { text, translation: None, attachments });
    }

    /// Posts a message from the mediator, which lets the seller write again.
    pub fn mediator_says(&self, claim: u64, text: &str, attachments: &[(&str, &[u8])]) {
        self.say(claim, Some(Role::Mediator), Speech { text, translation: None, attachments });
    }

    /// Moves the claim to the `dispute` stage, where the mediator posts a menu of remedies.
    pub fn escalate(&self, claim: u64) {
        self.with_claim(claim, |claim, now| claim.escalate(Role::Complainant, now, now));
    }

    /// Answers the pending partial refund. Accepting closes the claim; refusing makes the seller's
    /// answer mandatory again.
    pub fn buyer_answers_offer(&self, claim: u64, accepts: bool) {
        self.with_claim(claim, |claim, now| claim.answer_offer(accepts, now));
    }

    /// Closes the claim with a resolution reason and the roles that it benefits.
    pub fn close_claim(&self, claim: u64, reason: &str, benefited: &[&str]) {
        self.with_claim(claim, |claim, now| {
            claim.state.close(reason, benefited, Role::Mediator, now)
        });
    }

    /// A webhook body about the claim, in its family's form, for the caller to post.
    pub fn notification(&self, claim: u64) -> Value {
        let now = self.shared.now();
        let marketplace = self.shared.lock();
        marketplace.claims.get(&claim).map_or(Value::Null, |claim| notification::about(claim, now))
    }

    /// Loses a notification about the claim. The missed feed lists it from an hour later, until
    /// it is two days old.
    pub fn miss_notification(&self, claim: u64) {
        let now = self.shared.now();
        self.shared.lock().miss_notification(claim, now);
    }

    /// The claim as a read by id would show it, were reads neither delayed nor hidden.
    pub fn claim_json(&self, claim: u64) -> Value {
        let marketplace = self.shared.lock();
        marketplace
            .claims
            .get(&claim)
            .map_or(Value::Null, |claim| routes::claim_json(claim, &claim.state))
    }

    /// By when the seller must act on the claim, if it is their turn, whatever reads show.
    pub fn deadline(&self, claim: u64) -> Option<Timestamp> {
        let marketplace = self.shared.lock();
        let claim = marketplace.claims.get(&claim)?;
        claim.actions(&claim.state).iter().filter_map(|action| action.due).min()
    }

    /// Every resolution carried out on the claim through the API, oldest first, visible yet or not.
    pub fn resolutions(&self, claim: u64) -> Vec<Resolved> {
        let marketplace = self.shared.lock();
        marketplace.claims.get(&claim).map(|claim| claim.resolved.clone()).unwrap_or_default()
    }

    /// Every message sent to the claim through the API, oldest first, listed yet or not.
    pub fn seller_messages(&self, claim: u64) -> Vec<SentMessage> {
        let marketplace = self.shared.lock();
        marketplace
            .claims
            .get(&claim)
            .map(|claim| claim.thread.sent_through_api())
            .unwrap_or_default()
    }

    /// Ends the seller's access tokens early. The refresh token still works.
    pub fn revoke_access_tokens(&self, seller: &Seller) {
        self.shared.lock().accounts.revoke_access_tokens(seller.user_id);
    }

    /// Ends all of the seller's tokens, as when they remove the application.
    pub fn revoke_grant(&self, seller: &Seller) {
        self.shared.lock().accounts.revoke_grant(seller.user_id);
    }

    /// The refresh token that authorising again would give. It replaces any earlier one.
    pub fn new_refresh_token(&self, seller: &Seller) -> String {
        let now = self.shared.now();
        self.shared.lock().accounts.issue_refresh_token(seller.user_id, now)
    }

    fn with_claim(&self, claim: u64, change: impl FnOnce(&mut Claim, Timestamp)) {
        let now = self.shared.now();
        if let Some(claim) = self.shared.lock().claims.get_mut(&claim) {
            change(claim, now);
        }
    }

    /// Posts as `sender`, or else as the seller's counterpart.
    fn say(&self, claim: u64, sender: Option<Role>, speech: Speech<'_>) {
        let now = self.shared.now();
        let mut marketplace = self.shared.lock();
        let listed_from = marketplace.listed_from(now);
        if let Some(claim) = marketplace.claims.get_mut(&claim) {
            let sender = sender.unwrap_or(claim.counterpart.role);
            claim.hear(sender, speech, now, listed_from);
        }
    }
}
