//! Files in a claim's conversation.

use bytes::Bytes;
use contesta_provider_http::{Response, TransportError, lenient};
use jiff::Timestamp;
use reqwest::{
    Method,
    header::{ACCEPT, HeaderMap, HeaderValue},
    multipart::{Form, Part},
};
use serde::Deserialize;

use crate::{Error, Family, Seller, time};

const LONGEST_FILE_NAME: usize = 125;

#[derive(Clone, Debug, Deserialize)]
pub struct Attachment {
    /// The name by which Mercado Libre knows the file. Global Selling's upload says `file_name`.
    #[serde(alias = "file_name")]
    pub filename: String,
    #[serde(default, deserialize_with = "lenient::text")]
    pub original_filename: Option<String>,
    #[serde(default, deserialize_with = "lenient::integer")]
    pub size: Option<i64>,
    #[serde(default, rename = "type", deserialize_with = "lenient::text")]
    pub content_type: Option<String>,
    #[serde(default, deserialize_with = "time::read")]
    pub date_created: Option<Timestamp>,
}

/// What a file is uploaded for. It can be used for nothing else.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Message,
    ShippingEvidence,
    ReturnReview,
}

/// Makes `name` fit the rules for uploads, `a-zA-Z0-9._-` and 125 characters, keeping it readable.
pub fn fit_file_name(name: &str, extension: &str) -> String {
    let is_extension = |end: &str| end.len() <= 4 && end.starts_with(char::is_alphabetic);
    let stem = match name.rsplit_once('.') {
        Some((stem, end)) if is_extension(end) => stem,
        _ => name,
    };
    let ascii = deunicode::deunicode(stem);
    let words = ascii.split(|c: char| !c.is_ascii_alphanumeric() && !matches!(c, '.' | '-'));
    let mut stem = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_");
    stem.truncate(LONGEST_FILE_NAME.saturating_sub(extension.len() + 1));
    match stem.trim_matches(['.', '_']) {
        "" => format!("file.{extension}"),
        stem => format!("{stem}.{extension}"),
    }
}

impl Seller {
    /// Uploads a JPG, PNG or PDF of up to 5 MB, and returns the name to attach it by.
    ///
    /// Nobody sees the file until a message names it, so repeating an upload does no harm.
    pub async fn upload_attachment(
        &self,
        claim_id: &str,
        purpose: Purpose,
        file_name: &str,
        content_type: &str,
        bytes: Bytes,
    ) -> Result<String, Error> {
        let part = Part::stream(bytes).file_name(file_name.to_owned()).mime_str(content_type);
        let form = Form::new().part("file", part.map_err(TransportError::from)?);
        let request = match purpose {
            Purpose::Message => self.claims(Method::POST, &[claim_id, "attachments"])?,
            Purpose::ShippingEvidence => self
                .claims(Method::POST, &[claim_id, "attachments-evidences"])?
                .header("x-public", "true"),
            Purpose::ReturnReview => {
                let path = ["post-purchase", "v1", "claims", claim_id, "returns", "attachments"];
                self.request(Method::POST, &path)?
            }
        };
        Ok(self.fetch::<Attachment>(request.multipart(form)).await?.filename)
    }

    pub async fn attachment(&self, claim_id: &str, filename: &str) -> Result<Attachment, Error> {
        Ok(self.read_attachment(&[claim_id, "attachments", filename]).await?.json()?)
    }

    pub async fn download_attachment(
        &self,
        claim_id: &str,
        filename: &str,
    ) -> Result<Bytes, Error> {
        Ok(self.read_attachment(&[claim_id, "attachments", filename, "download"]).await?.body)
    }

    /// Global Selling's manual shows these reads under both roots, so its own is tried first.
    async fn read_attachment(&self, path: &[&str]) -> Result<Response, Error> {
        let any_type = || HeaderMap::from_iter([(ACCEPT, HeaderValue::from_static("*/*"))]);
        match self.send(self.claims(Method::GET, path)?.headers(any_type())).await {
            Err(error) if error.is_missing() && self.family == Family::GlobalSelling => {
                self.send(self.domestic_claims(path)?.headers(any_type())).await
            }
            result => result,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_made_to_fit() {
        for (name, fitted) in [
            ("Captura de tela às 4.12 (1).png", "Captura_de_tela_as_4.12_1.png"),
            ("devoluc\u{327}a\u{303}o.HEIC", "devolucao.png"),
            ("pedido 4.12", "pedido_4.12.png"),
            ("../../segredo.png", "segredo.png"),
            ("???", "file.png"),
            ("", "file.png"),
        ] {
            assert_eq!(fit_file_name(name, "png"), fitted);
        }
        assert_eq!(fit_file_name(&"é".repeat(300), "pdf"), "e".repeat(121) + ".pdf");
    }
}
