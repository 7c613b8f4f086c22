//! What is sent is what was agreed.

use contesta_sandbox::{Fault, cielo::NewCase, mercado_libre::NewClaim, samples};
use jiff::SignedDuration;
use reqwest::Method;
use serde_json::json;

use crate::support::{Checked, Desk, automation::brl, text};

fn in_mediation() -> NewClaim {
    NewClaim { in_dispute: true, ..NewClaim::default() }
}

#[tokio::test]
async fn a_chargeback_whose_amount_has_changed_is_neither_accepted_nor_contested() {
    let desk = Desk::open().await;
    let merchant = desk.merchant().await;
    let case = desk.chargeback(&merchant, "1").await;
    let file = desk.evidence(&case, "nota.pdf", samples::invoice_pdf(1)).await;
    for (cents, route, body) in [
        (250_000, "accept", json!({"amount": brl(24_990)})),
        (260_000, "accept", json!({})),
        (270_000, "contest", json!({"evidence": [file]})),
    ] {
        desk.braspag.set_amount(&merchant.at_provider, "1", cents);
        let detail =
            desk.post(&format!("{case}/{route}"), body).refused(409, "terms_changed").await;
        assert!(detail.contains(&format!("BRL {}.00", cents / 100)), "{detail}");
    }
    assert_eq!(desk.braspag.status(&merchant.at_provider, "1").unwrap(), "Received");
    let accept = desk.post(&format!("{case}/accept"), json!({"amount": brl(270_000)}));
    assert_eq!(accept.answers(201).await["amount"], brl(270_000));
}

#[tokio::test]
async fn an_acceptance_waits_while_the_live_row_has_no_amount() {
    let desk = Desk::open().await;
    let id = desk.cielo.add_case(&desk.cielo_merchant().await.at_provider, NewCase::default());
    desk.pass(900).await;
    let case = desk.case_path(&id).await;
    desk.cielo.set_amount(&id, 250_000);
    desk.cielo.traffic().rewrite("PENDING", |body| body.replace("transactionAmount", "other"));
    let action = desk.post(&format!("{case}/accept"), json!({})).answers(202).await;
    assert_eq!(desk.get(&case).answers(200).await["amount"], brl(24_990), "the last one known");
    desk.cielo.traffic().recover();
    desk.pass(2).await;
    assert_eq!(desk.ending(&action).await, "failed terms_changed");
    assert_eq!(desk.cielo.action_taken(&id), None);
}

#[tokio::test]
async fn no_resolution_moves_another_amount_than_the_claim_stood_at() {
    let desk = Desk::open().await;
    let (claim, case) = desk.claim(&desk.seller("MLB").await, NewClaim::default()).await;
    for (cents, route, body) in [
        (200_000, "refund", json!({})),
        (300_000, "partial-refund", json!({"percentage": 30})),
        (400_000, "allow-return", json!({})),
        (500_000, "open-dispute", json!({})),
    ] {
        desk.mercado_libre.set_amount(claim, cents);
        desk.post(&format!("{case}/{route}"), body).refused(409, "terms_changed").await;
        assert_eq!(desk.get(&case).answers(200).await["amount"], brl(cents));
    }
    let refund = |cents| desk.post(&format!("{case}/refund"), json!({"amount": brl(cents)}));
    refund(14_990).refused(409, "action_not_available").await;
    let offer = json!({"percentage": 30, "amount": brl(100)});
    desk.post(&format!("{case}/partial-refund"), offer).refused(409, "terms_changed").await;
    assert_eq!(desk.mercado_libre.resolutions(claim), []);
    refund(500_000).answers(201).await;
}

#[tokio::test]
async fn what_waited_is_not_sent_once_the_other_side_has_written() {
    let desk = Desk::open().await;
    let (seller, ml) = (desk.seller("MLB").await, &desk.mercado_libre);
    for (new, route, body) in [
        (in_mediation(), "replies", json!({"text": "2", "to": "mediator"})),
        (NewClaim::default(), "replies", json!({"text": "Enviamos outra."})),
        (NewClaim::default(), "refund", json!({})),
    ] {
        let (claim, case) = desk.claim(&seller, new).await;
        ml.traffic().fail_next("POST", &claim.to_string(), Fault::Status(429));
        let action = desk.post(&format!("{case}/{route}"), body).answers(202).await;
        desk.clock.advance(1);
        ml.mediator_says(claim, "1. Troca. 2. Reembolso total.", &[]);
        desk.pass(60).await;
        assert_eq!(desk.ending(&action).await, "failed terms_changed");
        assert_eq!((ml.seller_messages(claim), ml.resolutions(claim)), (vec![], vec![]));
    }
}

#[tokio::test]
async fn the_mediator_is_answered_only_on_the_menu_that_was_there_to_see() {
    let desk = Desk::open().await;
    let ml = &desk.mercado_libre;
    let (claim, case) = desk.claim(&desk.seller("MLB").await, in_mediation()).await;
    let last = async || desk.list(&format!("{case}/messages")).await.pop().unwrap()["id"].take();
    let choose = |seen| {
        let choice = json!({"text": "2", "to": "mediator", "last_message": seen});
        desk.post(&format!("{case}/replies"), choice)
    };
    let first_menu = last().await;

    // The thread trails the claim, and no notice has come.
    desk.pass(60).await;
    ml.delay_reads(SignedDuration::from_secs(10));
    ml.mediator_says(claim, "1. Troca. 2. Reembolso total.", &[]);
    let action = desk.post(&format!("{case}/replies"), json!({"text": "2", "to": "mediator"}));
    let action = action.answers(202).await;
    desk.pass(20).await;
    assert_eq!(desk.ending(&action).await, "failed terms_changed");

    choose(first_menu).refused(409, "terms_changed").await;
    assert_eq!(ml.seller_messages(claim), []);
    ml.delay_reads(SignedDuration::ZERO);
    choose(last().await).answers(201).await;
}

#[tokio::test]
async fn a_file_keeps_its_label_while_it_is_about_to_be_sent() {
    let desk = Desk::open().await;
    let case = desk.chargeback(&desk.merchant().await, "1").await;
    let file = desk.evidence(&case, "nota.pdf", samples::invoice_pdf(1)).await;
    desk.braspag.traffic().fail_next("POST", "contestation", Fault::Status(429));
    let contest = desk.post(&format!("{case}/contest"), json!({"evidence": [file]}));
    let action = contest.answers(202).await;
    let label = desk.request(Method::PUT, &format!("{case}/evidence/{file}"));
    label.json(&json!({"kind": "invoice"})).refused(409, "evidence_in_use").await;
    desk.pass(2).await;
    assert_eq!(text(&desk.action(&action).await["status"]), "done");
}
