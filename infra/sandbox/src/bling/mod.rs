//! Bling's API, version 3: one account's orders, invoices and parcels, with its OAuth and its rate limit.

mod access;
mod routes;

use std::io;

use axum::Router;

use self::access::Access;
use crate::{Now, Traffic, server::Server, shared::Shared, storefront::Purchase};

pub const CLIENT_ID: &str = "4be1c07a9d35f2688c1e70ab52d94f03e6a7b1c8";
pub const CLIENT_SECRET: &str = "0d7c5e93a41b86f2c9e07d35b18a64f0e2c97d51a3b8f64e0c2d975a1b38";

#[derive(Clone, Debug)]
pub struct Order {
    pub purchase: Purchase,
    /// Its invoice's `situacao`, if it has one: 6 is issued, and 2 cancelled.
    pub invoice: Option<u8>,
    /// Otherwise the invoice is found only by the storefront's number.
    pub links_its_invoice: bool,
    /// Each parcel's `situacao`, with the carrier's words: 3 is delivered, and 2 not.
    pub parcels: Vec<(u8, &'static str)>,
}

impl Order {
    /// Invoiced and delivered.
    pub fn delivered(purchase: Purchase) -> Self {
        Self {
            purchase,
            links_its_invoice: true,
            invoice: Some(6),
            parcels: vec![(3, "Objeto entregue ao destinatário")],
        }
    }
}

#[derive(Default)]
struct Books {
    access: Access,
    /// An order's place, from 1, is its id and that of its contact and its invoice.
    orders: Vec<Order>,
}

/// A running simulator. It stops serving when dropped.
pub struct Bling {
    server: Server,
    shared: Shared<Books>,
}

impl Bling {
    pub async fn start(now: Now) -> io::Result<Self> {
        let shared = Shared::new(Books::default(), now);
        Ok(Self {
            server: Server::start(routes::router(shared.clone()), |_, status| {
                access::refusal(status, "SERVER_ERROR")
            })
            .await?,
            shared,
        })
    }

    /// With no path.
    pub fn origin(&self) -> &str {
        self.server.url()
    }

    pub fn api_url(&self) -> String {
        format!("{}/Api/v3/", self.server.url())
    }

    /// The same service, for calls that need no socket.
    pub fn router(&self) -> Router {
        self.server.router()
    }

    pub fn traffic(&self) -> &Traffic {
        self.server.traffic()
    }

    /// Returns its id.
    pub fn add(&self, order: Order) -> u64 {
        let mut books = self.shared.lock();
        books.orders.push(order);
        books.orders.len() as u64
    }

    pub fn change(&self, id: u64, change: impl FnOnce(&mut Order)) {
        self.shared.lock().orders.get_mut(id as usize - 1).map(change);
    }

    /// As if the seller had approved the application just now.
    pub fn new_refresh_token(&self) -> String {
        self.shared.lock().access.issue(self.shared.now()).1
    }

    /// The code that the browser brings back from approving it.
    pub fn approve(&self) -> String {
        self.shared.lock().access.new_code(self.shared.now())
    }

    pub fn revoke(&self) {
        self.shared.lock().access.revoke();
    }

    /// For a clock that stands still, under which a fourth call would always be one too many.
    pub fn lift_rate_limit(&self) {
        self.shared.lock().access.is_unlimited = true;
    }
}

pub fn tracking_code(order: u64, parcel: usize) -> String {
    format!("QB{:09}BR", 481_200_000 + order * 10 + parcel as u64)
}
