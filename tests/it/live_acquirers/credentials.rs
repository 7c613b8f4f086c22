//! Tokens and certificates that are refused.

use contesta_sandbox::Fault;
use contesta_service::Clock;

use super::{POLL, health, polled_case, status};
use crate::support::{Checked, Desk, text};

#[tokio::test]
async fn a_refused_token_is_believed_only_when_it_lasts_and_is_tried_again_even_then() {
    let desk = Desk::open().await;
    let (braspag, cielo) = (desk.merchant().await, desk.cielo_merchant().await);
    for (traffic, id) in [(desk.braspag.traffic(), &braspag.id), (desk.cielo.traffic(), &cielo.id)]
    {
        let account = format!("/v1/accounts/{id}");
        traffic.fail_next("POST", "token", Fault::Status(400));
        desk.pass(POLL).await;
        desk.pass(5).await;
        assert_eq!(status(&desk, &account).await, "active");
        assert_eq!(text(&health(&desk, id).await["last_sync_at"]), desk.clock.now().to_string());

        traffic.keep_failing("POST", "token", Fault::Status(400));
        desk.pass_often(2, POLL).await;
        assert_eq!(status(&desk, &account).await, "needs_reconnect");
        assert!(text(&health(&desk, id).await["last_error"]["detail"]).contains("invalid_client"));
        traffic.recover();
        desk.pass(POLL).await;
        assert_eq!(status(&desk, &account).await, "active");
    }
    polled_case(&desk, &cielo.at_provider).await;
    assert_eq!(desk.list("/v1/events?type=account.needs_reconnect").await.len(), 2);
    assert_eq!(desk.list("/v1/events?type=account.sync_recovered").await.len(), 2);
}

#[tokio::test]
async fn oauths_own_word_is_passed_on() {
    let desk = Desk::open().await;
    let merchant = desk.braspag.add_merchant();
    desk.braspag.require_scope(&merchant, "Chargeback");
    let connect = desk.post("/v1/accounts", Desk::braspag_account(&merchant));
    assert!(connect.refused(422, "credentials_rejected").await.contains("invalid_scope"));
}

#[tokio::test]
async fn a_refused_certificate_gets_its_own_cause() {
    let desk = Desk::open().await;
    let merchant = desk.cielo.add_merchant();
    let (certificate, key) = (&merchant.certificate_pem, &merchant.private_key_pem);
    let connect = |(certificate, key): (String, String)| {
        let mut request = Desk::cielo_account(&merchant);
        (request["certificate"], request["private_key"]) = (certificate.into(), key.into());
        desk.post("/v1/accounts", request)
    };
    for (identity, cause) in [
        (desk.cielo.expired_identity(), "expired at 2020-01-01"),
        (
            (certificate.replace("CERTIFICATE", "CERTIFICATE REQUEST"), key.clone()),
            "signing request",
        ),
        ((certificate.clone(), key.replace("PRIVATE", "ENCRYPTED PRIVATE")), "has a passphrase"),
        ((certificate.clone(), certificate.clone()), "holds no key"),
    ] {
        let detail = connect(identity).refused(422, "credentials_rejected").await;
        assert!(detail.contains(cause), "{detail}");
    }
    desk.cielo.traffic().fail_next("POST", "token", Fault::Status(503));
    let outage =
        connect((certificate.clone(), key.clone())).refused(502, "provider_unavailable").await;
    assert!(!outage.contains("certificate"), "{outage}");
}
