//! Connecting the sources, and keeping them so.

use contesta_sandbox::{
    bling::{self, Order},
    sales,
};
use reqwest::Method;
use serde_json::{Value, json};

use super::{each, given::purchase};
use crate::support::{
    Checked, Desk,
    automation::{chat, headlines},
    browser::Browser,
    text,
};

#[tokio::test]
async fn blings_token_is_kept_alive_and_its_death_is_told_of() {
    let (desk, merchant) = Desk::with_sources().await;
    let chat = chat(&desk).await;
    desk.pass_often(3, 20 * 86_400).await;
    assert_eq!(
        desk.defence(&desk.disputed(&merchant, "100", "131", |_, _| ()).await).await["status"],
        "ready"
    );

    desk.bling.revoke();
    let case = desk.disputed(&merchant, "101", "131", |_, _| ()).await;
    desk.pass_often(3, 300).await;
    let source = &desk.list("/v1/sources").await[0];
    assert!(
        source["status"] == "needs_reconnect" && source["health"]["last_error"].is_object(),
        "{source}"
    );
    assert_eq!(each(&desk.defence(&case).await["gaps"], "code"), ["refused"]);
    assert_eq!(headlines(&chat), ["Bling needs to be connected again"]);
    assert!(
        Browser::sign_in(&desk)
            .await
            .page("/desk/settings")
            .await
            .contains("Bling needs to be connected again")
    );

    assert_eq!(desk.connect_bling().await["id"], source["id"]);
    desk.settle().await;
    assert_eq!(desk.defence(&case).await["status"], "ready");
}

#[tokio::test]
async fn bling_is_approved_in_the_browser_and_its_code_is_used_once() {
    let desk = Desk::open().await;
    let new = json!({"provider": "bling", "client_id": bling::CLIENT_ID, "client_secret": bling::CLIENT_SECRET});
    let source = desk.post("/v1/sources", new).answers(201).await;
    assert_eq!(source["status"], "awaiting_approval");
    let url: reqwest::Url = text(&source["url"]).parse().unwrap();
    let (state, code) =
        (url.query_pairs().find(|(name, _)| name == "state").unwrap().1, desk.bling.approve());
    let come_back = |state: &str| {
        desk.http
            .get(format!("{}/oauth/bling/callback", desk.base))
            .query(&[("state", state), ("code", &code)])
            .send()
    };
    for (state, is_taken) in
        [(format!("{state}0"), false), (state.to_string(), true), (state.to_string(), false)]
    {
        assert_eq!(come_back(&state).await.unwrap().status().is_success(), is_taken);
    }
    assert_eq!(
        (
            text(&desk.list("/v1/sources").await[0]["status"]),
            desk.bling.traffic().count("POST", "token")
        ),
        ("active".into(), 1)
    );
    desk.request(Method::DELETE, &format!("/v1/sources/{}", text(&source["id"])))
        .answers(204)
        .await;
    desk.pass(86_400).await;
    assert!(!desk.dump().await.contains("src_"));
}

#[tokio::test]
async fn credentials_are_tried_and_kept_sealed() {
    let (desk, merchant) = Desk::with_sources().await;
    let (sales_key, wrong) = (
        format!("/v1/accounts/{}/sales", merchant.id),
        json!({"merchant_id": sales::MERCHANT_ID, "merchant_key": "wrong"}),
    );
    desk.put(&sales_key, wrong.clone()).refused(422, "credentials_rejected").await;
    desk.key("Bia", "decide")
        .await
        .request(Method::PUT, &sales_key)
        .json(&wrong)
        .refused(403, "forbidden")
        .await;
    let spent = json!({"provider": "bling", "client_id": bling::CLIENT_ID, "client_secret": bling::CLIENT_SECRET, "refresh_token": "spent"});
    desk.post("/v1/sources", spent).refused(422, "credentials_rejected").await;
    let stored = desk.dump().await;
    assert!(!stored.contains(sales::MERCHANT_KEY) && !stored.contains(bling::CLIENT_SECRET));

    let again =
        desk.post("/v1/accounts", Desk::braspag_account(&merchant.at_provider)).answers(201).await;
    assert_eq!(again["has_sales_key"], true);
    desk.request(Method::DELETE, &sales_key).answers(204).await;
    let case = desk.disputed(&merchant, "100", "131", |_, _| ()).await;
    let defence = desk.defence(&case).await;
    assert_eq!(
        (text(&defence["status"]), each(&defence["gaps"], "code")),
        ("ready".into(), vec!["not_connected".into()])
    );
}

/// `CONTESTA_TEST_BLING_OPENAPI` names a copy of the file.
#[tokio::test]
async fn the_simulator_answers_as_blings_own_openapi_file_says() {
    let Some(path) = std::env::var_os("CONTESTA_TEST_BLING_OPENAPI") else { return };
    let document: Value = serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
    let desk = Desk::open().await;
    desk.bling.add(Order::delivered(purchase()));
    let form =
        [("grant_type", "refresh_token"), ("refresh_token", &desk.bling.new_refresh_token())];
    let request = desk
        .http
        .post(desk.bling.api_url() + "oauth/token")
        .basic_auth(bling::CLIENT_ID, Some(bling::CLIENT_SECRET));
    let tokens: Value =
        request.header("enable-jwt", "1").form(&form).send().await.unwrap().json().await.unwrap();

    let (mut compiler, mut schemas) = (boon::Compiler::new(), boon::Schemas::new());
    compiler.add_resource("urn:bling", document.clone()).unwrap();
    for route in document["paths"].as_object().unwrap().keys() {
        let id = match route.as_str() {
            "/nfe/documento/{chaveAcesso}" => {
                format!("{}?formato=xml", purchase().invoice_key(4471))
            }
            "/logisticas/objetos/{idObjeto}" => "100".to_owned(),
            _ => "1".to_owned(),
        };
        let path = route.split_once('{').map_or(route.clone(), |(start, _)| format!("{start}{id}"));
        let request = desk
            .http
            .get(desk.bling.api_url() + &path[1..])
            .bearer_auth(text(&tokens["access_token"]));
        let mut answer: Value = request
            .header("enable-jwt", "1")
            .send()
            .await
            .unwrap()
            .error_for_status()
            .unwrap()
            .json()
            .await
            .unwrap();
        if route == "/nfe/{idNotaFiscal}" {
            // The file requires these two, and neither defines them nor has them in its example.
            (answer["data"]["data"], answer["data"]["valor"]) = (json!(""), json!(0));
        }
        let escaped = route.replace('/', "~1").replace('{', "%7B").replace('}', "%7D");
        let schema = compiler
            .compile(
                &format!(
                    "urn:bling#/paths/{escaped}/get/responses/200/content/application~1json/schema"
                ),
                &mut schemas,
            )
            .unwrap();
        schemas.validate(&answer, schema).unwrap_or_else(|error| panic!("{route}: {error:#}"));
    }
}
