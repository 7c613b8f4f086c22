//! From a notice to a packet, with the sale query and Bling.

use std::process::Command;

use contesta_sandbox::{
    Fault,
    bling::{Order, tracking_code},
    braspag::NewChargeback,
    cielo::NewCase,
    sales::Payment,
};
use reqwest::Method;
use serde_json::json;

use super::{CENTS, STRANGERS_CPF, each, stranger};
use crate::support::{
    Checked, Desk,
    automation::{chat, headlines, switch, timeline},
    browser::Browser,
    programs::outside,
    text,
};

/// What Tesseract reads on every page of these files.
fn read_by_tesseract(files: &[Vec<u8>]) -> Option<String> {
    let mut all = String::new();
    for file in files {
        let folder = tempfile::tempdir().unwrap();
        let (sent, pictures) = (folder.path().join("sent"), folder.path().join("pages.txt"));
        std::fs::write(&sent, file).unwrap();
        let is_pdf = file.starts_with(b"%PDF");
        if is_pdf {
            outside(
                Command::new("pdftoppm")
                    .args(["-r", "150", "-gray"])
                    .arg(&sent)
                    .arg(folder.path().join("page")),
            )?;
            let paths =
                std::fs::read_dir(folder.path()).unwrap().map(|entry| entry.unwrap().path());
            let list: String = paths
                .filter(|path| *path != sent)
                .map(|path| format!("{}\n", path.display()))
                .collect();
            std::fs::write(&pictures, list).unwrap();
        }
        let read = outside(
            Command::new("tesseract")
                .arg(if is_pdf { pictures } else { sent })
                .args(["stdout", "-l", "por"]),
        )?;
        all += &String::from_utf8_lossy(&read.stdout);
    }
    Some(all)
}

#[tokio::test]
async fn on_each_api_a_chargeback_goes_from_its_notice_to_a_readable_packet_untouched() {
    for api in ["chargeback", "risk_notification", "cielo"] {
        let desk = Desk::open().await;
        let starter = desk
            .list("/v1/rules")
            .await
            .into_iter()
            .find(|rule| rule["then"]["action"] == "contest")
            .unwrap();
        switch(&desk, &starter, "automatic").answers(200).await;
        let stock = |payment: Payment| {
            desk.bling.add(Order::delivered(payment.purchase.clone()));
            desk.sales.add(payment.clone());
            payment.nsu
        };
        let (nsu, files) = if api == "cielo" {
            let merchant = desk.cielo_merchant().await;
            desk.connect_sources(&merchant.id).await;
            let id = desk.cielo.add_case(&merchant.at_provider, NewCase::default());
            let nsu = stock(desk.cielo.payment_of(&id, "PED58207").unwrap());
            desk.http
                .post(&merchant.webhook_url)
                .body(desk.cielo.new_case_notification(&id, false))
                .answers(200)
                .await;
            desk.settle().await;
            desk.pass(10 * 86_400 + 1800).await;
            let defence = desk.cielo.defences(&id).remove(0);
            assert!(
                defence.reason.starts_with("O pedido consta como entregue"),
                "{}",
                defence.reason
            );
            (nsu, vec![defence.file.bytes])
        } else {
            let at_braspag = if api == "chargeback" {
                desk.braspag.add_merchant()
            } else {
                desk.braspag.add_risk_notification_merchant()
            };
            let mut account = Desk::braspag_account(&at_braspag);
            account["api"] = json!(api);
            let merchant = desk.connect(at_braspag, account).await;
            desk.connect_sources(&merchant.id).await;
            let sale = desk.braspag.add_chargeback(&merchant.at_provider, NewChargeback::default());
            let nsu = stock(Payment::of_braspag(&sale, CENTS));
            desk.notify(&merchant, &desk.braspag.notification(&sale)).await;
            assert_eq!(desk.defence(&desk.case_path("000123").await).await["status"], "ready");
            desk.pass(6 * 86_400 + 1800).await;
            (
                nsu,
                desk.braspag
                    .contest_files(&merchant.at_provider, "000123")
                    .into_iter()
                    .map(|file| file.bytes)
                    .collect(),
            )
        };
        assert_eq!(desk.get("/v1/reports").answers(200).await["untouched_rate"], 1.0, "{api}");
        assert!(desk.sales.traffic().requests().iter().all(|request| request.method == "GET"));
        let Some(read) = read_by_tesseract(&files) else { continue };
        for fact in [
            "390.533.447-05",
            "Quaresmeiras",
            "Jogo de panelas esmaltadas",
            &nsu,
            &tracking_code(1, 0),
        ] {
            assert!(read.contains(fact), "{api}: no {fact} in\n{read}");
        }
    }
}

