//! More accounts than a page holds.

use contesta_core::{
    case::{CaseKind, CaseStatus},
    report::{Cause, Group, Tally},
};
use contesta_sandbox::mercado_libre::NewClaim;
use contesta_store::{Batch, DynamoDbTable, Store};

use crate::support::{Checked, Desk, browser::Browser};

#[tokio::test]
async fn an_account_past_the_first_page_is_named_warned_of_and_counted_with_few_reads() {
    let desk = Desk::open().await;
    let first = desk.seller("MLB").await;
    desk.claim(&first, NewClaim::default()).await;
    for _ in 0..104 {
        desk.seller("MLB").await;
    }
    desk.clock.advance(1);
    let last = desk.connect_seller(desk.mercado_libre.add_seller("MLB", "ULTIMA.LOJA")).await;
    let (_, case) = desk.claim(&last, NewClaim::default()).await;
    let browser = Browser::sign_in(&desk).await;
    for path in ["/", &case, &format!("/desk/settings?account={}", last.id)] {
        assert!(browser.page(path).await.contains("ULTIMA.LOJA"), "{path}");
    }
    let settings = browser.page("/desk/settings").await;
    let more = settings.split("href=\"?accounts=").nth(1).unwrap().split('"').next().unwrap();
    assert!(
        !settings.contains("ULTIMA.LOJA")
            && browser
                .page(&format!("/desk/settings?accounts={more}"))
                .await
                .contains("ULTIMA.LOJA")
    );

    // Rows enough to pass what Lambda answers with.
    let store = Store::new(std::sync::Arc::new(DynamoDbTable::new(
        desk.server.aws.dynamodb(),
        contesta_local::TABLE,
    )));
    for number in 0..45 {
        let cause =
            Cause { kind: CaseKind::Claim, code: number.to_string(), context: "x".repeat(100_000) };
        let group = Group {
            account: first.id.parse().unwrap(),
            month: "2020-01".into(),
            status: CaseStatus::Won,
            cause,
            currency: "BRL".into(),
        };
        store
            .commit(Batch::new().increase(&Tally {
                group,
                cases: 1,
                minor: 5,
                answered: 0,
                seconds_to_answer: 0,
                untouched: 0,
            }))
            .await
            .unwrap();
    }
    desk.mercado_libre.revoke_grant(&last.at_provider);
    desk.pass(3600).await;

    desk.audit.take();
    let report = desk.get("/v1/reports?from=2026-01").answers(200).await;
    assert_eq!(
        (&report["at_risk"]["cases"], &report["as_of"]),
        (&2.into(), &"2026-05-04T16:00:01Z".into())
    );
    let csv = String::from_utf8(desk.download("/v1/reports.csv").await.to_vec()).unwrap();
    assert_eq!((csv.lines().count(), csv.contains(&last.id)), (48, true));
    assert!(
        browser.page("/desk/reports").await.contains("ULTIMA.LOJA"),
        "a banner asks to reconnect it"
    );
    let calls = desk.audit.take().len();
    assert!(calls < 30, "{calls} calls");
}
