//! Tokens.

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use contesta_provider_http::lenient;
use reqwest::Method;
use secrecy::{ExposeSecret, SecretString};
use serde::{Deserialize, de::DeserializeOwned};
use sha2::{Digest, Sha256};
use url::Url;

use crate::{Client, Error, Seller};

/// Each site, with the host at which its sellers approve an application.
pub const SITES: [(&str, &str); 10] = [
    ("MLA", "auth.mercadolibre.com.ar"),
    ("MLB", "auth.mercadolivre.com.br"),
    ("MLM", "auth.mercadolibre.com.mx"),
    ("MLC", "auth.mercadolibre.cl"),
    ("MCO", "auth.mercadolibre.com.co"),
    ("MLU", "auth.mercadolibre.com.uy"),
    ("MPE", "auth.mercadolibre.com.pe"),
    ("MEC", "auth.mercadolibre.com.ec"),
    ("MLV", "auth.mercadolibre.com.ve"),
    ("CBT", "global-selling.mercadolibre.com"),
];

/// Where a seller of `site` approves the application, with PKCE. `None` for an unknown site.
pub fn authorization_url(
    site: &str,
    application: &Application,
    redirect_uri: &str,
    state: &str,
    verifier: &SecretString,
) -> Option<Url> {
    let (_, host) = SITES.iter().find(|(known, _)| *known == site)?;
    let challenge = BASE64_URL_SAFE_NO_PAD.encode(Sha256::digest(verifier.expose_secret()));
    let query = [
        ("response_type", "code"),
        ("client_id", &application.client_id),
        ("redirect_uri", redirect_uri),
        ("state", state),
        ("code_challenge", &challenge),
        ("code_challenge_method", "S256"),
    ];
    Url::parse_with_params(&format!("https://{host}/authorization"), query).ok()
}

/// The application registered with Mercado Libre.
#[derive(Clone, Debug)]
pub struct Application {
    pub client_id: String,
    pub client_secret: SecretString,
}

/// A new pair of tokens.
#[derive(Debug, Deserialize)]
pub struct Grant {
    pub access_token: SecretString,
    /// Seconds for which the access token works.
    #[serde(default, deserialize_with = "lenient::integer")]
    pub expires_in: Option<i64>,
    /// Works once. Absent without the `offline_access` scope and the "Refresh Token" flow.
    pub refresh_token: Option<SecretString>,
    #[serde(deserialize_with = "lenient::id")]
    pub user_id: String,
}

impl Client {
    /// Spends `refresh_token`. Store the answer before using it: there is no way to get it again.
    pub async fn refresh(
        &self,
        application: &Application,
        refresh_token: &SecretString,
    ) -> Result<Grant, Error> {
        self.token(
            application,
            &[("grant_type", "refresh_token"), ("refresh_token", refresh_token.expose_secret())],
        )
        .await
    }

    /// Spends the `code` that the seller's browser brought back.
    pub async fn redeem(
        &self,
        application: &Application,
        code: &SecretString,
        redirect_uri: &str,
        verifier: &SecretString,
    ) -> Result<Grant, Error> {
        let grant = [
            ("grant_type", "authorization_code"),
            ("code", code.expose_secret()),
            ("redirect_uri", redirect_uri),
            ("code_verifier", verifier.expose_secret()),
        ];
        self.token(application, &grant).await
    }

    /// The application's own token, with which it can read the missed feed.
    pub async fn application_token(
        &self,
        application: &Application,
    ) -> Result<SecretString, Error> {
        #[derive(Deserialize)]
        struct Token {
            access_token: SecretString,
        }
        let grant = [("grant_type", "client_credentials")];
        Ok(self.token::<Token>(application, &grant).await?.access_token)
    }

    async fn token<T: DeserializeOwned>(
        &self,
        application: &Application,
        grant: &[(&str, &str)],
    ) -> Result<T, Error> {
        let credentials = [
            ("client_id", application.client_id.as_str()),
            ("client_secret", application.client_secret.expose_secret()),
        ];
        self.fetch(
            self.request(Method::POST, &["oauth", "token"])?.form(&[grant, &credentials].concat()),
        )
        .await
    }
}

impl Seller {
    /// Ends the application's access to this seller.
    pub async fn revoke_grant(
        &self,
        user_id: &str,
        application: &Application,
    ) -> Result<(), Error> {
        self.send(
            self.request(
                Method::DELETE,
                &["users", user_id, "applications", &application.client_id],
            )?,
        )
        .await
        .map(drop)
    }
}
