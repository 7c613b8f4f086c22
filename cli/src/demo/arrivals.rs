//! `POST /demo/arrivals`: a new dispute opens at a simulated provider, and its webhook is delivered.

use std::{sync::Arc, time::Duration};

use axum::{Extension, Json, Router, extract::State, routing::post};
use contesta_core::{
    failure::Code,
    id::{AccountId, CaseId},
};
use contesta_service::permit::Admin;
use contesta_web::{
    App, Problem,
    extract::{BaseUrl, Body, Needs},
};
use serde::Deserialize;
use serde_json::{Value, json};

use super::shop::Shop;

const LOOKS: u32 = 100;

pub(super) fn routes(shop: Arc<Shop>) -> Router<App> {
    Router::new().route("/demo/arrivals", post(arrive)).layer(Extension(shop))
}

#[derive(Deserialize)]
struct Arrival {
    kind: Kind,
}

#[derive(Deserialize, PartialEq)]
#[serde(rename_all = "snake_case")]
enum Kind {
    Claim,
    /// A claim whose product is at the shop's door.
    Return,
    Chargeback,
    /// One whose parcel came back.
    HeldChargeback,
}

async fn arrive(
    State(app): State<App>,
    Extension(shop): Extension<Arc<Shop>>,
    Needs(admin): Needs<Admin>,
    BaseUrl(base): BaseUrl,
    Body(arrival): Body<Arrival>,
) -> Result<Json<Value>, Problem> {
    let (account, number, notice) = match arrival.kind {
        Kind::Claim | Kind::Return => {
            let claim =
                shop.mercado_libre.open_claim(&shop.brazil, shop.complaint(fastrand::usize(..)));
            if arrival.kind == Kind::Return {
                shop.mercado_libre.deliver_return(claim);
            }
            (
                AccountId::of_mercado_libre(&shop.brazil.user_id.to_string()),
                claim.to_string(),
                shop.mercado_libre.notification(claim),
            )
        }
        Kind::Chargeback | Kind::HeldChargeback => {
            // "Not received" or fraud, which need no document that only a person has.
            let (number, sale) = match arrival.kind {
                Kind::Chargeback => shop.charge_back([0, 1, 3][fastrand::usize(..3)]),
                _ => shop.charge_back_undelivered(),
            };
            (shop.acquirer_account(), number, shop.braspag.notification(&sale))
        }
    };
    let reader = admin.caller().permit()?;
    let webhook =
        app.service.webhook(&admin, &app.service.account(&reader, &account).await?).await?;
    let delivered = reqwest::Client::new().post(base + &webhook.path).json(&notice).send().await;
    let case = CaseId::of(&account, &number);
    for _ in (0..LOOKS).take_while(|_| delivered.is_ok()) {
        if app.service.case(&reader, &case).await.is_ok() {
            return Ok(Json(json!({"id": case, "url": format!("/desk/cases/{case}")})));
        }
        tokio::time::sleep(Duration::from_millis(50)).await;
    }
    Err(Problem::new(
        Code::AccountNeedsReconnect,
        "The case has not arrived. If its account was disconnected, start the demo again.",
    ))
}
