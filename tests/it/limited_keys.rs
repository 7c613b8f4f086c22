//! A key that is limited to some accounts gets full pages, and learns nothing of the others.

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use serde_json::json;

use crate::support::{Api, Checked, Desk, automation::rule, browser::Browser, text};

#[tokio::test]
async fn its_lists_are_filtered_before_they_are_paged() {
    let desk = Desk::open().await;
    let (own, other) = (desk.merchant().await, desk.merchant().await);
    rule(&desk, "suggest", json!({"when": {"event": "case_opened"}, "then": {"action": "accept"}}))
        .await;
    for (merchant, count) in [(&own, 2), (&other, 6)] {
        for number in 0..count {
            let case = desk.chargeback(merchant, &number.to_string()).await;
            desk.braspag.traffic().fail_next(
                "POST",
                "acceptance",
                contesta_sandbox::Fault::Status(400),
            );
            desk.post(&format!("{case}/accept"), json!({})).answers(422).await;
            desk.pass(1).await;
        }
    }
    let key = json!({"name": "Bia", "role": "decide", "accounts": [own.id]});
    let limited =
        Api::new(&desk.base, &text(&desk.post("/v1/keys", key).answers(201).await["key"]));
    for list in ["/v1/suggestions?", "/v1/actions?status=failed&", "/v1/events?type=case.opened&"] {
        let page = limited.get(&format!("{list}limit=1")).answers(200).await;
        let item = &page["data"][0];
        let cursor = BASE64_URL_SAFE_NO_PAD.decode(text(&page["next_cursor"])).unwrap();
        let id = item["id"].as_str().or(item["case"].as_str());
        assert!(
            id.is_some_and(|id| String::from_utf8(cursor).unwrap().contains(id)),
            "{list}: {page}"
        );
        assert_eq!(limited.list(&format!("{list}limit=1")).await.len(), 2, "{list}");
    }
    assert_eq!(Browser::sign_in(&limited).await.page("/").await.matches("Regra · ").count(), 2);
}
