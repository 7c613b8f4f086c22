//! Exporting and erasing a case.

use std::{
    fs,
    io::{Cursor, Read},
    path::{Path, PathBuf},
    time::{Duration, SystemTime},
};

use contesta_sandbox::{mercado_libre::NewClaim, samples};
use reqwest::Method;
use serde_json::{Value, json};

use crate::support::{
    Checked, Connected, Desk,
    automation::{rule, template},
};

/// A claim with a buyer's photo, an invoice, and a reply that carried it.
async fn worked_claim(
    desk: &Desk,
    seller: &Connected<contesta_sandbox::mercado_libre::Seller>,
) -> (u64, String) {
    let (claim, case) = desk
        .claim(seller, NewClaim { buyer_name: "Zuleica Prado".into(), ..NewClaim::default() })
        .await;
    desk.mercado_libre.buyer_says(
        claim,
        "Zuleica aqui",
        &[("../Zuleica.png", &samples::screenshot_png(40, 40))],
    );
    let file = desk.evidence(&case, "nota da Zuleica.pdf", samples::invoice_pdf(1)).await;
    desk.post(&format!("{case}/replies"), json!({"text": "Olá, Zuleica", "evidence": [file]}))
        .answers(201)
        .await;
    desk.settle().await;
    (claim, case)
}

#[tokio::test]
async fn an_export_holds_every_record_and_file() {
    let desk = Desk::open().await;
    let (_, case) = worked_claim(&desk, &desk.seller("MLB").await).await;
    let mut zip =
        zip::ZipArchive::new(Cursor::new(desk.download(&format!("{case}/export")).await)).unwrap();
    let files: Vec<_> = (0..zip.len())
        .map(|index| {
            let (mut file, mut bytes) = (zip.by_index(index).unwrap(), Vec::new());
            file.read_to_end(&mut bytes).unwrap();
            (file.enclosed_name().unwrap(), bytes)
        })
        .collect();
    let in_folder = |folder| {
        files
            .iter()
            .filter(|(path, _)| path.parent().unwrap().as_os_str() == folder)
            .map(|(_, bytes)| bytes.clone())
            .collect::<Vec<_>>()
    };
    assert!(
        in_folder("evidence") == [samples::invoice_pdf(1)]
            && in_folder("sent") == [samples::invoice_pdf(1)]
    );
    assert!(in_folder("attachments").contains(&samples::screenshot_png(40, 40)));
    let records: Value = serde_json::from_slice(&in_folder("")[0]).unwrap();
    for list in ["messages", "evidence", "actions", "timeline"] {
        assert_eq!(records[list], json!(desk.list(&format!("{case}/{list}")).await), "{list}");
    }
}

#[tokio::test]
async fn an_erased_case_leaves_no_name_and_no_file_and_is_not_polled_back() {
    let desk = Desk::open().await;
    let (seller, merchant) = (desk.seller("MLB").await, desk.merchant().await);
    let ((claim, case), chargeback) =
        (worked_claim(&desk, &seller).await, desk.chargeback(&merchant, "000123").await);
    desk.request(Method::DELETE, &case).refused(409, "action_not_available").await;
    desk.post(&format!("{case}/refund"), json!({})).answers(201).await;
    desk.post(&format!("{chargeback}/accept"), json!({})).answers(201).await;
    desk.settle().await;
    let traces = async || {
        (
            desk.dump().await.contains("Zuleica"),
            desk.dump().await.contains("LACERDA"),
            !desk.objects().await.is_empty(),
        )
    };
    assert_eq!(traces().await, (true, true, true));

    for case in [&case, &chargeback] {
        desk.request(Method::DELETE, case).answers(204).await;
        desk.get(&format!("{case}/timeline")).refused(410, "case_erased").await;
    }
    desk.notify(&seller, &desk.mercado_libre.notification(claim)).await;
    desk.pass(900).await;
    assert_eq!(traces().await, (false, false, false));
    assert!(
        desk.list("/v1/cases").await.is_empty()
            && desk.list(&format!("/v1/cases?q={claim}")).await.is_empty()
    );

    desk.mercado_libre.patch_claim(claim, json!({"status": "opened"}));
    desk.notify(&seller, &desk.mercado_libre.notification(claim)).await;
    assert_eq!(desk.case_path(&claim.to_string()).await, case, "a reopened case is never missed");
}

#[tokio::test]
async fn retention_counts_from_closing_and_spares_open_cases() {
    const DAY: i64 = 86_400;
    let desk = Desk::open().await;
    let seller = desk.seller("MLB").await;
    let ((_, closed), (_, open)) = (
        desk.claim(&seller, NewClaim::default()).await,
        desk.claim(&seller, NewClaim::default()).await,
    );
    desk.request(Method::PUT, "/v1/settings/retention")
        .json(&json!({"days": 3}))
        .answers(200)
        .await;
    desk.pass(DAY).await;
    desk.post(&format!("{closed}/refund"), json!({})).answers(201).await;
    for status in [200, 200, 410] {
        desk.pass(DAY).await;
        desk.get(&closed).answers(status).await;
    }
    desk.get(&open).answers(200).await;
}

fn files_in(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { files_in(&path) } else { vec![path] }).collect()
}

async fn copies(desk: &Desk) -> usize {
    desk.objects().await.iter().filter(|key| key.starts_with("previews/")).count()
}

