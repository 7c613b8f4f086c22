//! Replies written once, with fields for what differs from case to case.
//!
//! Only the seller's template is ever evaluated. A buyer's text is a value, whatever it holds.

mod starters;

use std::collections::BTreeMap;

use jiff::{Timestamp, tz::TimeZone};
use minijinja::{Environment, ErrorKind, UndefinedBehavior, Value, filters};
use serde::{Deserialize, Serialize};

use crate::{
    case::Case,
    failure::{Code, Failure},
    id::TemplateId,
    language::Language,
};

pub const FIELDS: [&str; 13] = [
    "buyer.name",
    "buyer.first_name",
    "order.id",
    "order.item",
    "order.total",
    "order.date",
    "tracking.carrier",
    "tracking.number",
    "tracking.url",
    "tracking.shipped_on",
    "tracking.delivered_on",
    "case.number",
    "case.deadline",
];

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Template {
    pub id: TemplateId,
    pub name: String,
    /// How its money and dates are written.
    pub language: Language,
    pub text: String,
}

/// The value of each of [`FIELDS`].
type Values = [Option<String>; FIELDS.len()];

impl Template {
    /// Refuses a text that could never be filled in, naming the line.
    pub fn check(&self) -> Result<(), Failure> {
        let refuse = |line: usize, cause: &str| {
            Code::InvalidRequest.because(format!("`text`, line {line}: {cause}."))
        };
        let line_of = |offset: usize| self.text[..offset].matches('\n').count() + 1;
        let (environment, broken) = (environment(), |error: minijinja::Error| {
            refuse(error.line().unwrap_or(1), &cause_of(&error))
        });
        let template = environment.template_from_str(&self.text).map_err(broken)?;
        if let Some((offset, cause)) = forbidden_tag(&self.text) {
            return Err(refuse(line_of(offset), cause));
        }
        if let Some(unknown) = template
            .undeclared_variables(true)
            .iter()
            .filter(|name| !FIELDS.contains(&name.as_str()))
            .min()
        {
            let cause =
                format!("there is no field `{unknown}`. The fields are {}", FIELDS.join(", "));
            return Err(refuse(line_of(self.text.find(unknown).unwrap_or_default()), &cause));
        }
        template
            .render(context(&FIELDS.map(|field| Some(field.to_owned()))))
            .map(drop)
            .map_err(broken)
    }

    /// As it would read on an invented case.
    pub fn example(&self) -> String {
        let language = self.language;
        let day = |day| language.date(jiff::civil::date(2026, 3, day));
        let values = [
            "Marina Teles".to_owned(),
            "Marina".to_owned(),
            "2000018300000471".to_owned(),
            language.pick(["Chaleira de vidro", "Tetera de vidrio", "Glass kettle"]).to_owned(),
            language.money(&crate::money::Money::brl(14_990)),
            day(2),
            "Rota Tucano".to_owned(),
            "RT46200000471SX".to_owned(),
            "https://rota-tucano.example/RT46200000471SX".to_owned(),
            day(3),
            day(6),
            "5470000471".to_owned(),
            day(12),
        ];
        let filled = environment().render_str(&self.text, context(&values.map(Some)));
        filled.map_or_else(|_| self.text.clone(), |text| text.trim().to_owned())
    }

    /// A field that the text needs and the case lacks is an error that names it.
    pub fn fill(&self, case: &Case, zone: &TimeZone) -> Result<String, Failure> {
        let (environment, mut values, mut missing) =
            (environment(), values_of(case, self.language, zone), Vec::new());
        let broken = |error: &minijinja::Error| {
            Code::InvalidRequest.because(format!(
                "The template \"{}\" cannot be filled in: {}.",
                self.name,
                cause_of(error)
            ))
        };
        let template = environment.template_from_str(&self.text).map_err(|error| broken(&error))?;
        match template.render(context(&values)) {
            Err(error) if error.kind() == ErrorKind::UndefinedError => {}
            result => {
                return result.map(|text| text.trim().to_owned()).map_err(|error| broken(&error));
            }
        }
        // A field is needed if the text fails without it alone. One behind an `if` is not.
        let absent: Vec<_> = (0..FIELDS.len()).filter(|index| values[*index].is_none()).collect();
        absent.iter().for_each(|index| values[*index] = Some("?".to_owned()));
        for index in absent {
            let stand_in = values[index].take();
            if template.render(context(&values)).is_err() {
                missing.push(FIELDS[index]);
                values[index] = stand_in;
            }
        }
        Err(Code::MissingField.because(format!(
            "The template \"{}\" needs {}, which this case lacks. Nothing was sent.",
            self.name,
            missing.join(", ")
        )))
    }
}

