//! A rule acts in its turn, on the terms that it fired on, and only while it is on.

use contesta_sandbox::{Fault, mercado_libre::NewClaim, samples};
use jiff::SignedDuration;
use reqwest::{Method, RequestBuilder};
use serde_json::{Value, json};

use crate::support::{
    Checked, Desk,
    automation::{brl, chat, headlines, labelled, rule, switch, template, timeline},
    receiver::Receiver,
    text,
};

const NEEDED: [&str; 4] = ["invoice", "proof_of_delivery", "sales_receipt", "customer_record"];

fn deciding(action: &str, when: Value, conditions: Value) -> Value {
    let caps = json!({"per_case": brl(30_000), "per_day": brl(900_000)});
    json!({"when": when, "if": conditions, "then": {"action": action}, "caps": caps})
}

fn on(event: &str) -> Value {
    json!({"event": event})
}

fn hours_before(hours: u8) -> Value {
    json!({"event": "deadline_near", "hours": hours})
}

fn approve(desk: &Desk, case: &str, rule: &Value, body: Value) -> RequestBuilder {
    desk.post(&format!("{case}/suggestions/{}/approve", text(&rule["id"])), body)
}

async fn add_what_is_needed(desk: &Desk, case: &str) -> Vec<String> {
    let mut paths = Vec::new();
    for kind in NEEDED {
        let file = labelled(desk, &format!("{case}/evidence"), kind, 1).answers(201).await;
        paths.push(format!("{case}/evidence/{}", text(&file["id"])));
    }
    desk.settle().await;
    paths
}

async fn firing(desk: &Desk, case: &str) -> Value {
    desk.list(&format!("{case}/suggestions")).await.remove(0)
}

#[tokio::test]
async fn a_cap_holds_against_the_live_amount() {
    let desk = Desk::open().await;
    let merchant = desk.merchant().await;
    rule(&desk, "automatic", deciding("accept", on("case_opened"), json!({}))).await;
    desk.braspag.traffic().fail_next("POST", "acceptance", Fault::Status(429));
    let case = desk.chargeback(&merchant, "1").await;
    desk.braspag.set_amount(&merchant.at_provider, "1", 250_000);
    desk.pass(60).await;
    assert_eq!(desk.braspag.status(&merchant.at_provider, "1").unwrap(), "Received");
    assert_eq!(timeline(&desk, &case, "action.failed", "error").await[0]["code"], "terms_changed");
}

#[tokio::test]
async fn a_suggestion_whose_conditions_fail_is_blocked_until_they_hold_again() {
    let desk = Desk::open().await;
    let (merchant, clerk) = (desk.merchant().await, desk.key("Bia", "reply").await);
    let terms = deciding("contest", on("evidence_added"), json!({"ready": true}));
    let contest = rule(&desk, "suggest", terms).await;
    let case = desk.chargeback(&merchant, "1").await;
    for file in add_what_is_needed(&desk, &case).await {
        clerk.request(Method::DELETE, &file).answers(204).await;
    }
    clerk.evidence(&case, "gato.png", samples::screenshot_png(40, 40)).await;
    // No job has run since.
    approve(&desk, &case, &contest, json!({})).refused(409, "terms_changed").await;
    desk.settle().await;
    assert_eq!(firing(&desk, &case).await["status"], "blocked");
    assert_eq!(desk.braspag.contest_files(&merchant.at_provider, "1"), []);

    add_what_is_needed(&desk, &case).await;
    assert_eq!(firing(&desk, &case).await["status"], "suggested");
}

#[tokio::test]
async fn a_suggestion_made_anew_is_approved_only_by_its_version() {
    let desk = Desk::open().await;
    let merchant = desk.merchant().await;
    let contest =
        rule(&desk, "suggest", deciding("contest", on("evidence_added"), json!({}))).await;
    let case = desk.chargeback(&merchant, "1").await;
    let files = add_what_is_needed(&desk, &case).await;
    let seen = firing(&desk, &case).await;
    desk.request(Method::DELETE, &files[0]).answers(204).await;
    desk.settle().await;
    for stale in [json!({}), json!({"version": seen["version"]})] {
        approve(&desk, &case, &contest, stale).refused(409, "terms_changed").await;
    }
    let renewed = firing(&desk, &case).await;
    assert_eq!([&seen, &renewed].map(|shown| shown["files"].as_array().unwrap().len()), [4, 3]);

    // A change between the approval and its job is caught too.
    approve(&desk, &case, &contest, json!({"version": renewed["version"]})).answers(202).await;
    desk.request(Method::DELETE, &files[1]).answers(204).await;
    desk.settle().await;
    assert_eq!(desk.braspag.contest_files(&merchant.at_provider, "1"), []);
    let version = firing(&desk, &case).await["version"].take();
    approve(&desk, &case, &contest, json!({"version": version})).answers(202).await;
    desk.settle().await;
    assert_eq!(desk.list(&format!("{case}/actions")).await[0]["files"][0]["pages"], 3);
}

