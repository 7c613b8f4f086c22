//! Accepting and contesting. Neither can be undone.

use bytes::Bytes;
use contesta_provider_http::TransportError;
use reqwest::{
    Method,
    multipart::{Form, Part},
};
use serde_json::{Value, json};

use crate::{Error, Merchant, reason};

const ACCEPTED: u16 = 101;
const CONTESTED: u16 = 102;

#[derive(Clone, Debug)]
pub struct Defence {
    /// Must be the `idCase` and an extension, although the call is keyed by `idChargeback`.
    pub file_name: String,
    pub content_type: &'static str,
    pub bytes: Bytes,
    /// Cielo takes 100 characters, so only the whole sentences that fit are sent.
    pub reason: String,
}

impl Merchant {
    /// `user` is the e-mail address that Cielo records as having answered.
    pub async fn accept(&self, id_chargeback: &str, user: &str) -> Result<(), Error> {
        let item =
            json!({"establishmentNumber": self.establishment, "idChargeback": id_chargeback});
        let request = self
            .request(Method::PUT, &["accept"])?
            .json(&json!({"updateChargeback": [item], "userName": user}));
        confirmed(&self.send(request).await?, ACCEPTED)
    }

    pub async fn contest(
        &self,
        id_chargeback: &str,
        user: &str,
        defence: Defence,
    ) -> Result<(), Error> {
        let file =
            Part::stream(defence.bytes).file_name(defence.file_name).mime_str(defence.content_type);
        let form = Form::new()
            .text("establishmentNumber", self.establishment.clone())
            .text("idChargeback", id_chargeback.to_owned())
            .text("reasonToRefuse", reason::fitted(&defence.reason))
            .text("userName", user.to_owned())
            .part("file", file.map_err(TransportError::from)?);
        confirmed(
            &self.send(self.request(Method::PUT, &["refuse"])?.multipart(form)).await?,
            CONTESTED,
        )
    }
}

/// Failures come with a 200 too, so a 200 without the right code proves nothing.
fn confirmed(answer: &Value, expected: u16) -> Result<(), Error> {
    match Error::code_in(answer) {
        Some((code, _)) if code == expected => Ok(()),
        _ => Err(Error::unreadable(format!("it lacks code {expected}"))),
    }
}
