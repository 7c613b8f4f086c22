//! The claim itself. Enumerations stay text, because the live API has values that no manual lists.

use contesta_provider_http::lenient;
use jiff::Timestamp;
use reqwest::Method;
use serde::{Deserialize, Serialize};

use crate::{Error, Seller, time};

#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Claim {
    #[serde(deserialize_with = "lenient::id")]
    pub id: String,
    pub status: String,
    #[serde(default, rename = "type", deserialize_with = "lenient::text")]
    pub claim_type: Option<String>,
    #[serde(default, deserialize_with = "lenient::text")]
    pub stage: Option<String>,
    #[serde(default, deserialize_with = "lenient::text")]
    pub reason_id: Option<String>,
    /// What `resource_id` names: `order`, `shipment`, `payment` or `purchase`.
    #[serde(default, deserialize_with = "lenient::text")]
    pub resource: Option<String>,
    #[serde(default, deserialize_with = "lenient::text")]
    pub resource_id: Option<String>,
    #[serde(default, deserialize_with = "lenient::text")]
    pub site_id: Option<String>,
    pub players: Vec<Player>,
    pub resolution: Option<Resolution>,
    /// Includes `return` when there is one. Search results leave it out.
    #[serde(default, deserialize_with = "lenient::texts")]
    pub related_entities: Vec<String>,
    #[serde(default, deserialize_with = "time::read")]
    pub date_created: Option<Timestamp>,
    /// Does not always move when actions disappear.
    #[serde(default, deserialize_with = "time::read")]
    pub last_updated: Option<Timestamp>,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Player {
    pub role: String,
    #[serde(default, deserialize_with = "lenient::text")]
    pub user_id: Option<String>,
    #[serde(default, deserialize_with = "lenient::or_default")]
    pub available_actions: Vec<AvailableAction>,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct AvailableAction {
    pub action: String,
    /// Whether it must be done by `due_date`.
    #[serde(default, deserialize_with = "lenient::or_default")]
    pub mandatory: bool,
    #[serde(default, deserialize_with = "time::read")]
    pub due_date: Option<Timestamp>,
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct Resolution {
    #[serde(deserialize_with = "lenient::text")]
    pub reason: Option<String>,
    #[serde(deserialize_with = "lenient::texts")]
    pub benefited: Vec<String>,
    #[serde(deserialize_with = "lenient::text")]
    pub closed_by: Option<String>,
    #[serde(deserialize_with = "time::read")]
    pub date_created: Option<Timestamp>,
}

impl Claim {
    pub fn is_closed(&self) -> bool {
        self.status == "closed"
    }

    /// The player with `role`. A player's `type` varies with the resource and tells nothing.
    pub fn player(&self, role: &str) -> Option<&Player> {
        self.players.iter().find(|player| player.role == role)
    }

    /// The id of the disputed thing, if it is a `resource`.
    pub fn id_of(&self, resource: &str) -> Option<&str> {
        self.resource_id.as_deref().filter(|_| self.resource.as_deref() == Some(resource))
    }
}

impl Seller {
    pub async fn claim(&self, claim_id: &str) -> Result<Claim, Error> {
        self.fetch(self.claims(Method::GET, &[claim_id])?).await
    }
}
