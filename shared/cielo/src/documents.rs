//! A chargeback's documents: the issuer's, and the merchant's defence.

use base64::{Engine, prelude::BASE64_STANDARD};
use bytes::Bytes;
use contesta_provider_http::lenient;
use reqwest::Method;
use serde::Deserialize;
use serde_json::Value;

use crate::{Error, Merchant, client::items};

const DEFENCE_FOLLOWS: u16 = 104;

#[derive(Clone, Debug, Deserialize)]
pub struct IssuerDocument {
    #[serde(rename = "idDocumento", deserialize_with = "lenient::id")]
    pub id: String,
    #[serde(default, rename = "nameFile", deserialize_with = "lenient::text")]
    pub name: Option<String>,
}

impl Merchant {
    pub async fn issuer_documents(
        &self,
        id_chargeback: &str,
    ) -> Result<Vec<IssuerDocument>, Error> {
        match self
            .send(self.request(
                Method::GET,
                &["ListIssuerDocuments", &self.establishment, id_chargeback],
            )?)
            .await
        {
            Err(Error::Business { code: Error::NO_ISSUER_DOCUMENT, .. }) => Ok(Vec::new()),
            answer => items(answer?),
        }
    }

    pub async fn issuer_document(&self, id: &str) -> Result<Bytes, Error> {
        let request = self.request(Method::GET, &["DocumentIssuer", &self.establishment, id])?;
        file_in(&self.send(request).await?)
    }

    /// Whether Cielo holds a defence of this chargeback. Its lists may show that only later.
    pub async fn has_defence(&self, id_chargeback: &str) -> Result<bool, Error> {
        let path = ["supportDocument", &self.establishment, id_chargeback];
        match self.send(self.request(Method::GET, &path)?).await {
            Err(Error::Business { code: Error::NO_DEFENCE, .. }) => Ok(false),
            Ok(answer) if matches!(Error::code_in(&answer), Some((DEFENCE_FOLLOWS, _))) => Ok(true),
            answer => file_in(&answer?).map(|_| true),
        }
    }
}

/// `file` is base64. The manual also types it as an array, which may be of bytes or of base64.
fn file_in(answer: &Value) -> Result<Bytes, Error> {
    let file = &answer.get(0).unwrap_or(answer)["file"];
    let pieces = file.as_array().map_or(std::slice::from_ref(file), Vec::as_slice);
    let pieces: Option<Vec<_>> = pieces.iter().map(Value::as_str).collect();
    let pieces = pieces.filter(|pieces| pieces.iter().any(|piece| !piece.is_empty()));
    let pieces = pieces.ok_or_else(|| Error::unreadable("it has no file"))?;

    // Java's bytes are signed.
    let byte = |piece: &&str| piece.parse().ok().or(piece.parse().ok().map(i8::cast_unsigned));
    if let Some(bytes) = pieces.iter().map(byte).collect::<Option<Vec<u8>>>() {
        return Ok(bytes.into());
    }
    let decode = |text: &str| BASE64_STANDARD.decode(text.replace(char::is_whitespace, ""));
    let each = || pieces.iter().map(|piece| decode(piece)).collect::<Result<Vec<_>, _>>();
    let bytes = decode(&pieces.concat()).or_else(|_| each().map(|parts| parts.concat()));
    Ok(bytes.map_err(Error::unreadable)?.into())
}

#[cfg(test)]
mod tests {
    use contesta_provider_http::lenient::with_numbers_as_text;

    use super::*;

    #[test]
    fn a_file_reads_alike_in_each_of_its_shapes() {
        let read = |json: &str| file_in(&with_numbers_as_text(json.as_bytes()).unwrap());
        for json in [
            r#"{"file":"/9j/4A=="}"#,
            r#"[{"file":["/9j/4A=="]}]"#,
            r#"{"file":["/9g=","/+A="]}"#,
            r#"{"file":[255,216,255,224]}"#,
            r#"{"file":[-1,-40,-1,-32]}"#,
        ] {
            assert_eq!(read(json).unwrap(), [0xFF, 0xD8, 0xFF, 0xE0][..], "{json}");
        }
        for json in ["{}", "[]", r#"{"file":""}"#, r#"{"file":[]}"#, r#"{"file":[null]}"#] {
            assert!(read(json).is_err(), "{json}");
        }
    }
}
