//! NF-e and NFC-e XML, and their events.

use std::process::Command;

use contesta_evidence::{Loss, Profile, Source, fiscal, inspect};

use super::{losses, packed, text_of};
use crate::support::programs::{outside, temporary_file};

const KEY: &str = "35261211222333000181550010000012341000056788";
const KEY_WITH_LETTERS: &str = "35261212ABC34501DE35550010000012341000056789";

fn invoice() -> String {
    format!(
        r#"<?xml version="1.0" encoding="UTF-8"?><nfeProc xmlns="http://www.portalfiscal.inf.br/nfe"><NFe><infNFe Id="NFe{KEY}">
        <ide><mod>55</mod><serie>1</serie><nNF>1234</nNF><dhEmi>2026-12-04T15:42:10-03:00</dhEmi><tpNF>1</tpNF><tpAmb>1</tpAmb></ide>
        <emit><CNPJ>11222333000181</CNPJ><xNome>Café &amp; Cia</xNome></emit>
        <dest><CPF>12345678909</CPF><xNome>Ana Exemplo</xNome><enderDest><xLgr>Rua Um</xLgr><nro>7</nro></enderDest></dest>
        <det><prod><cProd>M1</cProd><xProd><![CDATA[Moedor <pro>]]></xProd><uCom>UN</uCom><qCom>2.0000</qCom><vUnCom>617.2500000</vUnCom><vProd>1234.50</vProd></prod></det>
        <total><ICMSTot><vFrete>0.05</vFrete><vNF>1234.55</vNF></ICMSTot></total></infNFe></NFe>
        <protNFe><infProt><chNFe>{KEY}</chNFe><nProt>135260000000001</nProt><cStat>100</cStat></infProt></protNFe></nfeProc>"#
    )
}

fn event(kind: &str, detail: &str, status: u16) -> Source {
    let about = format!("<chNFe>{KEY}</chNFe><tpEvento>{kind}</tpEvento>");
    Source::new(
        "evento.xml",
        format!(
            "<procEventoNFe><evento><infEvento>{about}<detEvento>{detail}</detEvento></infEvento></evento><retEvento><infEvento>{about}<cStat>{status}</cStat></infEvento></retEvento></procEventoNFe>"
        ),
    )
}

fn extract(sources: &[Source]) -> (String, Vec<Loss>) {
    let packet = packed(Profile::MercadoLibre, sources);
    (text_of(&packet.files[0].bytes), losses(&packet))
}

#[test]
fn an_invoice_is_read_into_facts_and_drawn_however_it_was_saved() {
    let facts = fiscal::read(invoice().as_bytes()).unwrap().unwrap().invoices.remove(0);
    assert!(facts.is_authorized() && facts.has_sound_key() && facts.key == KEY);
    assert_eq!(facts.total, fiscal::Decimal { units: 123_455, scale: 2 });
    let (text, lost) = extract(&[Source::new("nota.xml", invoice())]);
    for words in [
        "NF-e 1234",
        "3526 1211 2223",
        "135260000000001",
        "04/12/2026 15:42:10 -03:00",
        "Café & Cia",
        "123.456.789-09",
        "Rua Um, 7",
        "Moedor <pro> 2 UN R$ 617,25 R$ 1.234,50",
        "Frete R$ 0,05 Total da nota R$ 1.234,55",
    ] {
        assert!(text.contains(words), "{words} in {text}");
    }
    assert_eq!(lost, []);
    let latin = encoding_rs::WINDOWS_1252.encode(&invoice()).0.into_owned();
    let prefixed = invoice().replace("<infNFe", "<n:infNFe").replace("</infNFe", "</n:infNFe");
    for saved in [latin, format!("\u{FEFF}\r\n{}", invoice()).into_bytes(), prefixed.into_bytes()] {
        assert_eq!(extract(&[Source::new("nota", saved)]).0, text);
    }
}

#[test]
fn the_barcode_reads_back_from_the_tiff() {
    for key in [KEY, KEY_WITH_LETTERS] {
        let packet =
            packed(Profile::Braspag, &[Source::new("nota.xml", invoice().replace(KEY, key))]);
        assert_eq!(packet.warnings, []);
        let page = temporary_file(&super::encode(
            super::pages(&packet).remove(0),
            image::ImageFormat::Png,
        ));
        let read = outside(
            Command::new("zbarimg").args(["--quiet", "--raw", "--nodbus"]).arg(page.path()),
        );
        assert!(read.is_none_or(|read| read.stdout.trim_ascii() == key.as_bytes()));
    }
}

#[test]
fn one_that_proves_nothing_is_marked_and_warned_of() {
    for (sound, flawed, mark) in [
        ("<tpAmb>1", "<tpAmb>2", "SEM VALOR FISCAL"),
        ("<cStat>100", "<cStat>302", "SEM AUTORIZAÇÃO"),
        ("<chNFe>35", "<chNFe>41", "SEM AUTORIZAÇÃO"),
        ("<cStat>100", "<cStat>101", "CANCELADA"),
        ("56788", "56781", "CHAVE DE ACESSO INVÁLIDA"),
        ("<tpNF>1", "<tpNF>0", "DEVOLUÇÃO"),
    ] {
        let (text, lost) = extract(&[Source::new("nota.xml", invoice().replace(sound, flawed))]);
        assert!(text.contains(mark) && lost == [Loss::Validity], "{flawed}: {text}");
    }
}

#[test]
fn a_registered_cancellation_marks_its_invoice_and_a_delivery_names_who_received() {
    let beside = |status| {
        extract(&[
            Source::new("nota.xml", invoice()),
            event("110111", "<xJust>Erro</xJust>", status),
        ])
        .0
    };
    assert!(beside(135).contains("CANCELADA") && !beside(501).contains("CANCELADA"));
    let (text, lost) = extract(&[event(
        "110130",
        "<dhEntrega>2026-12-09T10:00:00-03:00</dhEntrega><xNome>Ana Exemplo</xNome><latGPS>-23.5</latGPS>",
        135,
    )]);
    assert!(
        text.ends_with("Entrega 09/12/2026 10:00:00 -03:00 Recebido por Ana Exemplo")
            && lost.is_empty(),
        "{text}"
    );
}

#[test]
fn bad_xml_is_refused_by_its_cause() {
    for (xml, cause) in [
        (
            invoice().replace("<nfeProc", "<!DOCTYPE a [<!ENTITY b SYSTEM 'file:///b'>]><nfeProc"),
            "declares a DTD",
        ),
        (invoice().replace("&amp;", "&b;"), "an entity that XML does not define"),
        (invoice().replace("<ide>", &"<a>".repeat(99)), "more than 40 deep"),
        (invoice().replace("</nfeProc>", ""), "cut short"),
        (invoice().replace("1234.55", "1.234,55"), "vNF is not a number"),
    ] {
        let error = inspect(&Source::new("nota.xml", xml)).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
