//! `contesta cases` and `contesta show`.

use serde_json::{Value, json};

use super::{
    Remote,
    show::{self, items, joined, text},
};

#[derive(clap::Args)]
pub(crate) struct List {
    /// A claim, order or case number to look up, or the code on a returned parcel
    number: Option<String>,
    #[arg(long, value_parser = ["needs_response", "waiting", "won", "lost", "accepted", "expired", "closed"])]
    status: Option<String>,
    #[arg(long, value_parser = ["claim", "chargeback"])]
    kind: Option<String>,
    #[arg(long, value_name = "ID")]
    account: Option<String>,
    /// Only claims at this place in the returns queue
    #[arg(long = "return", value_name = "STEP", value_parser = ["on_its_way", "to_review", "to_appeal"])]
    return_step: Option<String>,
    /// Only cases that need an answer within this many hours
    #[arg(long, value_name = "HOURS")]
    due_within: Option<u16>,
    /// The most to list
    #[arg(long, default_value_t = 100)]
    limit: usize,
}

impl List {
    pub(super) async fn run(self, remote: &Remote) -> anyhow::Result<()> {
        let due_before = self.due_within.map(|hours| {
            (jiff::Timestamp::now() + jiff::SignedDuration::from_hours(hours.into())).to_string()
        });
        let status = self.status.or(due_before.as_ref().map(|_| "needs_response".to_owned()));
        let query = [
            ("q", &self.number),
            ("status", &status),
            ("kind", &self.kind),
            ("account", &self.account),
            ("return", &self.return_step),
            ("due_before", &due_before),
        ];
        let mut cases = remote
            .api
            .list(
                "/v1/cases",
                &query.map(|(name, value)| (name, value.as_deref())),
                self.limit.saturating_add(1),
            )
            .await?;
        if cases.len() > self.limit {
            cases.truncate(self.limit);
            eprintln!("There are more than {}. Raise --limit, or filter.", self.limit);
        }
        remote.show(&json!({"data": cases}), |_| {
            if cases.is_empty() { "No cases.".to_owned() } else { show::cases(&cases) }
        });
        Ok(())
    }
}

#[derive(clap::Args)]
pub(crate) struct Show {
    /// Its id, or its claim, order or case number
    case: String,
}

impl Show {
    pub(super) async fn run(self, remote: &Remote) -> anyhow::Result<()> {
        let (_, path) = remote.case(&self.case).await?;
        let mut case = remote.api.get(&path).await?;
        for part in ["messages", "evidence", "timeline"] {
            case[part] = remote.api.list(&format!("{path}/{part}"), &[], usize::MAX).await?.into();
        }
        if case["kind"] == "chargeback" {
            case["defence"] = remote.api.get(&format!("{path}/defence")).await?;
        }
        remote.show(&case, describe);
        Ok(())
    }
}

#[derive(clap::Args)]
pub(crate) struct Outcome {
    /// Its id, or its case or order number
    case: String,
    #[arg(value_parser = ["won", "lost"])]
    outcome: String,
}

impl Outcome {
    pub(super) async fn run(self, remote: &Remote) -> anyhow::Result<()> {
        let (_, path) = remote.case(&self.case).await?;
        let case =
            remote.api.post(&format!("{path}/outcome"), &json!({"outcome": self.outcome})).await?;
        remote.show(&case, |case| format!("{}: {}", show::title(case), text(&case["status"])));
        Ok(())
    }
}

