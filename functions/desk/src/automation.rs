//! Rules, templates, standing documents and webhook endpoints.

use askama::Template;
use axum::response::Response;
use contesta_core::{
    endpoint::{Delivery, DeliveryStatus, Endpoint, Format},
    evidence::Document,
    rules::{Occasion, Rule},
    template,
};
use contesta_service::{
    Error,
    permit::{Admin, Permit},
};
use contesta_store::PageRequest;
use serde_json::json;

use crate::{
    ui::{Badge, Choice, Ui},
    visit::Visit,
};

const DELIVERIES_SHOWN: usize = 10;

#[derive(Template)]
#[template(path = "automation.html")]
struct Automation<'a> {
    ui: &'a Ui,
    rules: Vec<RuleRow>,
    accounts: Vec<Choice>,
    templates: Vec<template::Template>,
    documents: Vec<Document>,
    endpoints: Vec<EndpointRow>,
}

struct RuleRow {
    id: String,
    name: String,
    about: String,
    modes: Vec<Choice>,
    /// As JSON, for the form that edits it.
    terms: String,
}

struct EndpointRow {
    id: String,
    address: String,
    about: String,
    is_enabled: bool,
    status: Badge,
    deliveries: Vec<DeliveryRow>,
}

struct DeliveryRow {
    event: String,
    event_type: &'static str,
    about: String,
    status: Badge,
}

impl Automation<'_> {
    fn fields(&self) -> String {
        template::FIELDS.join(", ")
    }

    fn values_of(&self, template: &template::Template) -> String {
        json!(template).to_string()
    }

    fn occasions(&self) -> [&'static str; 4] {
        Occasion::ALL.map(Occasion::as_str)
    }
}

pub(crate) async fn page(visit: Visit) -> Response {
    visit.show(automation(&visit).await)
}

async fn automation(visit: &Visit) -> Result<Automation<'_>, Error> {
    let (ui, service, admin) =
        (&visit.ui, &visit.app.service, visit.permit.caller().permit::<Admin>()?);
    let (rules, templates, documents, endpoints) = futures::try_join!(
        service.rules(&admin),
        service.templates(&visit.permit),
        service.documents(&admin),
        service.endpoints(&admin)
    )?;
    // A form that lacked one of a rule's accounts would widen the rule on saving.
    let mut named = visit
        .account_names(rules.iter().flat_map(|rule| &rule.terms.conditions.accounts).collect())
        .await?;
    named.retain(|id, _| visit.accounts.iter().all(|shown| shown.id != *id));
    let elsewhere = named.into_iter().map(|(id, name)| (id.to_string(), name));
    Ok(Automation {
        ui,
        rules: rules.iter().map(|rule| rule_row(ui, rule)).collect(),
        accounts: ui.choices("", visit.account_options().chain(elsewhere)),
        templates,
        documents,
        endpoints: futures::future::try_join_all(
            endpoints.iter().map(|endpoint| endpoint_row(visit, &admin, endpoint)),
        )
        .await?,
    })
}

fn rule_row(ui: &Ui, Rule { id, mode, terms, .. }: &Rule) -> RuleRow {
    let when = terms.when.hours.map_or_else(
        || ui.word("occasion", terms.when.event.as_str()),
        |hours| ui.with("rule-hours-before", "hours", hours),
    );
    let caps = terms
        .caps
        .as_ref()
        .map(|caps| ui.with("rule-up-to", "amount", ui.money(Some(&caps.per_day))));
    let choice = |name: &str| Choice {
        value: name.to_owned(),
        text: ui.word("mode", name),
        is_chosen: json!(mode) == name,
    };
    RuleRow {
        id: id.to_string(),
        name: match Rule::starters().any(|starter| starter.terms.name == terms.name) {
            true => ui.word("starter", terms.then.name()),
            false => terms.name.clone(),
        },
        about: [when, ui.word("deed", terms.then.name())]
            .into_iter()
            .chain(caps)
            .collect::<Vec<_>>()
            .join(" · "),
        modes: ["off", "suggest", "automatic"].map(choice).into(),
        terms: json!(terms).to_string(),
    }
}

async fn endpoint_row(
    visit: &Visit,
    admin: &Permit<Admin>,
    endpoint: &Endpoint,
) -> Result<EndpointRow, Error> {
    let (ui, service, condition) = (&visit.ui, &visit.app.service, &endpoint.condition);
    let deliveries = service
        .deliveries(admin, &endpoint.id, None, &PageRequest::first(DELIVERIES_SHOWN))
        .await?;
    Ok(EndpointRow {
        id: endpoint.id.to_string(),
        address: service.endpoint_address(endpoint)?,
        about: if endpoint.format == Format::Slack {
            ui.t("endpoint-slack")
        } else {
            ui.t("endpoint-standard")
        },
        is_enabled: condition.disabled.is_none(),
        status: match (&condition.disabled, condition.failing_since) {
            (Some(_), _) => Badge { text: ui.t("endpoint-disabled"), tone: "bad" },
            (_, Some(_)) => Badge { text: ui.t("endpoint-failing"), tone: "warn" },
            _ => Badge { text: ui.t("endpoint-enabled"), tone: "good" },
        },
        deliveries: deliveries
            .items
            .into_iter()
            .map(|delivery| delivery_row(ui, delivery))
            .collect(),
    })
}

fn delivery_row(ui: &Ui, mut delivery: Delivery) -> DeliveryRow {
    let answer = delivery.attempts.pop().map(|attempt| {
        attempt.answer.map_or_else(|cause| cause, |status| format!("HTTP {status}"))
    });
    let tone = match delivery.status {
        DeliveryStatus::Pending => "info",
        DeliveryStatus::Delivered => "good",
        DeliveryStatus::Failed => "bad",
    };
    DeliveryRow {
        event: delivery.event.id.to_string(),
        event_type: delivery.event_type.as_str(),
        about: [ui.moment(delivery.created_at, None)]
            .into_iter()
            .chain(answer)
            .collect::<Vec<_>>()
            .join(" · "),
        status: Badge { text: ui.word("delivery", delivery.status.as_str()), tone },
    }
}