fn environment() -> Environment<'static> {
    let mut environment = Environment::empty();
    environment.set_undefined_behavior(UndefinedBehavior::SemiStrict);
    environment.add_filter("default", filters::default);
    environment.add_filter("lower", filters::lower);
    environment.add_filter("title", filters::title);
    environment.add_filter("upper", filters::upper);
    environment
}

fn cause_of(error: &minijinja::Error) -> String {
    error.detail().map_or_else(|| error.kind().to_string(), str::to_owned)
}

/// With no loops, variables or repetition, a text cannot take long or grow large.
fn forbidden_tag(text: &str) -> Option<(usize, &'static str)> {
    let mut statements = text.match_indices("{%").map(|(offset, _)| {
        (offset, text[offset + 2..].trim_start_matches(['-', '+']).trim_start())
    });
    let statement = statements.find(|(_, rest)| {
        !["if", "elif", "else", "endif"].iter().any(|word| rest.starts_with(word))
    });
    // Blanking one `*` at a time would be quadratic, so the parser judges them all at once.
    let is_operator = environment()
        .template_from_str(&text.replace('*', "¤"))
        .err()
        .and_then(|error| error.line());
    let repetition = is_operator.map(|line| {
        (
            text.split_inclusive('\n').take(line - 1).map(str::len).sum(),
            "`*` cannot be used in a field",
        )
    });
    statement
        .map(|(offset, _)| (offset, "only `if`, `elif`, `else` and `endif` can be used"))
        .or(repetition)
}

fn context(values: &Values) -> Value {
    let mut groups = BTreeMap::<String, BTreeMap<String, Value>>::new();
    for ((group, name), value) in
        FIELDS.iter().filter_map(|field| field.split_once('.')).zip(values)
    {
        groups
            .entry(group.to_owned())
            .or_default()
            .extend(value.as_ref().map(|value| (name.to_owned(), value.into())));
    }
    Value::from_object(
        groups
            .into_iter()
            .map(|(name, group)| (name, Value::from_object(group)))
            .collect::<BTreeMap<_, _>>(),
    )
}

fn values_of(case: &Case, language: Language, zone: &TimeZone) -> Values {
    let (claim, sale) = (
        case.claim().cloned().unwrap_or_default(),
        case.chargeback().map(|facts| facts.sale.clone()).unwrap_or_default(),
    );
    let (order, shipment) = (claim.order.unwrap_or_default(), claim.shipment.unwrap_or_default());
    let day = |at: Timestamp| language.date(zone.to_datetime(at).date());
    [
        case.buyer().map(str::to_owned),
        case.buyer().and_then(|name| name.split_whitespace().next()).map(str::to_owned),
        claim.order_id.or(sale.order_id),
        order
            .items
            .into_iter()
            .filter_map(|line| line.title)
            .reduce(|all, title| format!("{all}, {title}")),
        order.total.or(sale.amount).map(|total| language.money(&total)),
        order.placed_at.map(day).or(sale.date.map(|date| language.date(date))),
        shipment.carrier,
        shipment.tracking_number,
        shipment.tracking_url,
        shipment.shipped_at.map(day),
        shipment.delivered_at.map(day),
        Some(case.provider_id.clone()),
        case.due_at.map(|due| language.moment(due, zone)),
    ]
    .map(|value| value.filter(|text| !text.trim().is_empty()))
}