#[tokio::test]
async fn what_speaks_against_the_shop_holds_the_case_and_tells_a_person() {
    let (desk, merchant) = Desk::with_sources().await;
    let chat = chat(&desk).await;
    desk.contest_automatically(json!({})).await;
    type Change = fn(&mut Order);
    let all: [(&str, Change); 8] = [
        ("invoice_cancelled", |order| order.invoice = Some(2)),
        ("not_delivered", |order| order.parcels = vec![(2, "Destinatário ausente")]),
        ("not_delivered", |order| order.parcels.push((1, "Em trânsito"))),
        ("returned", |order| order.parcels = vec![(3, "Objeto entregue ao remetente")]),
        ("order_mismatch", |order| order.purchase.buyer = stranger()),
        ("order_mismatch", |order| order.purchase.buyer.cpf = STRANGERS_CPF.into()),
        ("invoice_cancelled", |order| (order.invoice, order.links_its_invoice) = (Some(2), false)),
        ("ambiguous_match", |_| ()),
    ];
    for (number, (hold, change)) in (100..).zip(all) {
        let twice =
            |order: &Order| (hold == "ambiguous_match").then(|| desk.bling.add(order.clone()));
        let case = desk
            .disputed(&merchant, &number.to_string(), "131", |_, order| {
                change(order);
                twice(order);
            })
            .await;
        let defence = desk.defence(&case).await;
        assert_eq!(
            (text(&defence["status"]), each(&defence["holds"], "code")),
            ("held".into(), vec![hold.into()])
        );
        assert_eq!(
            desk.kinds(&case).await.contains(&"invoice".into()),
            hold == "not_delivered" || hold == "returned",
            "{hold}"
        );
        assert!(Browser::sign_in(&desk).await.page(&case).await.contains("Held"));
    }
    desk.pass_often(2, 3600).await;
    assert_eq!(desk.braspag.traffic().count("POST", "contestation"), 0);
    assert_eq!(headlines(&chat), ["A defence is held, and needs a person"; 8]);
    let stored = desk.dump().await;
    assert!(
        !stored.contains(STRANGERS_CPF)
            && !stored.contains("Portela")
            && !stored.contains("Sabiás")
    );

    desk.bling.change(3, |order| order.parcels[1] = (3, "Entregue"));
    desk.pass(3600).await;
    let defence = desk.defence(&desk.case_path("102").await).await;
    assert!(
        defence["status"] == "ready" && text(&defence["statement"]).contains(&tracking_code(3, 1)),
        "{defence}"
    );
}

#[tokio::test]
async fn a_source_that_is_down_is_named_and_delays_neither_the_case_nor_its_reminder() {
    let (desk, merchant) = Desk::with_sources().await;
    desk.sales.traffic().keep_failing("GET", "/", Fault::Status(503));
    desk.bling.traffic().rewrite("/pedidos", |_| "<html></html>".into());
    let case = desk.disputed(&merchant, "100", "131", |_, _| ()).await;
    let standing = async || {
        let defence = desk.defence(&case).await;
        (text(&defence["status"]), each(&defence["gaps"], "source"), desk.kinds(&case).await.len())
    };
    assert_eq!(standing().await, ("incomplete".into(), vec!["sales".into(), "bling".into()], 0));
    desk.pass(4 * 86_400).await;
    assert_eq!(timeline(&desk, &case, "case.due_soon", "hours").await, [72]);

    desk.sales.traffic().recover();
    desk.pass(900).await;
    assert_eq!(standing().await, ("incomplete".into(), vec!["bling".into()], 2));
    desk.bling.traffic().recover();
    desk.pass(900).await;
    assert_eq!(standing().await, ("ready".into(), vec![], 5));

    // What was read stays true while its source is away.
    desk.bling.traffic().keep_failing("GET", "/", Fault::Status(500));
    desk.pass(6 * 3600).await;
    assert_eq!(standing().await, ("ready".into(), vec!["bling".into()], 5));
}

