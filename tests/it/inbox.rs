//! Finding cases.

use std::sync::{Arc, atomic::Ordering::Relaxed};

use contesta_core::{
    case::{Case, CaseStatus, Facts, Reason},
    id::{AccountId, CaseId},
};
use contesta_sandbox::{mercado_libre::NewClaim, samples};
use contesta_store::{Batch, CaseFilter, List, PageRequest, Store};
use jiff::{SignedDuration, Timestamp};
use serde_json::json;

use crate::support::{Checked, Desk, memory::MemoryTable, text};

#[tokio::test]
async fn cases_are_filtered_ordered_by_urgency_and_looked_up_by_number() {
    let desk = Desk::open().await;
    let (seller, merchant) = (desk.seller("MLB").await, desk.merchant().await);
    let mut claims = Vec::new();
    for hours in [200, 5, 30, 1] {
        claims.push(
            desk.claim(
                &seller,
                NewClaim {
                    answer_within: SignedDuration::from_hours(hours),
                    ..NewClaim::default()
                },
            )
            .await,
        );
    }
    desk.chargeback(&merchant, "000123").await;
    desk.mercado_libre.close_claim(claims[3].0, "coverage_decision", &["complainant"]);
    desk.notify(&seller, &desk.mercado_libre.notification(claims[3].0)).await;
    let [late, soon, middle, lost] = [0, 1, 2, 3].map(|index| claims[index].0.to_string());
    let order = text(&desk.get(&claims[0].1).answers(200).await["claim"]["order_id"]);
    for (query, expected) in [
        ("limit=2".to_owned(), vec![&soon, &middle, "000123", &late, &lost]),
        ("kind=claim&status=needs_response".to_owned(), vec![&soon, &middle, &late]),
        ("status=lost".to_owned(), vec![&lost]),
        (format!("account={}", merchant.id), vec!["000123"]),
        (
            "due_after=2026-05-05T00:00:00Z&due_before=2026-05-12T00:00:00Z".to_owned(),
            vec![&middle, "000123"],
        ),
        (format!("q={order}"), vec![&late]),
        (format!("q={soon}"), vec![&soon]),
        ("q=123".to_owned(), vec!["000123"]),
        ("q=123&kind=claim".to_owned(), vec![]),
    ] {
        let found: Vec<_> = desk
            .list(&format!("/v1/cases?{query}"))
            .await
            .iter()
            .map(|case| text(&case["provider_id"]))
            .collect();
        assert_eq!(found, expected, "{query}");
    }
}

#[tokio::test]
async fn the_timeline_says_what_happened_and_who_did_it() {
    let desk = Desk::open().await;
    let (_, case) = desk.claim(&desk.seller("MLB").await, NewClaim::default()).await;
    let manager = desk.key("Bia", "decide").await;
    desk.clock.advance(60);
    manager.evidence(&case, "nota.pdf", samples::invoice_pdf(1)).await;
    manager.post(&format!("{case}/refund"), json!({})).answers(201).await;
    let timeline = desk.list(&format!("{case}/timeline")).await;
    let lines: Vec<_> = timeline
        .iter()
        .map(|event| {
            format!("{} {}", text(&event["type"]), event["data"]["by"].as_str().unwrap_or("-"))
        })
        .collect();
    let expected = [
        "case.opened -",
        "case.due_soon -",
        "message.received complainant",
        "evidence.added Bia",
        "action.requested Bia",
        "case.closed respondent",
        "action.done Bia",
    ];
    assert_eq!(lines, expected);
}

#[tokio::test]
async fn the_first_page_reads_no_more_with_100_000_cases_than_with_1_000() {
    let table = Arc::new(MemoryTable::default());
    let (store, account) = (Store::new(table.clone()), AccountId::derive(&["seller"]));
    let mut reads = Vec::new();
    for numbers in [0..1_000, 1_000..100_000] {
        for number in numbers {
            let at = Timestamp::from_second(1_800_000_000 + number * 7919 % 100_000).unwrap();
            let case = Case {
                id: CaseId::of(&account, &number.to_string()),
                account: account.clone(),
                milestones: Default::default(),
                provider_id: number.to_string(),
                status: if number % 3 == 0 { CaseStatus::NeedsResponse } else { CaseStatus::Won },
                provider_status: String::new(),
                due_at: Some(at),
                amount: None,
                reason: Reason::default(),
                available_actions: Vec::new(),
                facts: if number % 2 == 0 {
                    Facts::Claim(Box::default())
                } else {
                    Facts::Chargeback(Box::default())
                },
                opened_at: at,
                read_at: at,
            };
            store.commit(Batch::new().insert(&case)).await.unwrap();
        }
        let page = store
            .page(&List::cases(&CaseFilter::default()), &PageRequest::first(50))
            .await
            .unwrap();
        assert!(page.items.len() == 50 && page.items.is_sorted_by_key(|case| case.due_at));
        reads.push(table.items_read.swap(0, Relaxed));
    }
    assert_eq!(reads, [408, 408]);
}
