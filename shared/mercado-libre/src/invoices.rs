//! An order's invoice: one that Mercado Libre issued, or one that the seller attached.

use bytes::Bytes;
use contesta_provider_http::lenient;
use reqwest::Method;
use serde_json::Value;

use crate::{Error, Seller};

impl Seller {
    /// Brazil's, as a PDF or else as XML. `None` unless it is authorised, for a sale, and not cancelled.
    pub async fn issued_invoice(
        &self,
        user_id: &str,
        order_id: &str,
    ) -> Result<Option<Bytes>, Error> {
        let Some(invoice) =
            self.json_if_any(&["users", user_id, "invoices", "orders", order_id]).await?
        else {
            return Ok(None);
        };
        let is_sale =
            invoice["fiscal_data"]["transaction_type"].as_str().is_none_or(|kind| kind == "sale");
        if invoice["status"] != "authorized"
            || !is_sale
            || lenient::text_of(&invoice["attributes"]["cancellation_date"]).is_some()
        {
            return Ok(None);
        }
        for location in ["danfe_location", "xml_location"] {
            // The token goes with it, so it may lead only to this seller's invoices.
            let path: Vec<_> = invoice["attributes"][location]
                .as_str()
                .unwrap_or_default()
                .split('/')
                .skip(1)
                .collect();
            if path.starts_with(&["users", user_id, "invoices"])
                && let Some(file) = self.file_if_any(&path).await?
            {
                return Ok(Some(file));
            }
        }
        Ok(None)
    }

    /// Mexico's and Argentina's, as a PDF.
    pub async fn issued_invoice_abroad(&self, order_id: &str) -> Result<Option<Bytes>, Error> {
        self.file_if_any(&["invoices", "io", "documents", "stream", "order", order_id, "pdf"]).await
    }

    /// A PDF if there is one. `pack_id` is the order's own id if it has no pack.
    pub async fn attached_invoice(&self, pack_id: &str) -> Result<Option<Bytes>, Error> {
        let listed =
            self.json_if_any(&["packs", pack_id, "fiscal_documents"]).await?.unwrap_or_default();
        let documents = listed["fiscal_documents"].as_array().into_iter().flatten();
        let best = documents.max_by_key(|document| document["file_type"] == "application/pdf");
        match best.and_then(|document| lenient::text_of(&document["id"])) {
            Some(id) => self.file_if_any(&["packs", pack_id, "fiscal_documents", &id]).await,
            None => Ok(None),
        }
    }

    async fn json_if_any(&self, path: &[&str]) -> Result<Option<Value>, Error> {
        unless_missing(self.fetch(self.request(Method::GET, path)?).await)
    }

    async fn file_if_any(&self, path: &[&str]) -> Result<Option<Bytes>, Error> {
        let request = self.request(Method::GET, path)?.header("Accept", "*/*");
        Ok(unless_missing(self.send(request).await)?.map(|answer| answer.body))
    }
}

fn unless_missing<T>(result: Result<T, Error>) -> Result<Option<T>, Error> {
    match result {
        Err(error) if error.is_missing() => Ok(None),
        result => result.map(Some),
    }
}