#[tokio::test]
async fn a_draft_is_made_anew_when_the_buyer_writes_again() {
    let desk = Desk::open().await;
    let seller = desk.seller("MLB").await;
    let then = json!({"action": "draft_reply", "template": template(&desk, "Olá").await});
    let draft = rule(&desk, "suggest", json!({"when": on("case_opened"), "then": then})).await;
    let (claim, case) = desk.claim(&seller, NewClaim::default()).await;
    desk.mercado_libre.buyer_says(claim, "Achei o pacote.", &[]);
    desk.notify(&seller, &desk.mercado_libre.notification(claim)).await;
    approve(&desk, &case, &draft, json!({})).refused(409, "terms_changed").await;
    assert_eq!(timeline(&desk, &case, "rule.fired", "status").await, ["suggested", "suggested"]);
}

#[tokio::test]
async fn rules_run_in_their_order_whatever_sets_each_off() {
    for when in [on("case_opened"), hours_before(168)] {
        let desk = Desk::open().await;
        let (merchant, ended) = (desk.merchant().await, Receiver::start().await);
        ended.subscribe(&desk, json!({"types": ["action.done", "action.failed"]})).await;
        let mut documents = Vec::new();
        for (kind, pages) in [("return_policy", 2), ("invoice", 3)] {
            documents.push(
                labelled(&desk, "/v1/documents", kind, pages).answers(201).await["id"].take(),
            );
        }
        let attach = json!({"action": "attach", "documents": documents});
        rule(&desk, "automatic", json!({"when": on("case_opened"), "then": attach})).await;
        desk.clock.advance(1);
        rule(&desk, "automatic", deciding("contest", when, json!({}))).await;
        desk.settle().await;

        let sale = desk.braspag.add_chargeback(&merchant.at_provider, Default::default());
        let notice = desk.http.post(&merchant.webhook_url).json(&desk.braspag.notification(&sale));
        notice.answers(200).await;
        let blocked = async {
            let is_blocked = |page: &Value| page["data"].to_string().contains("blocked");
            desk.wait_for("/v1/events?type=rule.fired", is_blocked).await
        };
        let over = async {
            tokio::select! { () = ended.until_it_has(1) => {}, _ = blocked => {} }
        };
        desk.server.stack.run_until(over).await;
        let actions = desk.list(&format!("{}/actions", desk.case_path("000123").await)).await;
        assert_eq!(actions.first().map(|sent| &sent["files"][0]["pages"]), Some(&json!(6)));
    }
}

#[tokio::test]
async fn a_rules_contest_waits_for_uploads_and_names_what_it_leaves_out() {
    let desk = Desk::open().await;
    let (merchant, chat) = (desk.merchant().await, chat(&desk).await);
    rule(&desk, "automatic", deciding("contest", on("evidence_added"), json!({}))).await;
    let (case, pdf) = (desk.chargeback(&merchant, "1").await, samples::invoice_pdf(2));
    let begin = async |name: &str| {
        let file = json!({"filename": name, "size": pdf.len()});
        desk.post(&format!("{case}/evidence/uploads"), file).answers(201).await
    };
    let (slow, _) = (begin("lenta.pdf").await, begin("perdida.pdf").await);
    desk.evidence(&case, "nota.pdf", samples::invoice_pdf(1)).await;
    desk.pass(600).await;
    assert_eq!(desk.braspag.contest_files(&merchant.at_provider, "1"), []);

    desk.http.put(text(&slow["url"])).body(pdf.clone()).answers(200).await;
    desk.pass_often(5, 1800).await;
    let action = desk.list(&format!("{case}/actions")).await.remove(0);
    let warnings = action["warnings"].as_array().unwrap();
    let left_out = warnings.iter().filter(|warning| warning["code"] == "file_left_out");
    assert_eq!(left_out.map(|warning| &warning["file"]).collect::<Vec<_>>(), ["perdida.pdf"]);
    assert_eq!(action["files"][0]["pages"], 4);
    assert_eq!(headlines(&chat), ["A file could not be used", "A rule left files out"]);
}

