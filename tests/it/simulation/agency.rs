//! An agency's size: thousands of accounts, hundreds of reminders at once, and a flood of events.

use std::time::Duration;

use contesta_core::{
    account::{Account, BraspagApi},
    action::{Action, ActionStatus},
    case::{Case, CaseStatus},
    endpoint::Format,
    event::Event,
    job::{Job, JobState},
    language::Language,
};
use contesta_sandbox::mercado_libre::NewClaim;
use contesta_service::{Clock, Connection, NewEndpoint};
use futures::future::join_all;

use super::{
    people::Request,
    platform::ADMIN_KEY,
    shop::{Api, Shop, braspag_connection},
    stand_ins::SUBSCRIBER,
};
use crate::support::template::TEMPLATE;

#[test]
fn two_thousand_accounts_wait_out_an_hour_of_timeouts_quietly_and_recover() {
    Shop::run(1, "MLB", Api::Chargeback, async |shop| {
        let (platform, mercado_libre) = (&shop.platform, &shop.platform.providers.mercado_libre);
        for _ in 0..2000 / 10 {
            let sellers = (0..10).map(|_| mercado_libre.add_seller("MLB", "LOJA"));
            join_all(sellers.map(|seller| {
                shop.connect(Connection::MercadoLibre {
                    refresh_token: seller.refresh_token.into(),
                })
            }))
            .await;
            platform.executor.pass(2).await;
        }
        platform.state().empty_runs = 0;
        platform.state().providers_hang = true;
        let claim = shop.open_claim(NewClaim::default());
        platform.executor.pass(3600).await;
        let (empty_runs, recovered_at) = (platform.state().empty_runs, platform.executor.now());
        platform.state().providers_hang = false;

        platform.executor.pass(20 * 60).await;
        let accounts = shop.stored::<Account>();
        let polled = accounts
            .iter()
            .filter(|account| account.health.last_sync_at >= Some(recovered_at))
            .count();
        println!(
            "{empty_runs} empty runs in the outage, {} with the recovery",
            platform.state().empty_runs
        );
        assert!(empty_runs < 50_000, "{empty_runs}");
        assert_eq!(
            (polled, shop.stored::<Case>().pop().map(|case| case.id)),
            (2002, Some(shop.case(&claim)))
        );
    });
}

#[test]
fn an_acquirer_that_hangs_for_three_hundred_accounts_delays_no_deadline() {
    Shop::run(5, "MLB", Api::Chargeback, async |shop| {
        let platform = &shop.platform;
        for _ in 0..300 {
            let merchant = platform.providers.braspag.add_merchant();
            shop.connect(braspag_connection(merchant, BraspagApi::Chargeback)).await.unwrap();
        }
        shop.announce(&shop.add_chargeback(true)).await;
        platform.executor.pass(60).await;
        platform.limit_workers(2);
        let due_at = shop.stored::<Case>()[0].due_at.unwrap();
        platform.state().providers_hang = true;
        platform
            .executor
            .pass(due_at.duration_since(platform.executor.now()).as_secs() as u64 + 90)
            .await;
        assert_eq!(shop.stored::<Case>()[0].status, CaseStatus::Expired);
    });
}

#[test]
fn five_hundred_chargebacks_with_one_deadline_make_a_few_slow_mails_that_miss_none() {
    Shop::run(2, "MLB", Api::Chargeback, async |shop| {
        let platform = &shop.platform;
        platform.state().mail = Some(Vec::new());
        for _ in 0..500 {
            shop.add_chargeback(true);
        }
        // They are found with under four hours left, and then all pass their deadline at one instant.
        platform.executor.pass(2 * 3600 + 600).await;

        let mail = platform.state().mail.clone().unwrap();
        assert!(
            mail.len() < 10
                && mail.windows(2).all(|pair| pair[1].0.duration_since(pair[0].0).as_secs() >= 50)
        );
        for headline in ["Under 4 hours to answer", "A chargeback expired with no answer"] {
            let lines = mail.iter().flat_map(|(_, _, text)| text.lines());
            let cases = lines
                .filter_map(|line| line.strip_suffix(headline))
                .map(|count| count.trim_end_matches(" × ").parse().unwrap_or(1));
            let alone = mail.iter().filter(|(_, subject, _)| subject.ends_with(headline)).count();
            assert_eq!(cases.sum::<usize>() + alone, 500, "{headline}");
        }
    });
}

#[test]
fn an_endpoint_that_takes_a_quarter_of_a_second_keeps_up_with_fifty_events_a_second() {
    Shop::run(3, "MLB", Api::Chargeback, async |shop| {
        let platform = &shop.platform;
        platform.state().subscriber_delay = Duration::from_millis(250);
        platform
            .limit_workers(TEMPLATE["Parameters"]["Workers"]["Default"].as_i64().unwrap() as usize);
        let subscribe = platform.invoke(async |process| {
            let service = process.service();
            let permit = service.authenticate(&ADMIN_KEY.into()).await?.permit()?;
            let (format, language) = (Format::Standard, Language::English);
            service
                .create_endpoint(
                    &permit,
                    NewEndpoint { url: SUBSCRIBER.into(), format, language, types: None },
                )
                .await
        });
        subscribe.await.unwrap().unwrap();
        let notices = (0..500).map(async |number| {
            platform.executor.sleep(Duration::from_millis(20 * number)).await;
            shop.announce(&shop.open_chargeback()).await;
        });
        join_all(notices).await;
        platform.executor.pass(4).await;
        let (events, delivered) =
            (shop.stored::<Event>().len(), platform.providers.watch().delivered.len());
        assert_eq!((events, delivered), (500, 500));
    });
}

#[test]
fn a_job_that_keeps_killing_its_process_is_given_up_and_told_of() {
    Shop::run(4, "MLB", Api::Chargeback, async |shop| {
        let platform = &shop.platform;
        shop.open_chat().await;
        let (claim, chargeback) = (shop.open_claim(NewClaim::default()), shop.open_chargeback());
        shop.announce(&chargeback).await;
        platform.executor.pass(10).await;

        // A buyer's file that cannot be kept, and a packet that cannot be built.
        platform.state().fatal_call = Some("get a file");
        shop.ask(&chargeback, &Request::Contest).await;
        platform.executor.pass(1200).await;
        platform.state().fatal_call = Some("put a file");
        let super::shop::Dispute::Claim(id) = claim else { unreachable!() };
        shop.mediator_says(id, "Veja".into());
        shop.announce(&claim).await;
        platform.executor.pass(1200).await;

        let action = shop.stored::<Action>().remove(0);
        assert!(
            action.status == ActionStatus::Failed
                && action.error.unwrap().detail.contains("died 5 times")
        );
        let failed = shop.stored::<Job>().into_iter().filter(|job| job.state == JobState::Failed);
        assert_eq!(
            failed.map(|job| job.task.describe().0).collect::<Vec<_>>(),
            ["copy_attachments"]
        );
        let chat = format!("{:?}", platform.providers.watch().chat);
        assert!(
            chat.contains("An action failed") && chat.contains("A task was given up on"),
            "{chat}"
        );
    });
}
