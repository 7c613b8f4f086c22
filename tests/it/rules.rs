//! Rules and templates.

use contesta_sandbox::{braspag::NewChargeback, mercado_libre::NewClaim, samples};
use reqwest::Method;
use serde_json::json;

use crate::support::{
    Checked, Desk,
    automation::{brl, labelled, rule, switch, template, timeline},
    receiver::Receiver,
    text,
};

const HOUR: i64 = 3600;

async fn automate_starter(desk: &Desk, action: &str) {
    let rules = desk.list("/v1/rules").await;
    let starter = rules.iter().find(|rule| rule["then"]["action"] == action).unwrap();
    assert_eq!(starter["mode"], "off");
    switch(desk, starter, "automatic").answers(200).await;
}

#[tokio::test]
async fn a_ready_chargeback_is_contested_once_before_its_deadline_and_another_raises_reminders() {
    let desk = Desk::open().await;
    let merchant = desk.merchant().await;
    let mut cases = Vec::new();
    for (number, documents) in [("1", 4), ("2", 3), ("3", 3)] {
        let case = desk.chargeback(&merchant, number).await;
        for kind in ["invoice", "proof_of_delivery", "sales_receipt", "customer_record"]
            .iter()
            .take(documents)
        {
            labelled(&desk, &format!("{case}/evidence"), kind, 1).answers(201).await;
        }
        cases.push(case);
    }
    automate_starter(&desk, "contest").await;
    let contests = || {
        ["1", "2", "3"]
            .map(|number| desk.braspag.contest_files(&merchant.at_provider, number).len())
    };
    // The deadline is 156 hours away, less a second.
    for (hours, expected) in
        [(0, [0; 3]), (90, [0; 3]), (53, [0; 3]), (1, [1, 0, 0]), (9, [1, 0, 0])]
    {
        desk.pass(hours * HOUR).await;
        assert_eq!(contests(), expected, "after {hours} more");
    }
    let late = desk.evidence(&cases[2], "cadastro.pdf", samples::invoice_pdf(1)).await;
    desk.settle().await;
    desk.request(Method::PUT, &format!("{}/evidence/{late}", cases[2]))
        .json(&json!({"kind": "customer_record"}))
        .answers(200)
        .await;
    desk.settle().await;
    desk.pass(4 * HOUR).await;
    assert_eq!(contests(), [1, 0, 1]);
    assert_eq!(timeline(&desk, &cases[0], "rule.fired", "status").await, ["done"]);
    assert_eq!(timeline(&desk, &cases[1], "case.due_soon", "hours").await, [72, 24, 4]);
    assert_eq!(desk.get(&cases[1]).answers(200).await["status"], "expired");
}

#[tokio::test]
async fn caps_hold_when_cases_arrive_together_and_the_rest_wait_for_a_person() {
    let desk = Desk::open().await;
    let (merchant, told) = (desk.merchant().await, Receiver::start().await);
    told.subscribe(&desk, json!({"types": ["rule.fired"]})).await;
    let caps = json!({"per_case": brl(2000), "per_day": brl(5000)});
    rule(
        &desk,
        "automatic",
        json!({"when": {"event": "case_opened"}, "then": {"action": "accept"}, "caps": caps}),
    )
    .await;
    let add = |number: i64, amount_cents| {
        desk.braspag.add_chargeback(
            &merchant.at_provider,
            NewChargeback {
                case_number: number.to_string(),
                amount_cents,
                ..NewChargeback::default()
            },
        )
    };
    for number in 1..=12 {
        let sale = add(number, if number == 1 { 2001 } else { 1500 });
        desk.http
            .post(&merchant.webhook_url)
            .json(&desk.braspag.notification(&sale))
            .answers(200)
            .await;
    }
    desk.server.stack.run_until(told.until_it_has(12)).await;
    let accepted = async || desk.list("/v1/cases?status=accepted").await.len();
    let waiting = desk.list("/v1/suggestions").await;
    assert!(
        accepted().await == 3
            && waiting.len() == 9
            && waiting.iter().all(|suggestion| suggestion["error"]["code"] == "cap_exceeded")
    );

    let approve = format!(
        "/v1/cases/{}/suggestions/{}/approve",
        text(&waiting[0]["case"]),
        text(&waiting[0]["rule"])
    );
    desk.key("Bia", "reply").await.post(&approve, json!({})).refused(403, "forbidden").await;
    desk.post(&approve, json!({})).answers(202).await;
    desk.post(&approve, json!({})).refused(409, "action_not_available").await;
    add(13, 1500);
    desk.pass(12 * HOUR).await;
    assert_eq!(accepted().await, 5, "one by hand, and one on the next day");
    desk.pass(7 * 24 * HOUR).await;
    assert_eq!(desk.list("/v1/suggestions").await.len(), 0, "they lapse with their cases");
}

