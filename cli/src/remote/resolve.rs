//! `contesta resolve`.

use std::path::PathBuf;

use anyhow::Context;
use clap::Subcommand;
use jiff::{Timestamp, civil::Date, tz::Offset};
use serde_json::{Value, json};

use super::{
    Remote,
    act::act,
    show::{self, items, text},
    upload::with_evidence,
};

#[derive(clap::Args)]
pub(crate) struct Resolve {
    /// Its id, or its claim or order number
    case: String,
    #[command(subcommand)]
    how: How,
}

#[derive(Subcommand)]
enum How {
    /// Refund in full, which closes the claim
    Refund,
    /// List the partial refunds on offer
    Offers,
    /// Offer a partial refund
    PartialRefund {
        /// One of those on offer
        #[arg(value_parser = percentage)]
        percentage: f64,
    },
    /// Let the buyer return the product for a refund
    AllowReturn,
    /// Hand the claim to the mediator
    OpenDispute,
    /// Prove a shipment that you arranged
    ShippingEvidence(Box<Shipping>),
    /// Promise to ship by a date, as YYYY-MM-DD
    PromiseToShip {
        #[arg(value_parser = day)]
        date: Date,
    },
    /// Approve a returned product, which refunds the buyer
    ApproveReturn,
    /// Report what is wrong with a returned product
    RejectReturn {
        #[arg(value_parser = ["damaged", "incomplete", "different_product", "not_in_package", "other", "not_arrived"])]
        reason: String,
        message: String,
        #[arg(long, short, value_name = "FILE")]
        attach: Vec<PathBuf>,
    },
}

#[derive(clap::Args)]
struct Shipping {
    #[arg(value_parser = ["mail", "entrusted", "personal_delivery", "email"])]
    method: String,
    #[arg(long)]
    company: Option<String>,
    #[arg(long)]
    tracking_number: Option<String>,
    /// A date, or a time with its offset
    #[arg(long, value_parser = instant)]
    shipped_at: Option<Timestamp>,
    #[arg(long, value_parser = instant)]
    delivered_at: Option<Timestamp>,
    #[arg(long)]
    destination_agency: Option<String>,
    #[arg(long)]
    receiver_name: Option<String>,
    #[arg(long)]
    receiver_id: Option<String>,
    #[arg(long)]
    receiver_email: Option<String>,
    #[arg(long, short, value_name = "FILE")]
    attach: Vec<PathBuf>,
}

fn percentage(text: &str) -> Result<f64, &'static str> {
    text.trim_end_matches('%').parse().map_err(|_| "write a number, such as 30")
}

fn day(text: &str) -> Result<Date, &'static str> {
    Date::strptime("%Y-%m-%d", text).map_err(|_| "write a date as YYYY-MM-DD")
}

/// A bare date is its noon at UTC−4, which is that same day all over Latin America.
fn instant(text: &str) -> anyhow::Result<Timestamp> {
    text.parse().or_else(|_| {
        let day = day(text).map_err(anyhow::Error::msg)?;
        Ok(Offset::constant(-4).to_timestamp(day.at(12, 0, 0, 0))?)
    })
}

impl Resolve {
    pub(super) async fn run(self, remote: &Remote) -> anyhow::Result<()> {
        let (case, path) = remote.case(&self.case).await?;
        let title = show::title(&case);
        let terms = json!({"amount": case["amount"]});
        let offers = async || remote.api.get(&format!("{path}/partial-refund/offers")).await;
        let (route, question, mut body, files) = match self.how {
            How::Offers => return offers().await.map(|offers| remote.show(&offers, offers_table)),
            How::Refund => ("refund", Some(format!("Refund {title} in full?")), terms, None),
            How::PartialRefund { percentage } => {
                let offers = offers().await?;
                let offer = items(&offers["data"])
                    .iter()
                    .find(|offer| offer["percentage"].as_f64() == Some(percentage));
                let offer = offer.with_context(|| {
                    format!("{percentage}% is not on offer. These are:\n{}", offers_table(&offers))
                })?;
                let question = format!(
                    "Offer to refund {} ({percentage}%) on {title}?",
                    text(&offer["amount"])
                );
                (
                    "partial-refund",
                    Some(question),
                    json!({"percentage": percentage, "amount": offer["amount"]}),
                    None,
                )
            }
            How::AllowReturn => (
                "allow-return",
                Some(format!("Allow a return, and then a refund, on {title}?")),
                terms,
                None,
            ),
            How::OpenDispute => {
                ("open-dispute", Some(format!("Let the mediator decide {title}?")), terms, None)
            }
            How::ShippingEvidence(proof) => {
                ("shipping-evidence", None, proof.body(), Some(proof.attach))
            }
            How::PromiseToShip { date } => ("promise-to-ship", None, json!({"date": date}), None),
            How::ApproveReturn => (
                "return-review",
                Some(match case["claim"]["is_in_cart"] == true {
                    true => format!(
                        "Approve the return of the whole cart, and refund {title} with its other orders?"
                    ),
                    false => format!("Approve the return, and refund {title}?"),
                }),
                json!({"approve": true, "amount": case["amount"]}),
                None,
            ),
            How::RejectReturn { reason, message, attach } => {
                let body = json!({"approve": false, "reason": reason, "message": message, "amount": case["amount"]});
                (
                    "return-review",
                    Some(format!("Dispute the return on {title}?")),
                    body,
                    Some(attach),
                )
            }
        };
        question.map_or(Ok(()), |question| remote.confirm(&question))?;
        let action = format!("{path}/{route}");
        let Some(files) = files else { return act(remote, &action, &body).await };
        with_evidence(remote, &path, &files, async |evidence| {
            body["evidence"] = evidence.into();
            act(remote, &action, &body).await
        })
        .await
    }
}

impl Shipping {
    fn body(&self) -> Value {
        json!({
            "method": self.method, "company": self.company, "tracking_number": self.tracking_number,
            "shipped_at": self.shipped_at, "delivered_at": self.delivered_at,
            "destination_agency": self.destination_agency, "receiver_name": self.receiver_name,
            "receiver_id": self.receiver_id, "receiver_email": self.receiver_email,
        })
    }
}

fn offers_table(offers: &Value) -> String {
    let row = |offer: &Value| {
        [
            format!("{}%", offer["percentage"].as_f64().unwrap_or_default()),
            text(&offer["amount"]),
            text(&offer["recommended"]),
        ]
    };
    show::table(["percentage", "amount", "recommended"], items(&offers["data"]).iter().map(row))
}