#[tokio::test]
async fn an_automatic_contest_waits_for_documents_that_are_only_suggested() {
    for (answer, pages, left_out) in
        [(Some("approve"), 4, 0), (Some("dismiss"), 2, 0), (None, 2, 1)]
    {
        let desk = Desk::open().await;
        let policy = labelled(&desk, "/v1/documents", "return_policy", 2).answers(201).await;
        let then = json!({"action": "attach", "documents": [policy["id"]]});
        let attach = rule(&desk, "suggest", json!({"when": on("case_opened"), "then": then})).await;
        desk.clock.advance(1);
        rule(&desk, "automatic", deciding("contest", on("evidence_added"), json!({}))).await;
        let case = desk.chargeback(&desk.merchant().await, "1").await;
        desk.evidence(&case, "nota.pdf", samples::invoice_pdf(1)).await;
        desk.pass(3600).await;
        assert_eq!(desk.list(&format!("{case}/actions")).await, [""; 0]);

        if let Some(answer) = answer {
            let path = format!("{case}/suggestions/{}/{answer}", text(&attach["id"]));
            assert!(desk.post(&path, json!({})).send().await.unwrap().status().is_success());
            desk.settle().await;
        } else {
            // Ten minutes before the deadline.
            desk.pass((6 * 24 + 11) * 3600 - 600).await;
        }
        let sent = desk.list(&format!("{case}/actions")).await.remove(0);
        assert_eq!(sent["files"][0]["pages"], pages, "{answer:?}");
        assert_eq!(sent["warnings"].to_string().matches("nobody approved").count(), left_out);
    }
}

#[tokio::test]
async fn a_contest_with_no_file_cannot_be_approved_and_stays_suggested() {
    let desk = Desk::open().await;
    let contest = rule(&desk, "suggest", deciding("contest", on("case_opened"), json!({}))).await;
    let case = desk.chargeback(&desk.merchant().await, "1").await;
    approve(&desk, &case, &contest, json!({})).refused(409, "evidence_not_ready").await;
    assert_eq!(firing(&desk, &case).await["status"], "suggested");
}

#[tokio::test]
async fn a_deadline_that_has_passed_is_not_near() {
    let desk = Desk::open().await;
    let new = NewClaim { answer_within: SignedDuration::from_hours(1), ..NewClaim::default() };
    let (claim, _) = desk.claim(&desk.seller("MLB").await, new).await;
    desk.pass(7200).await;
    let then = json!({"action": "reply", "template": template(&desk, "Olá").await});
    rule(&desk, "automatic", json!({"when": hours_before(4), "then": then})).await;
    desk.pass(60).await;
    assert_eq!(desk.mercado_libre.seller_messages(claim), []);
}

#[tokio::test]
async fn switching_a_rule_off_or_deleting_it_stops_its_suggestions_and_unsent_actions() {
    for is_deleted in [false, true] {
        let desk = Desk::open().await;
        let merchant = desk.merchant().await;
        let accept = rule(&desk, "suggest", deciding("accept", on("case_opened"), json!({}))).await;
        let suggested = desk.chargeback(&merchant, "1").await;
        switch(&desk, &accept, "automatic").answers(200).await;
        desk.braspag.traffic().fail_next("POST", "acceptance", Fault::Status(429));
        let waiting = desk.chargeback(&merchant, "2").await;

        if is_deleted {
            let path = format!("/v1/rules/{}", text(&accept["id"]));
            desk.request(Method::DELETE, &path).answers(204).await;
        } else {
            switch(&desk, &accept, "off").answers(200).await;
            // Switching it on again does not bring them back.
            switch(&desk, &accept, "automatic").answers(200).await;
        }
        assert_eq!(desk.list("/v1/suggestions").await, [] as [Value; 0]);
        approve(&desk, &suggested, &accept, json!({})).refused(409, "rule_withdrawn").await;
        desk.settle().await;
        assert_eq!(firing(&desk, &suggested).await["status"], "dismissed");
        let action = desk.list(&format!("{waiting}/actions")).await.remove(0);
        assert_eq!(desk.ending(&action).await, "failed rule_withdrawn");
        desk.pass(600).await;
        assert!(desk.list("/v1/cases?status=accepted").await.is_empty());
    }
}

#[tokio::test]
async fn no_rule_moves_money_on_a_status_that_we_do_not_know() {
    let desk = Desk::open().await;
    let (merchant, chat) = (desk.merchant().await, chat(&desk).await);
    rule(&desk, "automatic", deciding("accept", on("case_opened"), json!({}))).await;
    let status = |number| desk.braspag.status(&merchant.at_provider, number).unwrap();
    desk.braspag.add_chargeback(&merchant.at_provider, Default::default());
    desk.braspag.set_status(&merchant.at_provider, "000123", "Reversed");
    desk.pass(900).await;
    assert!(headlines(&chat).contains(&"A case has a status that we do not know".to_owned()));

    // Nor on one that becomes unknown while its action waits.
    desk.braspag.traffic().fail_next("POST", "acceptance", Fault::Status(429));
    desk.chargeback(&merchant, "2").await;
    desk.braspag.set_status(&merchant.at_provider, "2", "Reversed");
    desk.pass(60).await;
    assert_eq!(desk.braspag.traffic().count("POST", "acceptance"), 1);
    assert_eq!([status("000123"), status("2")], ["Reversed", "Reversed"]);
}
