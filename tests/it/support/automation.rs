//! Setting up rules, and seeing what they did.

use contesta_sandbox::samples;
use reqwest::{
    Method, RequestBuilder,
    multipart::{Form, Part},
};
use serde_json::{Value, json};

use super::{Checked, Desk, receiver::Receiver, text};

pub(crate) fn brl(minor: i64) -> Value {
    json!({"minor": minor, "currency": "BRL"})
}

pub(crate) fn switch(desk: &Desk, rule: &Value, mode: &str) -> RequestBuilder {
    desk.request(Method::PUT, &format!("/v1/rules/{}/mode", text(&rule["id"])))
        .json(&json!({"mode": mode}))
}

pub(crate) async fn rule(desk: &Desk, mode: &str, mut terms: Value) -> Value {
    terms["name"] = json!("Regra");
    let made = desk.post("/v1/rules", terms).answers(201).await;
    assert_eq!(made["mode"], "suggest");
    switch(desk, &made, mode).answers(200).await
}

pub(crate) async fn template(desk: &Desk, text: &str) -> Value {
    desk.post("/v1/templates", json!({"name": "Modelo", "text": text})).answers(201).await["id"]
        .take()
}

pub(crate) fn labelled(desk: &Desk, path: &str, kind: &str, pages: usize) -> RequestBuilder {
    let form = Form::new()
        .part("file", Part::bytes(samples::invoice_pdf(pages)).file_name("a.pdf"))
        .text("kind", kind.to_owned());
    desk.request(Method::POST, path).multipart(form)
}

pub(crate) async fn timeline(desk: &Desk, case: &str, kind: &str, field: &str) -> Vec<Value> {
    desk.list(&format!("{case}/timeline"))
        .await
        .iter()
        .filter(|event| event["type"] == kind)
        .map(|event| event["data"][field].clone())
        .collect()
}

/// The channel in which people are told things, in English.
pub(crate) async fn chat(desk: &Desk) -> Receiver {
    let chat = Receiver::start().await;
    chat.subscribe(desk, json!({"format": "slack", "language": "en"})).await;
    chat
}

/// The first line of each note.
pub(crate) fn headlines(chat: &Receiver) -> Vec<String> {
    chat.each("text").iter().map(|note| note.lines().next().unwrap().to_owned()).collect()
}