#[tokio::test]
async fn a_reply_rule_fires_once_and_never_for_the_mediator() {
    let desk = Desk::open().await;
    let seller = desk.seller("MLB").await;
    let then = json!({"action": "reply", "template": template(&desk, "Olá, {{ buyer.name }}: {{ order.total }}").await});
    rule(&desk, "automatic", json!({"when": {"event": "message_received"}, "then": then})).await;
    desk.mercado_libre.traffic().fail_next("GET", "orders", contesta_sandbox::Fault::Status(503));
    let (claim, case) = desk
        .claim(&seller, NewClaim { buyer_name: "Ana {{ 7 * 7 }}".into(), ..NewClaim::default() })
        .await;
    let (disputed, _) =
        desk.claim(&seller, NewClaim { in_dispute: true, ..NewClaim::default() }).await;
    desk.pass(60).await;
    desk.pass(60).await;
    desk.mercado_libre.buyer_says(claim, "De novo", &[]);
    desk.pass(HOUR).await;
    let sent: Vec<_> = desk
        .mercado_libre
        .seller_messages(claim)
        .into_iter()
        .map(|message| (message.to, message.text))
        .collect();
    assert_eq!(sent, [("complainant".to_owned(), "Olá, Ana {{ 7 * 7 }}: R$ 149,90".to_owned())]);
    assert_eq!(desk.mercado_libre.seller_messages(disputed), []);
    assert_eq!(timeline(&desk, &case, "action.done", "by").await, ["Regra"]);
}

#[tokio::test]
async fn a_missing_field_blocks_the_send_and_is_named() {
    let desk = Desk::open().await;
    let seller = desk.seller("MLB").await;
    let needy = template(&desk, "{% if tracking.url %}{{ tracking.url }}{% endif %}{{ tracking.number | upper }} {{ 'via ' ~ tracking.carrier }}").await;
    rule(
        &desk,
        "automatic",
        json!({"when": {"event": "case_opened"}, "then": {"action": "reply", "template": needy}}),
    )
    .await;
    let claim = desk.mercado_libre.open_claim(&seller.at_provider, NewClaim::default());
    desk.mercado_libre.lose_shipment(claim);
    desk.pass(HOUR).await;
    let case = desk.case_path(&claim.to_string()).await;
    let detail = desk
        .post(&format!("{case}/replies"), json!({"template": needy}))
        .refused(422, "missing_field")
        .await;
    assert!(detail.contains("needs tracking.carrier, tracking.number, which"), "{detail}");
    assert_eq!(timeline(&desk, &case, "rule.fired", "error").await[0]["detail"], detail);
    assert_eq!(desk.mercado_libre.seller_messages(claim), []);
    desk.request(Method::DELETE, &format!("/v1/templates/{}", text(&needy)))
        .refused(409, "action_not_available")
        .await;

    let (_, whole) = desk.claim(&seller, NewClaim::default()).await;
    for starter in
        desk.list("/v1/templates").await.iter().filter(|template| template["id"] != needy)
    {
        desk.post("/v1/templates", json!({"name": "Cópia", "text": starter["text"]}))
            .answers(201)
            .await;
        let draft =
            desk.get(&format!("{whole}/drafts/{}", text(&starter["id"]))).answers(200).await;
        assert!(text(&draft["text"]).contains(", Marina. "), "{draft}");
    }
}

#[tokio::test]
async fn rules_attach_documents_report_fraud_and_notify() {
    let desk = Desk::open().await;
    let (merchant, chat) = (desk.merchant().await, Receiver::start().await);
    chat.subscribe(&desk, json!({"format": "slack", "language": "en"})).await;
    let policy = labelled(&desk, "/v1/documents", "return_policy", 2).answers(201).await;
    rule(&desk, "automatic", json!({"when": {"event": "case_opened"}, "then": {"action": "attach", "documents": [policy["id"]]}})).await;
    let large = json!({"when": {"event": "evidence_added"}, "if": {"reasons": ["10.4"], "amount_at_least": brl(24_990)}, "then": {"action": "notify"}});
    rule(&desk, "automatic", large.clone()).await;
    automate_starter(&desk, "feedback").await;
    let sales = ["104", "131"].map(|code| {
        desk.braspag.add_chargeback(
            &merchant.at_provider,
            NewChargeback {
                case_number: code.into(),
                reason_code: code.into(),
                ..NewChargeback::default()
            },
        )
    });
    desk.pass(HOUR).await;
    assert_eq!(sales.map(|sale| desk.braspag.marks(&sale)), [1, 0]);
    assert_eq!(
        desk.get(&desk.case_path("131").await).answers(200).await["readiness"]["has"],
        json!(["return_policy"])
    );
    assert!(
        matches!(&chat.each("text")[..], [note] if note.starts_with("A rule asks for your attention\nChargeback 104"))
    );

    let (mut terms, before) = (large, desk.dump().await);
    terms["name"] = json!("Ensaio");
    let trials = desk.post("/v1/rules/try", terms).answers(200).await;
    let matching: Vec<_> = trials["data"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|trial| trial["matches"] == true)
        .map(|trial| &trial["provider_id"])
        .collect();
    assert_eq!((matching, desk.dump().await.len()), (vec![&json!("104")], before.len()));
}