#[tokio::test]
async fn later_readings_keep_a_persons_work_and_take_back_what_no_longer_holds() {
    let (desk, merchant) = Desk::with_sources().await;
    let case = desk.disputed(&merchant, "100", "131", |_, _| ()).await;
    let files = desk.list(&format!("{case}/evidence")).await;
    desk.request(Method::DELETE, &format!("{case}/evidence/{}", text(&files[0]["id"])))
        .answers(204)
        .await;
    desk.put(&format!("{case}/defence"), json!({"statement": "Texto meu."})).answers(200).await;
    desk.pass(6 * 3600).await;
    assert_eq!(desk.list(&format!("{case}/evidence")).await, files[1..]);

    desk.bling.change(1, |order| order.invoice = Some(2));
    desk.pass(6 * 3600).await;
    let defence = desk.defence(&case).await;
    assert_eq!((&defence["status"], &defence["statement"]), (&json!("held"), &json!("Texto meu.")));
    assert_eq!(desk.kinds(&case).await, ["customer_record", "proof_of_delivery"]);

    let mut export =
        zip::ZipArchive::new(std::io::Cursor::new(desk.download(&format!("{case}/export")).await))
            .unwrap();
    let exported: serde_json::Value =
        serde_json::from_reader(export.by_name("case.json").unwrap()).unwrap();
    assert_eq!(exported["defence"]["facts"]["order"]["source"], "bling");
    desk.post(&format!("{case}/accept"), json!({})).answers(201).await;
    desk.request(Method::DELETE, &case).answers(204).await;
    desk.pass(86_400).await;
    assert!(!desk.dump().await.contains("39053344705") && desk.objects().await.is_empty());
}

#[tokio::test]
async fn some_grounds_need_no_documents() {
    let (desk, merchant) = Desk::with_sources().await;
    type Change = fn(&mut Payment);
    let all: [(&str, Option<&str>, Change); 7] = [
        ("131", Some("already_refunded"), |payment| {
            payment.refunds = vec![(20_000, 3), (4_990, 3)]
        }),
        ("131", None, |payment| payment.refunds = vec![(20_000, 3), (4_990, 4)]),
        ("104", Some("authenticated"), |payment| payment.eci = Some("5")),
        ("104", Some("authenticated"), |payment| {
            (payment.eci, payment.brand) = (Some("02"), "Master".into())
        }),
        ("104", None, |payment| (payment.eci, payment.brand) = (Some("06"), "Master".into())),
        ("104", None, |payment| payment.eci = Some("07")),
        ("131", None, |payment| payment.eci = Some("05")),
    ];
    for (number, (reason, ground, change)) in (100..).zip(all) {
        let case = desk
            .disputed(&merchant, &number.to_string(), reason, |payment, order| {
                change(payment);
                order.purchase.order_id = "another".into();
            })
            .await;
        let defence = desk.defence(&case).await;
        let first = each(&defence["grounds"], "code")
            .into_iter()
            .find(|code| code != "buyer_is_cardholder");
        assert_eq!(
            (first.as_deref(), defence["status"] == "ready"),
            (ground, ground.is_some()),
            "{number}"
        );
    }

    let sale = desk.braspag.add_chargeback(
        &merchant.at_provider,
        NewChargeback { case_number: "200".into(), ..NewChargeback::default() },
    );
    desk.braspag.add_chargeback(
        &merchant.at_provider,
        NewChargeback {
            case_number: "201".into(),
            sale: Some(sale.clone()),
            ..NewChargeback::default()
        },
    );
    desk.pass(900).await;
    for (number, grounds) in [("200", vec![]), ("201", vec!["duplicate_chargeback"])] {
        assert_eq!(
            each(&desk.defence(&desk.case_path(number).await).await["grounds"], "code"),
            grounds
        );
    }
}

#[tokio::test]
async fn past_three_months_a_typed_order_number_brings_the_rest() {
    let desk = Desk::open().await;
    let merchant = desk.cielo_merchant().await;
    desk.connect_sources(&merchant.id).await;
    let id = desk.cielo.add_case(&merchant.at_provider, NewCase::default());
    let own = desk.cielo.payment_of(&id, "58207").unwrap().purchase;
    let mut others = own.clone();
    (others.order_id, others.buyer, others.cents) = ("58270".into(), stranger(), 9_900);
    for purchase in [own, others] {
        desk.bling.add(Order::delivered(purchase));
    }
    desk.pass(900).await;
    let case = desk.case_path(&id).await;
    assert_eq!(each(&desk.defence(&case).await["gaps"], "code"), ["not_found", "no_order_number"]);
    assert!(Browser::sign_in(&desk).await.page(&case).await.contains("Order number in the shop"));
    for (number, status, files) in [
        ("58270", "held", 0),
        ("58207", "ready", 5),
        ("", "incomplete", 0),
        ("58207", "ready", 5),
        ("1", "incomplete", 0),
    ] {
        assert_eq!(
            desk.put(&format!("{case}/order"), json!({"id": number})).answers(200).await["status"],
            "gathering"
        );
        desk.settle().await;
        assert_eq!(
            (text(&desk.defence(&case).await["status"]), desk.kinds(&case).await.len()),
            (status.into(), files)
        );
    }
}
