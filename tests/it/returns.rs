//! Returns, as integrators report them.

use contesta_sandbox::{
    Fault,
    mercado_libre::{NewClaim, Seller},
    samples,
};
use jiff::SignedDuration;
use reqwest::RequestBuilder;
use serde_json::{Value, json};

use crate::support::{Checked, Connected, Desk, browser::Browser};

const HOUR: i64 = 3600;

struct Shop {
    desk: Desk,
    seller: Connected<Seller>,
}

impl Shop {
    async fn open(site: &str) -> Self {
        let desk = Desk::open().await;
        Self { seller: desk.seller(site).await, desk }
    }

    fn claim(&self) -> u64 {
        self.desk.mercado_libre.open_claim(&self.seller.at_provider, NewClaim::default())
    }

    /// Announces the claim, and returns its case.
    async fn sync(&self, claim: u64) -> Value {
        self.desk.notify(&self.seller, &self.desk.mercado_libre.notification(claim)).await;
        self.case(claim).await
    }

    async fn case(&self, claim: u64) -> Value {
        self.desk.get(&self.desk.case_path(&claim.to_string()).await).answers(200).await
    }

    async fn review(&self, claim: u64, body: Value) -> RequestBuilder {
        self.desk
            .post(&format!("{}/return-review", self.desk.case_path(&claim.to_string()).await), body)
    }

    async fn queue(&self, step: &str) -> Vec<u64> {
        let cases = self.desk.list(&format!("/v1/cases?return={step}")).await;
        cases.iter().map(|case| case["provider_id"].as_str().unwrap().parse().unwrap()).collect()
    }
}

fn standing(case: &Value) -> Value {
    json!([case["status"], case["claim"]["return_step"], case["due_at"]])
}

fn fault(reason: &str) -> Value {
    json!({"approve": false, "reason": reason, "message": "Veio sem a tampa."})
}

#[tokio::test]
async fn a_parcel_needs_a_response_only_once_it_is_at_the_door() {
    for (site, is_unified) in [("MLB", false), ("MLB", true), ("CBT", false)] {
        let shop = Shop::open(site).await;
        let (ml, claim) = (&shop.desk.mercado_libre, shop.claim());
        if is_unified {
            ml.unify_review(claim);
        }
        ml.ship_return(claim);
        assert_eq!(standing(&shop.sync(claim).await), json!(["waiting", "on_its_way", null]));
        assert_eq!(
            (shop.queue("on_its_way").await, shop.queue("to_review").await),
            (vec![claim], vec![])
        );

        // With no notice, and no change to the claim.
        ml.deliver_return(claim);
        shop.desk.pass(HOUR).await;
        let case = shop.case(claim).await;
        assert_eq!(standing(&case), json!(["needs_response", "to_review", "2026-05-06T15:00:00Z"]));
        assert_eq!(case["claim"]["turn"], "seller");
        assert!(case["claim"]["advice"].as_str().unwrap().starts_with("Revis"));
        assert_eq!(shop.queue("to_review").await, [claim]);

        shop.review(claim, json!({"approve": true})).await.answers(201).await;
        shop.desk.pass(60).await;
        let case = shop.case(claim).await;
        assert_eq!(standing(&case), json!(["lost", null, null]));
        assert_eq!(
            case["claim"]["return"]["money"], "refunded",
            "the claim no longer points to it"
        );
        assert_eq!(case["claim"]["order"]["status"], "cancelled");
    }
}

#[tokio::test]
async fn a_closed_claim_can_owe_a_review_or_allow_an_appeal() {
    let shop = Shop::open("MLB").await;
    let (ml, owing, judged) = (&shop.desk.mercado_libre, shop.claim(), shop.claim());
    ml.deliver_return(owing);
    ml.close_claim(owing, "item_returned", &["complainant"]);
    assert_eq!(
        standing(&shop.sync(owing).await),
        json!(["needs_response", "to_review", "2026-05-06T15:00:00Z"])
    );
    ml.miss_review(owing);
    shop.desk.pass(HOUR).await;
    assert_eq!(standing(&shop.case(owing).await), json!(["lost", null, null]));

    ml.judge_return_at_warehouse(judged);
    let case = shop.sync(judged).await;
    assert_eq!(standing(&case), json!(["needs_response", "to_appeal", "2026-05-05T16:00:00Z"]));
    let review = &case["claim"]["return"]["review"];
    assert_eq!(
        json!([case["due_at_is_assumed"], review["condition"], review["reason"]]),
        json!([true, "unsaleable", "misused"])
    );
    shop.review(judged, json!({"approve": true})).await.refused(409, "action_not_available").await;

    // Only `/reviews` shows that the appeal arrived, and its action stays listed.
    ml.keep_listing(judged, &["return_review_fail"]);
    ml.traffic().fail_next("POST", "return-review", Fault::DropAfterEffect);
    assert_eq!(shop.review(judged, fault("incomplete")).await.answers(201).await["status"], "done");
    shop.review(judged, fault("incomplete")).await.refused(409, "action_not_available").await;
    shop.desk.pass(60).await;
    assert_eq!(standing(&shop.case(judged).await), json!(["waiting", null, null]));
    assert_eq!(ml.traffic().count("POST", "return-review"), 1);
}

#[tokio::test]
async fn a_review_that_is_listed_and_refused_is_not_available() {
    let shop = Shop::open("MLB").await;
    let claim = shop.claim();
    shop.desk.mercado_libre.judge_return_at_warehouse(claim);
    shop.desk.mercado_libre.keep_listing(claim, &["return_review_ok"]);
    shop.sync(claim).await;
    let refusal = shop
        .review(claim, json!({"approve": true}))
        .await
        .refused(409, "action_not_available")
        .await;
    assert!(refusal.contains("Not valid action"), "{refusal}");
}

