//! Invoices that a person uploads, held against the sale.

use contesta_sandbox::{samples::pdf_of, storefront::Purchase};

use super::{each, given::purchase, stranger};
use crate::{
    packing::containers::zip,
    support::{Checked, Desk, automation::timeline, text},
};

const ANOTHER_BUYER: &str = "invoice_of_another_buyer";
const ANOTHER_AMOUNT: &str = "invoice_of_another_amount";

/// A printed sheet of invoice `number`. Each cell is set apart by its position alone, as in a table.
fn sheet(title: &str, number: u64, cells: &[&str]) -> String {
    let key = purchase().invoice_key(number);
    let groups: Vec<_> = key.as_bytes().chunks(4).map(String::from_utf8_lossy).collect();
    let head = format!(
        "BT /F1 7 Tf 30 780 Td ({title}) Tj 0 -20 Td ({}) Tj 0 -20 Td (11.222.333/0001-81) Tj 0 -20 Td",
        groups.join(" ")
    );
    cells.iter().fold(head, |text, cell| format!("{text} ({cell}) Tj 100 0 Td")) + " ET"
}

fn danfe(cells: &[&str]) -> Vec<u8> {
    pdf_of(&[sheet("DANFE", 7, cells)])
}

/// With its first object a long way in, as after a scan's picture.
fn padded(pdf: Vec<u8>) -> Vec<u8> {
    let mut document = lopdf::Document::load_mem(&pdf).unwrap();
    document.renumber_objects_with(2);
    let filling = lopdf::Stream::new(lopdf::Dictionary::new(), vec![b' '; 70_000]);
    document.objects.insert((1, 0), filling.into());
    let mut bytes = Vec::new();
    document.save_to(&mut bytes).unwrap();
    bytes
}

#[tokio::test]
async fn one_of_another_buyer_or_amount_is_warned_of_in_any_form() {
    let (desk, merchant) = Desk::with_sources().await;
    let case = desk.disputed(&merchant, "100", "131", |_, _| ()).await;
    let xml = |invoice: Purchase| invoice.invoice_xml(7).into_bytes();
    let strangers = || xml(Purchase { buyer: stranger(), ..purchase() });
    let (own, other, carrier) = ("390.533.447-05", "529.982.247-25", "45.997.418/0001-53");
    let total = "VALOR TOTAL DA NOTA";
    let files = [
        ("own.xml", xml(purchase()), None, "ready"),
        ("less.xml", xml(Purchase { cents: 100, ..purchase() }), Some(ANOTHER_AMOUNT), "ready"),
        ("other.xml", strangers(), Some(ANOTHER_BUYER), "held"),
        ("other.zip", zip(&[("nota.xml", &strangers()[..])]), Some(ANOTHER_BUYER), "held"),
        ("own.pdf", danfe(&[carrier, own, total, "1.019,00", "249,90"]), None, "ready"),
        ("bare.pdf", danfe(&["14", "39053344705", "2026", carrier]), None, "ready"),
        ("less.pdf", danfe(&[own, total, "1.249,90", "249,900"]), Some(ANOTHER_AMOUNT), "ready"),
        ("other.pdf", danfe(&[other, total, "249,90"]), Some(ANOTHER_BUYER), "held"),
        (
            "stray-bytes.pdf",
            [&b"\n"[..], &padded(danfe(&[other]))].concat(),
            Some(ANOTHER_BUYER),
            "held",
        ),
        ("other-bare.pdf", danfe(&["52998224725"]), Some(ANOTHER_BUYER), "held"),
        ("company.pdf", danfe(&["12.ABC.345/01DE-35"]), Some(ANOTHER_BUYER), "held"),
        ("cancelled.pdf", danfe(&[own, "CANCELADA"]), None, "held"),
        ("replacement.pdf", danfe(&[own, "Substitui a NF CANCELADA 6"]), None, "ready"),
        ("label.pdf", danfe(&["***.533.447-**", carrier, "1,25"]), None, "ready"),
        ("phone.pdf", danfe(&["11987654321"]), None, "ready"),
        ("letter.pdf", pdf_of(&[sheet("Segue o DANFE", 7, &[other])]), None, "ready"),
        (
            "two-sheets.pdf",
            pdf_of(&[sheet("DANFE", 7, &[own]), sheet("DANFE", 7, &[carrier])]),
            None,
            "ready",
        ),
        (
            "whole-day.pdf",
            pdf_of(&[sheet("DANFE", 7, &[own]), sheet("DANFE", 8, &[other])]),
            Some(ANOTHER_BUYER),
            "held",
        ),
    ];
    let mut wrong = Vec::new();
    for (name, bytes, warning, status) in files {
        let file = desk.upload(&case, name, bytes).answers(201).await;
        desk.settle().await;
        let found = (each(&file["warnings"], "code"), text(&desk.defence(&case).await["status"]));
        if found.0 != warning.as_slice() || found.1 != status {
            wrong.push((name, found));
        }
        let path = format!("{case}/evidence/{}", text(&file["id"]));
        desk.request(reqwest::Method::DELETE, &path).answers(204).await;
    }
    assert_eq!(wrong, []);
}

#[tokio::test]
async fn people_are_told_of_the_hold() {
    let (desk, merchant) = Desk::with_sources().await;
    let case = desk.disputed(&merchant, "100", "131", |_, _| ()).await;
    desk.evidence(&case, "nota.pdf", danfe(&["529.982.247-25"])).await;
    desk.settle().await;
    assert_eq!(timeline(&desk, &case, "case.needs_attention", "concern").await, ["defence_held"]);
}
