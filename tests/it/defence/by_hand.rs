//! A defence that a person sends from the command line, and an order with slips in it.

use serde_json::{Value, json};

use super::{CENTS, each};
use crate::support::{Checked, Desk, programs::command, text};

async fn contesta(desk: &Desk, arguments: &[&str]) -> String {
    let variables = [("CONTESTA_URL", &desk.base), ("CONTESTA_API_KEY", &desk.key)];
    let output = command("contesta").args(arguments).envs(variables).output().await.unwrap();
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

#[tokio::test]
async fn the_command_line_sends_the_letter_and_says_what_is_held() {
    let (desk, merchant) = Desk::with_sources().await;
    let case = desk
        .disputed(&merchant, "100", "131", |_, order| {
            order.parcels = vec![(2, "Destinatário ausente")]
        })
        .await;
    let hold = text(&desk.defence(&case).await["holds"][0]["detail"]);
    assert!(contesta(&desk, &["show", "100"]).await.contains(&hold));
    let preview = desk.post(&format!("{case}/contest/preview"), json!({})).answers(200).await;
    assert_eq!(
        each(&preview["warnings"], "code"),
        ["evidence_lacking", "defence_held", "letter_left_out"]
    );

    desk.put(&format!("{case}/defence"), json!({"statement": "Minha carta."})).answers(200).await;
    assert!(contesta(&desk, &["contest", "100", "--yes"]).await.contains("the defence is held"));
    let action = desk.list(&format!("{case}/actions")).await.remove(0);
    assert_eq!(each(&action["warnings"], "code"), ["evidence_lacking", "defence_held"]);
    assert_eq!(
        desk.dump().await.matches("Minha carta.").count(),
        2,
        "in the defence, and in the action"
    );
}

#[tokio::test]
async fn an_order_is_read_as_shops_write_it_or_refused_by_name() {
    let (desk, merchant) = Desk::with_sources().await;
    let case = desk.disputed(&merchant, "100", "131", |_, _| ()).await;
    let path = format!("{case}/order");
    let refund =
        |currency| json!({"refunds": [{"amount": {"minor": CENTS, "currency": currency}}]});
    for (order, cause) in [
        (
            json!({"delivery": {"delivered_on": "2031-04-08"}}),
            "`delivery.delivered_on` is in the future",
        ),
        (
            json!({"delivery": {"shipped_on": "2026-04-20", "delivered_on": "2026-04-18"}}),
            "is before `shipped_on`",
        ),
        (json!({"date": "02/04/2026"}), "such as 2026-04-28"),
        (refund("R$"), "`refunds.amount.currency` must be"),
        (refund(""), "`refunds.amount.currency` must be"),
    ] {
        let problem = desk.put(&path, order).answers(422).await;
        assert!(text(&problem["detail"]).contains(cause), "{problem}");
    }
    for path in [&path, &format!("{case}/defence")] {
        desk.request(reqwest::Method::PUT, path).refused(422, "invalid_request").await;
    }

    let given = async |order: Value| {
        desk.put(&path, order).answers(200).await;
        desk.settle().await;
        desk.defence(&case).await
    };
    assert_eq!(given(refund("brl")).await["grounds"][0]["code"], "already_refunded");
    let long_before = given(json!({"delivery": {"delivered_on": "2020-04-08"}})).await;
    assert_eq!(each(&long_before["holds"], "code"), ["order_mismatch"]);
    let blanks = json!({
        "date": "", "items": null, "invoice": {"xml": "", "url": " ", "status": ""},
        "delivery": {"status": "", "shipped_on": "2026-04-15T00:00:00.000Z", "delivered_on": "2026-04-19T01:30:00Z"},
    });
    let defence = given(blanks).await;
    assert_eq!(defence["status"], "ready");
    assert!(text(&defence["statement"]).contains("entregue em 18/04/2026"));
    assert!(text(&defence["statement"]).contains("15/04/2026: envio"));
    assert!(
        text(&defence["statement"]).contains("emissão da nota fiscal"),
        "a blank hides no source's invoice"
    );
}

#[tokio::test]
async fn an_order_of_blanks_holds_nothing() {
    let desk = Desk::open().await;
    let case = desk.chargeback(&desk.merchant().await, "100").await;
    let order = json!({"buyer": {"name": ""}, "invoice": {"xml": ""}, "items": null});
    assert_eq!(desk.put(&format!("{case}/order"), order).answers(200).await["holds"], json!([]));
}
