//! A client for Mercado Libre claims, in both API families. It stores nothing.
//!
//! [`Client`] speaks for the application and gets tokens; [`Seller`] speaks for one seller.
//! Every call is made once: [`Error::remedy`] says whether repeating it is safe.

mod attachments;
mod claims;
mod client;
mod error;
mod invoices;
mod messages;
mod missed_feed;
mod notification;
mod oauth;
mod resolutions;
mod returns;
mod sales;
mod search;
mod shipping_evidence;
mod standing;
mod time;
mod users;

pub use attachments::{Attachment, Purpose, fit_file_name};
pub use claims::{AvailableAction, Claim, Player, Resolution};
pub use client::{API_URL, Client, Family, Seller};
pub use contesta_provider_http::{Http, Remedy, lenient::Row};
pub use error::Error;
pub use messages::{Message, Moderation};
pub use missed_feed::MissedNotice;
pub use notification::{BadNotification, Notification};
pub use oauth::{Application, Grant, SITES, authorization_url};
pub use resolutions::{ExpectedResolution, Offer, Offers};
pub use returns::{Return, ReturnFault, ReturnLeg, Review};
pub use sales::{Buyer, Carrier, Item, Order, OrderLine, Pack, Shipment, Shipping};
pub use search::{ClaimSearch, SearchPage};
pub use shipping_evidence::{SentEvidence, ShippingEvidence};
pub use standing::{Detail, PastAction, Reason, Reputation};
pub use users::User;
