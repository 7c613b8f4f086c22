//! Braspag and Cielo as merchants meet them.

mod branches;
mod braspag;
mod cielo;
mod credentials;
mod forwarding;

use contesta_sandbox::{
    cielo::{Merchant, NewCase},
    samples,
};
use reqwest::RequestBuilder;
use serde_json::{Value, json};

use crate::support::{Checked, Desk, text};

const POLL: i64 = 15 * 60;
const DAY: i64 = 86_400;

async fn contest(desk: &Desk, case: &str) -> RequestBuilder {
    let file = desk.evidence(case, "nota.pdf", samples::invoice_pdf(1)).await;
    desk.post(&format!("{case}/contest"), json!({"evidence": [file]}))
}

/// Opens a case that no notice announces. Returns its number and its path.
async fn polled_case(desk: &Desk, merchant: &Merchant) -> (String, String) {
    let number = desk.cielo.add_case(merchant, NewCase::default());
    desk.pass(POLL).await;
    (number.clone(), desk.case_path(&number).await)
}

async fn status(desk: &Desk, path: &str) -> String {
    text(&desk.get(path).answers(200).await["status"])
}

async fn health(desk: &Desk, account: &str) -> Value {
    desk.get(&format!("/v1/accounts/{account}")).answers(200).await["health"].take()
}

async fn sync(desk: &Desk, account: &str) {
    desk.post(&format!("/v1/accounts/{account}/sync"), json!({})).answers(202).await;
    desk.settle().await;
}
