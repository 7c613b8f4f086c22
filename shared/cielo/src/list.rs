//! Listing chargebacks, and following one to its end.

use contesta_provider_http::lenient::{self, Row};
use jiff::civil::Date;
use reqwest::Method;
use serde::Deserialize;
use serde_json::{Value, json};

use crate::{Error, IssuerDocument, Merchant, client::items};

const PAGE_SIZE: usize = 200;
const EVERY_HIERARCHY: u8 = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Queue {
    /// Awaiting the merchant's answer.
    Pending,
    /// Answered or expired, and received between two dates that are 1 to 180 days apart.
    Done(Date, Date),
}

#[derive(Clone, Debug)]
pub struct Filter {
    pub queue: Queue,
    pub id_case: Option<String>,
}

#[derive(Debug, Default)]
pub struct ChargebackPage {
    pub chargebacks: Vec<Row<Chargeback>>,
    pub next: Option<usize>,
}

/// Ids can have 20 digits and amounts are decimal reais, so both stay text.
#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Chargeback {
    /// Names the case, which can have several chargebacks one after another.
    #[serde(deserialize_with = "lenient::id")]
    pub id_case: String,
    /// What an answer is keyed by.
    #[serde(deserialize_with = "lenient::id")]
    pub id_chargeback: String,
    /// Whose it is. Calls about it must name this one.
    #[serde(default, deserialize_with = "lenient::text")]
    pub establishment_number: Option<String>,
    #[serde(default, deserialize_with = "lenient::text")]
    pub process: Option<String>,
    #[serde(default, deserialize_with = "lenient::date")]
    pub treatment_deadline: Option<Date>,
    #[serde(default, deserialize_with = "lenient::text")]
    pub transaction_amount: Option<String>,
    /// `ACATAR` and `RECUSADO` have been seen. There is no published list.
    #[serde(default, deserialize_with = "lenient::text")]
    pub action_taken_code: Option<String>,
    #[serde(default, deserialize_with = "lenient::or_default")]
    pub lifecycle: Step,
    #[serde(default, deserialize_with = "lenient::or_default")]
    pub transaction_details: Transaction,
    #[serde(default, deserialize_with = "lenient::or_default")]
    pub chargeback_details: Details,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Transaction {
    #[serde(deserialize_with = "lenient::date")]
    pub transaction_date: Option<Date>,
    #[serde(deserialize_with = "lenient::text")]
    pub authorization: Option<String>,
    /// A number, so without its leading zeros.
    #[serde(deserialize_with = "lenient::text")]
    pub nsu: Option<String>,
    #[serde(deserialize_with = "lenient::text")]
    pub tid: Option<String>,
    #[serde(deserialize_with = "lenient::text")]
    pub card_association_name: Option<String>,
    #[serde(deserialize_with = "lenient::text")]
    pub truncated_card: Option<String>,
    /// The acquirer's reference number, by which the issuer knows the sale.
    #[serde(deserialize_with = "lenient::text")]
    pub reference_number: Option<String>,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Details {
    #[serde(deserialize_with = "lenient::text")]
    pub reason_code: Option<String>,
    #[serde(deserialize_with = "lenient::text")]
    pub reason_description: Option<String>,
    #[serde(deserialize_with = "lenient::date")]
    pub reception_date: Option<Date>,
    #[serde(deserialize_with = "lenient::or_default")]
    pub issuer_document: Vec<IssuerDocument>,
    #[serde(deserialize_with = "lenient::text")]
    pub chargeback_message: Option<String>,
    #[serde(deserialize_with = "lenient::text")]
    pub reason_message: Option<String>,
    /// Visa has settled it by a rule, with no dispute.
    #[serde(deserialize_with = "lenient::boolean")]
    pub rapid_dispute_resolution: Option<bool>,
}

/// One step of a case's lifecycle.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Step {
    #[serde(deserialize_with = "lenient::text")]
    pub action: Option<String>,
    #[serde(deserialize_with = "lenient::date")]
    pub action_date: Option<Date>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Winner {
    Merchant,
    Issuer,
}

impl Step {
    /// The wording varies in its articles and capitals.
    pub fn winner(&self) -> Option<Winner> {
        let action = self.action.as_ref()?.to_lowercase();
        let (_, favoured) = action.split_once("favor")?;
        [
            ("estabelecimento", Winner::Merchant),
            ("cliente", Winner::Merchant),
            ("emissor", Winner::Issuer),
        ]
        .into_iter()
        .find_map(|(party, winner)| favoured.contains(party).then_some(winner))
    }
}

impl Merchant {
    /// One page of this establishment's own chargebacks. The first has index 0.
    pub async fn chargebacks(
        &self,
        filter: &Filter,
        index: usize,
    ) -> Result<ChargebackPage, Error> {
        self.page(json!({"establishmentNumber": [self.establishment]}), filter, index).await
    }

    /// The same for all the establishments of which this one is the head office.
    pub async fn chargebacks_of_branches(
        &self,
        filter: &Filter,
        index: usize,
    ) -> Result<ChargebackPage, Error> {
        let whose = json!({"mainCustomer": self.establishment, "hierarchyType": EVERY_HIERARCHY});
        self.page(whose, filter, index).await
    }

    async fn page(
        &self,
        mut body: Value,
        filter: &Filter,
        index: usize,
    ) -> Result<ChargebackPage, Error> {
        if let Some(id) = &filter.id_case {
            body["idCase"] = json!(id);
        }
        let queue = match filter.queue {
            Queue::Pending => "PENDING",
            Queue::Done(start, end) => {
                (body["startNotificationPeriod"], body["endNotificationPeriod"]) =
                    (json!(start), json!(end));
                "DONE"
            }
        };
        let request = self
            .request(Method::POST, &[queue])?
            .query(&[("page", index), ("pageSize", PAGE_SIZE)]);
        let answer = self
            .send(request.query(&[("orderBy", "receptionDate"), ("Order", "asc")]).json(&body))
            .await?;
        let last = lenient::boolean(&answer["last"]).ok().flatten();
        let content: Vec<_> = items(answer)?;
        let is_last = content.is_empty() || last.unwrap_or(content.len() < PAGE_SIZE);
        Ok(ChargebackPage { chargebacks: content, next: (!is_last).then_some(index + 1) })
    }

    /// The case's latest step, unless it is from before `since`. A case can hold several
    /// chargebacks, and the verdict on one says nothing of the next.
    pub async fn latest_step(
        &self,
        id_case: &str,
        since: Option<Date>,
    ) -> Result<Option<Step>, Error> {
        let answer = self.send(self.request(Method::GET, &["lifecycle", id_case])?).await?;
        Ok(latest(items(answer)?, since))
    }
}

fn latest(steps: Vec<Step>, since: Option<Date>) -> Option<Step> {
    let recent =
        steps.into_iter().filter(|step| step.action_date.is_none() || step.action_date >= since);
    // Their order is not promised, and a decision comes after any step of the same day.
    recent.max_by_key(|step| (step.action_date, step.winner().is_some()))
}

#[cfg(test)]
mod tests {
    use jiff::civil::date;

    use super::*;

    #[test]
    fn a_second_chargeback_does_not_inherit_the_verdict_on_the_first() {
        let won = Step {
            action: Some("A favor do Estabelecimento".into()),
            action_date: Some(date(2026, 3, 2)),
        };
        let winner = |received| latest(vec![won.clone()], received)?.winner();
        assert_eq!(winner(Some(date(2026, 3, 2))), Some(Winner::Merchant));
        assert_eq!(winner(None), Some(Winner::Merchant));
        assert_eq!(winner(Some(date(2026, 4, 20))), None);
    }
}