#[tokio::test]
async fn a_fault_in_a_cart_names_its_order_unless_it_is_about_the_parcel() {
    for (reason, others_faults) in [("incomplete", 0), ("not_in_package", 0), ("not_arrived", 1)] {
        let shop = Shop::open("MLB").await;
        let (ml, cart) = (&shop.desk.mercado_libre, [shop.claim(), shop.claim()]);
        ml.make_cart(&cart);
        for claim in cart {
            ml.deliver_return(claim);
            let case = shop.sync(claim).await;
            assert_eq!(case["claim"]["is_in_cart"], true);
            assert_eq!(case["claim"]["shipment"]["status"], "delivered", "only the pack names it");
        }
        let page = Browser::sign_in(&shop.desk)
            .await
            .page(&shop.desk.case_path(&cart[0].to_string()).await)
            .await;
        assert!(page.contains("An approval covers them all"));

        shop.review(cart[1], fault(reason)).await.answers(201).await;
        assert_eq!(cart.map(|claim| ml.resolutions(claim).len()), [others_faults, 1], "{reason}");
        shop.desk.pass(HOUR).await;
        assert_eq!(shop.queue("to_review").await, cart[..1 - others_faults]);
    }
}

#[tokio::test]
async fn a_late_return_is_asked_for_again_and_shows_the_leg_to_the_seller() {
    let shop = Shop::open("MLB").await;
    let (ml, claim) = (&shop.desk.mercado_libre, shop.claim());
    ml.delay_return(claim, SignedDuration::from_mins(4));
    ml.return_units(claim, 1, 3);
    ml.forward_return(claim);
    let case = shop.sync(claim).await;
    assert_eq!(json!([case["status"], case["claim"]["unread"]]), json!(["waiting", ["return"]]));

    shop.desk.pass_often(10, 30).await;
    let (case, code) = (shop.case(claim).await, ml.return_tracking_number(claim).unwrap());
    let found = &case["claim"]["return"];
    assert_eq!(standing(&case), json!(["waiting", "on_its_way", null]));
    assert_eq!(
        json!([
            found["status"],
            found["tracking_number"],
            found["units"],
            found["cost"]["minor"],
            case["amount"]["minor"]
        ]),
        json!(["shipped", code, {"returned": 1, "bought": 3}, 2190, 4996])
    );

    let shipment = found["legs"][1]["shipment_id"].as_str().unwrap();
    let label = format!(r#"{{"id":"{shipment}","t":"lm"}}"#);
    for code in [&code.to_lowercase(), shipment, found["id"].as_str().unwrap(), &label] {
        let cases = shop.desk.get("/v1/cases").query(&[("q", code)]).answers(200).await;
        assert_eq!(cases["data"][0]["id"], case["id"], "{code}");
    }
}

#[tokio::test]
async fn a_return_that_is_strange_or_refused_hides_no_deadline() {
    let shop = Shop::open("MLB").await;
    let ml = &shop.desk.mercado_libre;
    let answers = [
        r#"{"id": 7, "status": "at_the_lockers", "shipments": "several", "orders": [{"total_quantity": "x"}]}"#,
        r#"{"id": {}, "shipments": [{"status": 3}, null]}"#,
        "[]",
        "",
    ];
    for answer in answers {
        let claim = shop.claim();
        ml.deliver_return(claim);
        match answer {
            "" => ml.deny_return(claim),
            _ => ml.traffic().rewrite(&format!("{claim}/returns"), |_| answer.to_owned()),
        }
        shop.sync(claim).await;
    }
    shop.desk.pass_often(4, 900).await;
    let cases = shop.desk.list("/v1/cases").await;
    let expected = json!(["needs_response", "to_review", "2026-05-06T15:00:00Z"]);
    assert_eq!(cases.iter().map(standing).collect::<Vec<_>>(), vec![expected; 4]);
    assert!(cases.iter().any(|case| case["claim"]["return"]["status"] == "at_the_lockers"));
}

#[tokio::test]
async fn a_low_cost_return_has_no_parcel_and_no_place_in_the_queue() {
    let shop = Shop::open("MLB").await;
    let claim = shop.claim();
    shop.desk.mercado_libre.refund_as_low_cost(claim);
    let case = shop.sync(claim).await;
    assert_eq!(standing(&case), json!(["lost", null, null]));
    assert_eq!(json!([case["claim"]["return"]["id"], case["claim"]["unread"]]), json!(["0", []]));
    assert_eq!(shop.desk.list("/v1/cases?q=0").await, [""; 0]);
}

#[tokio::test]
async fn global_selling_is_reviewed_by_the_domestic_paths_if_its_return_has_an_id() {
    let shop = Shop::open("CBT").await;
    let (ml, claim, old) = (&shop.desk.mercado_libre, shop.claim(), shop.claim());
    ml.make_old_style(old);
    for claim in [claim, old] {
        ml.deliver_return(claim);
        assert_eq!(
            shop.sync(claim).await["claim"]["return"]["tracking_number"],
            json!(ml.return_tracking_number(claim))
        );
    }
    let (case, mut damaged) = (shop.desk.case_path(&claim.to_string()).await, fault("damaged"));
    damaged["evidence"] =
        json!([shop.desk.evidence(&case, "foto.png", samples::screenshot_png(60, 60)).await]);
    shop.review(claim, damaged).await.answers(201).await;
    assert_eq!(ml.resolutions(claim)[0].attachments.len(), 1);
    let refusal =
        shop.review(old, json!({"approve": true})).await.refused(409, "action_not_available").await;
    assert!(refusal.contains("no id"), "{refusal}");
}
