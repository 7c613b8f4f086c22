//! A head office, and the establishments under it.

use contesta_sandbox::cielo::NewCase;
use jiff::civil::date;
use reqwest::Method;
use serde_json::json;

use super::{POLL, contest, health, polled_case, status};
use crate::support::{Checked, Desk, text};

#[tokio::test]
async fn a_head_office_polls_and_contests_its_branches_cases_over_mutual_tls() {
    let desk = Desk::open().await;
    let head = desk.cielo.add_merchant();
    let shops = [desk.cielo.add_branch(&head), desk.cielo.add_branch(&head), head.clone()];
    let numbers = shops.each_ref().map(|shop| desk.cielo.add_case(shop, NewCase::default()));
    desk.cielo
        .add_case(&shops[0], NewCase { received: Some(date(2026, 1, 9)), ..NewCase::default() });
    desk.cielo.add_case(&desk.cielo.add_merchant(), NewCase::default());
    desk.cielo.add_issuer_document(&numbers[1], "carta.tif", b"a letter");
    let account = desk.connect((), Desk::cielo_account(&head)).await;
    assert_eq!(desk.list(&format!("/v1/cases?account={}", account.id)).await.len(), 4);

    for (shop, number) in shops.iter().zip(&numbers) {
        let case = desk.case_path(number).await;
        let shown = desk.get(&case).answers(200).await["chargeback"].take();
        assert_eq!(shown["establishment"], shop.establishment_number);
        if number == &numbers[1] {
            assert_eq!(
                desk.download(&text(&shown["issuer_documents"][0]["url"])).await,
                b"a letter"
            );
        }
        contest(&desk, &case).await.answers(201).await;
        assert_eq!(desk.cielo.defences(number).len(), 1);
    }

    // Further back than a case that is not known is looked for.
    desk.pass(200 * super::DAY).await;
    desk.cielo.decide(&numbers[0], true);
    let opened = desk.cielo.add_case(&shops[1], NewCase::default());
    for notice in [
        desk.cielo.lifecycle_notification(&numbers[0], true),
        desk.cielo.new_case_notification(&opened, true),
    ] {
        desk.http.post(&account.webhook_url).body(notice).answers(200).await;
    }
    desk.settle().await;
    assert_eq!(status(&desk, &desk.case_path(&numbers[0]).await).await, "won");
    desk.post(&format!("{}/accept", desk.case_path(&opened).await), json!({})).answers(201).await;
    assert_eq!(desk.cielo.action_taken(&opened).unwrap(), "ACATAR");
}

#[tokio::test]
async fn a_case_is_one_case_whichever_of_its_accounts_came_first_or_goes() {
    for is_head_first in [true, false] {
        let desk = Desk::open().await;
        let head = desk.cielo.add_merchant();
        let branch = desk.cielo.add_branch(&head);
        let early = desk.cielo.add_case(&branch, NewCase::default());
        let mut accounts = Vec::new();
        for merchant in if is_head_first { [&head, &branch] } else { [&branch, &head] } {
            accounts.push(desk.connect((), Desk::cielo_account(merchant)).await.id);
        }
        let (_, late) = polled_case(&desk, &branch).await;
        let early = desk.case_path(&early).await;
        assert_eq!(desk.list("/v1/cases").await.len(), 2);
        assert_eq!(desk.list("/v1/events?type=case.opened").await.len(), 2);
        let owner = async |case: &str| text(&desk.get(case).answers(200).await["account"]);
        assert_eq!(owner(&early).await, accounts[0]);
        assert_eq!(owner(&late).await, accounts[usize::from(is_head_first)]);

        desk.request(Method::DELETE, &format!("/v1/accounts/{}", accounts[0])).answers(200).await;
        desk.pass(POLL).await;
        assert_eq!(owner(&early).await, accounts[1]);
        assert_eq!(desk.list(&format!("/v1/cases?account={}", accounts[1])).await.len(), 2);
        contest(&desk, &early).await.answers(201).await;
    }
}

#[tokio::test]
async fn a_refused_list_of_branches_is_a_fault_only_for_an_account_that_has_some() {
    let desk = Desk::open().await;
    let (lone, head) = (desk.cielo_merchant().await, desk.cielo_merchant().await);
    polled_case(&desk, &desk.cielo.add_branch(&head.at_provider)).await;
    desk.cielo.behave(|habits| habits.refuses_hierarchies = true);
    polled_case(&desk, &lone.at_provider).await;
    polled_case(&desk, &head.at_provider).await;
    desk.pass_often(4, POLL).await;
    assert!(health(&desk, &lone.id).await["last_error"].is_null());
    assert_eq!(health(&desk, &head.id).await["trouble"]["kind"], "stalled");
}