fn describe(case: &Value) -> String {
    let (claim, sale) = (&case["claim"], &case["chargeback"]);
    let (order, shipment) = (&claim["order"], &claim["shipment"]);
    let products: Vec<_> = items(&order["items"])
        .iter()
        .map(|line| format!("{} × {}", text(&line["quantity"]), text(&line["title"])))
        .collect();
    let (back, review) = (&claim["return"], &claim["return"]["review"]);
    let units = back["units"]
        .as_object()
        .map(|units| format!("{} of {}", units["returned"], units["bought"]));
    let defence = &case["defence"];
    let details = |part| {
        items(&defence[part]).iter().map(|each| text(&each["detail"])).collect::<Vec<_>>().join(" ")
    };
    let facts = [
        ("Id", text(&case["id"])),
        ("Status", joined([&case["status"], &claim["stage"]])),
        ("Due", joined([&case["due_at"]])),
        ("Time left", show::time_left(case)),
        ("Turn", text(&claim["turn"])),
        ("Reason", joined([&case["reason"]["code"], &case["reason"]["description"]])),
        ("Meaning", text(&case["reason"]["explanation"]["en"])),
        ("Defence", text(&defence["status"])),
        ("Held because", details("holds")),
        ("Grounds", details("grounds")),
        ("Evidence lacks", text(&case["readiness"]["lacks"])),
        ("Buyer wants", text(&claim["buyer_wants"])),
        ("Reputation", text(&claim["reputation"]["effect"])),
        ("Protected until", text(&claim["reputation"]["protected_until"])),
        ("Order", joined([&claim["order_ids"], &sale["order_id"], &order["buyer"]])),
        ("Products", products.join("; ")),
        (
            "Shipment",
            joined([&shipment["status"], &shipment["carrier"], &shipment["tracking_number"]]),
        ),
        ("Return", joined([&claim["return_step"], &back["status"], &back["tracking_number"]])),
        ("Units returned", units.unwrap_or_default()),
        ("Return's cost", text(&back["cost"])),
        (
            "Review",
            joined([
                &review["condition"],
                &review["reason"],
                &review["benefited"],
                &review["stage"],
            ]),
        ),
        ("Next", text(&claim["advice"])),
        ("Card", joined([&sale["brand"], &sale["masked_card_number"], &sale["card_holder"]])),
        ("Establishment", text(&sale["establishment"])),
        (
            "Remarks",
            joined([&sale["chargeback_message"], &sale["reason_message"], &sale["acquirer_note"]]),
        ),
        (
            "Antifraud mark",
            joined([&sale["antifraud"]["mark"]["status"], &sale["antifraud"]["mark"]["code"]]),
        ),
        ("Outcome", text(&claim["outcome"]["reason"])),
        ("Can do", text(&case["available_actions"])),
    ];
    let mut lines = vec![show::title(case)];
    lines.extend(
        facts
            .iter()
            .filter(|(_, value)| !matches!(value.as_str(), "" | "-"))
            .map(|(name, value)| format!("  {name:16}{value}")),
    );
    for (heading, part, line) in [
        ("Conversation", "messages", message as fn(&Value) -> String),
        ("Evidence", "evidence", show::evidence),
        ("Timeline", "timeline", event),
    ] {
        lines.extend(items(&case[part]).first().map(|_| format!("\n{heading}")));
        lines.extend(
            items(&case[part])
                .iter()
                .map(|item| format!("  {}", line(item).replace('\n', "\n    "))),
        );
    }
    lines.join("\n")
}

fn message(message: &Value) -> String {
    let moderated = if message["moderated"] == true { " (moderated, not delivered)" } else { "" };
    let mut lines = vec![
        format!(
            "{}  {} to {}{moderated}",
            text(&message["sent_at"]),
            text(&message["from"]),
            text(&message["to"])
        ),
        text(&message["text"]),
    ];
    lines.extend(
        message["translation"].as_str().map(|translation| format!("Translation: {translation}")),
    );
    lines.extend(
        items(&message["attachments"])
            .iter()
            .map(|file| format!("Attached: {}", text(&file["name"]))),
    );
    lines.join("\n")
}

fn event(event: &Value) -> String {
    let data = &event["data"];
    let by = data["by"].as_str().map(|name| format!(" by {name}")).unwrap_or_default();
    let about =
        joined([&data["action_type"], &data["status"], &data["name"], &data["error"]["code"]]);
    format!("{}  {}{by}  {about}", text(&event["timestamp"]), text(&event["type"]))
}