#[tokio::test]
async fn an_erased_name_is_in_no_file_of_the_data_folder() {
    let desk = Desk::open().await;
    let (_, case) = worked_claim(&desk, &desk.seller("MLB").await).await;
    desk.post(&format!("{case}/refund"), json!({})).answers(201).await;
    desk.settle().await;
    let holders = || {
        let has_name =
            |path: &PathBuf| memchr::memmem::find(&fs::read(path).unwrap(), b"Zuleica").is_some();
        files_in(desk.folder.path()).into_iter().filter(has_name).collect::<Vec<_>>()
    };
    assert!(!holders().is_empty());
    desk.request(Method::DELETE, &case).answers(204).await;
    desk.pass_often(2, 5).await;
    assert_eq!(holders(), [] as [PathBuf; 0]);
}

#[tokio::test]
async fn copies_go_soon_and_with_a_removed_file() {
    let desk = Desk::open().await;
    let case = desk.chargeback(&desk.merchant().await, "1").await;
    let file = desk.evidence(&case, "de outro cliente.pdf", samples::invoice_pdf(1)).await;
    let export = format!("{case}/export");
    desk.download(&export).await;
    desk.pass(900).await;
    assert_eq!(copies(&desk).await, 0);

    desk.download(&export).await;
    desk.post(&format!("{case}/contest/preview"), json!({})).answers(200).await;
    assert_eq!(copies(&desk).await, 2);
    desk.request(Method::DELETE, &format!("{case}/evidence/{file}")).answers(204).await;
    desk.settle().await;
    assert_eq!(desk.objects().await, [] as [String; 0]);
}

#[tokio::test]
async fn the_data_folder_expires_what_the_bucket_on_aws_does() {
    let desk = Desk::open().await;
    let case = desk.chargeback(&desk.merchant().await, "1").await;
    desk.evidence(&case, "nota.pdf", samples::invoice_pdf(1)).await;
    desk.post(&format!("{case}/contest/preview"), json!({})).answers(200).await;
    let age = async |stopped: &crate::support::Stopped<'_>| {
        for path in files_in(&stopped.folder.join("files")) {
            let file = fs::File::options().write(true).open(path).unwrap();
            file.set_modified(SystemTime::now() - Duration::from_secs(8 * 86_400)).unwrap();
        }
    };
    let desk = desk.restart(age).await;
    assert_eq!((copies(&desk).await, desk.objects().await.len()), (0, 1));
}

#[tokio::test]
async fn a_disconnected_accounts_open_cases_can_be_erased_and_fall_to_retention() {
    let desk = Desk::open().await;
    let seller = desk.seller("MLB").await;
    let (_, asked) = desk.claim(&seller, NewClaim::default()).await;
    let (_, left) = desk.claim(&seller, NewClaim::default()).await;
    desk.request(Method::DELETE, &format!("/v1/accounts/{}", seller.id)).answers(200).await;
    desk.request(Method::DELETE, &asked).answers(204).await;
    let retention = desk.request(Method::PUT, "/v1/settings/retention").json(&json!({"days": 3}));
    retention.answers(200).await;
    for status in [200, 200, 410] {
        desk.pass(86_400).await;
        desk.get(&left).answers(status).await;
    }
    desk.settle().await;
    assert!(!desk.dump().await.contains("Marina"));
}

#[tokio::test]
async fn an_erased_claim_that_reopens_is_not_answered_again_by_itself() {
    let desk = Desk::open().await;
    let (seller, ml) = (desk.seller("MLB").await, &desk.mercado_libre);
    let then = json!({"action": "reply", "template": template(&desk, "Olá").await});
    rule(&desk, "automatic", json!({"when": {"event": "case_opened"}, "then": then})).await;
    let (claim, case) = desk.claim(&seller, NewClaim::default()).await;
    ml.buyer_says(claim, "E agora?", &[]);
    ml.patch_claim(claim, json!({"status": "closed"}));
    desk.notify(&seller, &ml.notification(claim)).await;
    desk.request(Method::DELETE, &case).answers(204).await;
    desk.pass(60).await;
    ml.patch_claim(claim, json!({"status": "opened"}));
    desk.notify(&seller, &ml.notification(claim)).await;
    assert_eq!(ml.seller_messages(claim).len(), 1);
    assert!(
        desk.list("/v1/events?type=message.received").await.is_empty(),
        "nor is a shop told again"
    );
}

#[tokio::test]
async fn an_export_larger_than_a_part_comes_out_whole() {
    let desk = Desk::open().await;
    let case = desk.chargeback(&desk.merchant().await, "1").await;
    let pictures: Vec<_> = (0..3).map(|number| samples::noise_png(1100 + number, 1100)).collect();
    for picture in &pictures {
        desk.evidence(&case, "ruído.png", picture.clone()).await;
    }
    let bytes = desk.download(&format!("{case}/export")).await;
    assert!(bytes.len() > 9 << 20, "{}", bytes.len());
    let mut zip = zip::ZipArchive::new(Cursor::new(bytes)).unwrap();
    for (index, picture) in (1..).zip(pictures) {
        let mut unpacked = Vec::new();
        zip.by_index(index).unwrap().read_to_end(&mut unpacked).unwrap();
        assert!(unpacked == picture);
    }
}

#[tokio::test]
async fn a_thread_costs_in_proportion_to_its_length() {
    let desk = Desk::open().await;
    let (seller, picture) = (desk.seller("MLB").await, samples::screenshot_png(8, 8));
    let mut units = Vec::new();
    for length in [20, 200] {
        let claim = desk.mercado_libre.open_claim(&seller.at_provider, NewClaim::default());
        for _ in 0..length {
            desk.mercado_libre.buyer_says(claim, "Outra foto", &[("foto.png", &picture)]);
        }
        desk.audit.take();
        desk.notify(&seller, &desk.mercado_libre.notification(claim)).await;
        units.push(desk.audit.take().iter().map(|call| call.units).sum::<f64>());
    }
    assert_eq!(desk.mercado_libre.traffic().count("GET", "/download"), 220);
    assert!(units[1] < 10.0 * units[0], "{units:?}");
}
