//! Who the token belongs to.

use contesta_provider_http::lenient;
use reqwest::Method;
use serde::Deserialize;

use crate::{Error, Seller};

#[derive(Debug, Deserialize)]
pub struct User {
    #[serde(deserialize_with = "lenient::id")]
    pub id: String,
    pub site_id: String,
    #[serde(default, deserialize_with = "lenient::text")]
    pub nickname: Option<String>,
}

#[derive(Deserialize)]
struct GlobalUser {
    #[serde(default, deserialize_with = "lenient::or_default")]
    marketplaces: Vec<CountryUser>,
}

#[derive(Deserialize)]
struct CountryUser {
    #[serde(deserialize_with = "lenient::id")]
    user_id: String,
}

impl Seller {
    /// The token's owner. This call is the same in both families, and tells which one applies.
    pub async fn me(&self) -> Result<User, Error> {
        self.fetch_plainly(self.request(Method::GET, &["users", "me"])?).await
    }

    /// The ids under which a Global Selling seller appears in each country.
    pub async fn country_user_ids(&self, global_user_id: &str) -> Result<Vec<String>, Error> {
        let user: GlobalUser = self
            .fetch(self.request(Method::GET, &["marketplace", "users", global_user_id])?)
            .await?;
        Ok(user.marketplaces.into_iter().map(|country| country.user_id).collect())
    }
}