#[tokio::test]
async fn what_cannot_work_is_refused_with_its_place() {
    let desk = Desk::open().await;
    let (seller, tpl) = (desk.seller("MLB").await, template(&desk, "5 * 3 = 15").await);
    let accept =
        json!({"name": "Regra", "when": {"event": "case_opened"}, "then": {"action": "accept"}});
    for (field, value, cause) in [
        ("mode", json!("automatic"), "unknown field `mode`"),
        ("when", json!({"event": "deadline_near"}), "`when.hours` must be"),
        ("when", json!({"event": "message_received"}), "`when.event` is for claims"),
        ("if", json!({"accounts": [seller.id]}), "`if.accounts`"),
        (
            "if",
            json!({"amount_below": brl(10), "amount_at_least": brl(10)}),
            "`if.amount_below` must be above",
        ),
        ("if", json!({"amount_below": {"minor": 10, "currency": "USD"}}), "must be in BRL"),
        (
            "then",
            json!({"action": "reply", "template": tpl, "to": "mediator"}),
            "unknown field `to`",
        ),
        ("then", json!({"action": "accept", "below": 5}), "unknown field `below`"),
        (
            "then",
            json!({"action": "reply", "template": "tpl_000000000000000000000000"}),
            "`then.template` names",
        ),
        ("caps", json!({"per_case": brl(10), "per_day": brl(9)}), "`caps.per_day`"),
    ] {
        let mut terms = accept.clone();
        terms[field] = value;
        let detail = desk.post("/v1/rules", terms).refused(422, "invalid_request").await;
        assert!(detail.contains(cause), "{detail}");
    }
    let uncapped = desk.post("/v1/rules", accept).answers(201).await;
    assert!(
        switch(&desk, &uncapped, "automatic")
            .refused(422, "invalid_request")
            .await
            .contains("`caps` must be set")
    );

    let deep = format!("{{{{ {}1{} }}}}", "(".repeat(1500), ")".repeat(1500));
    for (text, cause) in [
        ("Olá\n{{ buyer.nome }}", "line 2: there is no field `buyer.nome`"),
        ("Olá\n\n{% if order.id %}", "line 3: unexpected end"),
        ("{{ buyer }}", "no field `buyer`"),
        ("{{ order.id | shout }}", "shout"),
        ("{% for a in order.id %}{% endfor %}", "only `if`"),
        ("{{ order.id * 99999999 }}", "`*` cannot"),
        (&deep, "line 1"),
    ] {
        let detail = desk
            .post("/v1/templates", json!({"name": "Modelo", "text": text}))
            .refused(422, "invalid_request")
            .await;
        assert!(detail.contains(cause), "{detail}");
    }
}

#[tokio::test]
async fn changing_an_automatic_rule_makes_it_suggest_again() {
    let desk = Desk::open().await;
    let mut terms =
        json!({"name": "Regra", "when": {"event": "case_opened"}, "then": {"action": "notify"}});
    let path = format!("/v1/rules/{}", text(&rule(&desk, "automatic", terms.clone()).await["id"]));
    terms["then"]["action"] = json!("feedback");
    assert_eq!(desk.request(Method::PUT, &path).json(&terms).answers(200).await["mode"], "suggest");
    let case = desk.chargeback(&desk.merchant().await, "1").await;
    let suggestion = path.replace("/v1/rules", &format!("{case}/suggestions"));
    desk.post(&format!("{suggestion}/dismiss"), json!({})).answers(200).await;
    desk.pass(HOUR).await;
    assert_eq!(timeline(&desk, &case, "rule.fired", "status").await, ["suggested", "dismissed"]);
}
