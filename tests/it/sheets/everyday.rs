//! Sheets as finance staff keep them.

use contesta_sheets::{AmountUnit, Options, read};
use jiff::civil::date;

use super::{outcome, plain};

pub(super) const HEADER: &str =
    "Valor;Data;Código do motivo;Motivo;Fraude;TID;NSU;Código de autorização;Data da venda";
pub(super) const ROWS: &str = "\
2310,75;27/01/2026;4837;Não autorizou;Sim;28417000010000071KQZ;007301;K00417;16/12/2025
89,90;05/02/2026;131;Não chegou;Não;28417000010000072KQZ;907302;000418;09/01/2026
400,00;11/02/2026;53;Veio com defeito;Não;28417000010000073KQZ;907303;730419;21/01/2026
";
pub(super) const EXPECTED: &str = "\
231075|2026-01-27||4837|Não autorizou|true||28417000010000071KQZ|007301|K00417|2025-12-16||
8990|2026-02-05||131|Não chegou|false||28417000010000072KQZ|907302|000418|2026-01-09||
40000|2026-02-11||53|Veio com defeito|false||28417000010000073KQZ|907303|730419|2026-01-21||";

fn clean() -> String {
    format!("{HEADER}\n{ROWS}")
}

fn with_amounts(heading: &str, amounts: [&str; 3]) -> String {
    let sheet = clean().replace("Valor", heading);
    ["2310,75", "89,90", "400,00"]
        .iter()
        .zip(amounts)
        .fold(sheet, |sheet, (old, new)| sheet.replace(&format!("\n{old};"), &format!("\n{new};")))
}

/// The notes, of which warnings start with a `!`.
pub(super) fn notes(bytes: impl AsRef<[u8]>) -> String {
    let notes = read(bytes.as_ref(), &Options::default()).unwrap().notes;
    notes
        .iter()
        .map(|note| format!("{}{}\n", if note.is_warning { "!" } else { "" }, note.detail))
        .collect()
}

#[test]
fn headings_are_known_by_their_words() {
    for header in [
        HEADER,
        "Valor R$;Data Chargeback;Cód. Motivo;Descrição do motivo;É fraude?;TID;NSU;Autorização;Data Venda",
        "VL_CONTESTADO;DT_CBK;CD_MOTIVO;DS_MOTIVO;FLAG_FRAUDE;NR_TID;NR_NSU;COD_AUT;DT_TRANSACAO",
        "Vlr. do chargeback (R$);Dt. abertura;Motivo;Desc. motivo;Fraude (S/N);TID da transação;NSU/DOC;Nº autorização;Data da compra",
        "Importe;Fecha del contracargo;Código de razón;Razón;¿Es fraude?;Tid;N° NSU;Cód. autorización;Fecha de venta",
        "ValorChargeback;DataChargeback;CodigoMotivo;Motivo;Fraude;Tid;Nsu;CodigoAutorizacao;Data (venda)",
        "Disputed amount;Chargeback date;Reason code;Reason;Fraud?;TID;NSU;Auth. code;Purchase date",
    ] {
        let sheet = format!("{header}\n{ROWS}");
        assert_eq!(plain(&sheet), EXPECTED, "{header}");
        assert!(!notes(&sheet).contains('!'), "{header}");
    }
}

#[test]
fn a_column_that_looks_like_ours_gets_a_warning_or_a_refusal() {
    let with = |heading: &str| {
        format!(
            "{heading};{HEADER}\n{}",
            ROWS.lines().map(|row| format!("x;{row}\n")).collect::<String>()
        )
    };
    for heading in
        ["Valor da venda", "Data de envio", "Comentáro", "Fraude confirmada", "ID da transação"]
    {
        assert_eq!(plain(with(heading)), EXPECTED);
        assert!(
            notes(with(heading))
                .contains(&format!("!These columns look like ours, and are not used: {heading}."))
        );
    }
    assert!(!notes(with("Cliente")).contains('!'));
    assert!(plain(with("Valor do chargeback")).contains("two columns for Amount"));
    assert!(
        plain(clean().replace("Valor", "Valor da venda"))
            .contains("lacks Amount. These headings are not known: Valor da venda")
    );
}

#[test]
fn totals_and_footers_are_left_out_and_named() {
    for (sheet, rows) in [
        (clean() + "2800,65;Total\n", "5"),
        (clean() + "TOTAL GERAL;;;;;3;;;2.800,65\n", "5"),
        (clean() + "2800,65\n\nGerado em 12/02/2026 às 09:10\nPágina 1 de 1\n", "5, 7, 8"),
        (clean().replace("\n89,90", "\n2310,75;Subtotal de janeiro\n89,90"), "3"),
        (clean() + "\nMotivo;Valor;Data\n131;89,90;05/02/2026\n", "6, 7"),
    ] {
        assert_eq!(plain(&sheet), EXPECTED, "{sheet}");
        assert!(
            notes(&sheet).contains(&format!("totals or footers: {rows}.")),
            "{}",
            notes(&sheet)
        );
    }
    assert_eq!(
        plain(format!("Valor;Data;Motivo\n2800,65;11/02/2026;Todos\n\n{}", clean())),
        EXPECTED
    );
}

#[test]
fn a_broken_row_is_never_taken_for_a_footer() {
    for row in [
        "75,00",
        "75,00;12/02/2026",
        "75,00;12/02/2026;131;Total não recebido",
        ";;;;;28417000010000074KQZ",
        "75.00,12/02/2026,131,Total,Não,28417000010000074KQZ",
    ] {
        assert!(plain(clean() + row).starts_with("Row 5"), "{row}");
    }
}

#[test]
fn any_letter_or_sign_of_windows_1252_is_text_and_other_code_pages_are_not() {
    let saved = |text: &str| encoding_rs::WINDOWS_1252.encode(text).0.into_owned();
    let signs = (0x80..=0xFF_u8)
        .flat_map(|byte| encoding_rs::WINDOWS_1252.decode(&[byte]).0.chars().next());
    for sign in signs.filter(|sign| !sign.is_control() && !sign.is_whitespace() && *sign != 'Ã') {
        let reason = format!("Veio d{sign}água");
        assert_eq!(
            plain(saved(&clean().replace("Veio com defeito", &reason))),
            EXPECTED.replace("Veio com defeito", &reason)
        );
    }
    let ascii = super::with(&[(2, "@")]);
    for name in ["D´Alva", "Sant’Ana", "Søren Weiß", "Šimon Žižek", "Marca™ 30m² ½", "São Paulo–SP"]
    {
        assert!(plain(saved(&ascii.replace('@', name))).contains(name), "{name}");
    }
    let mac = encoding_rs::MACINTOSH.encode(&clean()).0.into_owned();
    assert!(plain(mac).contains("encoding is unclear"));
}

#[test]
fn a_few_cells_do_not_change_the_unit_of_the_others() {
    for heading in ["Amount", "Valor"] {
        let sheet = with_amounts(heading, ["231075", "89,90", "40000"]);
        let said = plain(&sheet);
        assert!(
            said.contains("Row 3, column Amount: it is written as reais, \"89,90\"")
                && said.contains("Row 2"),
            "{said}"
        );
        let as_cents = Options { amount_unit: Some(AmountUnit::Cents), ..Options::default() };
        assert!(outcome(sheet.as_bytes(), &as_cents).starts_with("Row 3"));
    }
    assert_eq!(plain(with_amounts("Valor", ["2310,75", "89,9", "400"])), EXPECTED);
}

#[test]
fn whole_numbers_are_cents_with_a_warning_and_two_zeros_are_reais() {
    let whole = with_amounts("Valor", ["2300", "90", "400"]);
    assert!(plain(&whole).starts_with("2300|"));
    let said = notes(&whole);
    assert!(
        said.contains("!No amount")
            && said.contains("2300 = R$ 23,00")
            && said.contains("--amount-unit"),
        "{said}"
    );
    assert!(!notes(with_amounts("Amount", ["231075", "8990", "40000"])).contains('!'));
    assert!(plain(with_amounts("Valor", ["2300,00", "90,00", "400,00"])).starts_with("230000|"));
    assert!(
        plain(with_amounts("Amount", ["231075,00", "8990,00", "40000,00"]))
            .contains("may be cents or reais")
    );
}

#[test]
fn dates_that_cannot_be_are_refused() {
    let options = Options { today: Some(date(2026, 2, 12)), ..Options::default() };
    for (old, new, says) in [
        ("05/02/2026", "050226", "Row 3, column Date: it is not a date"),
        ("05/02/2026", "50226", "Row 3, column Date: it is in the future"),
        ("05/02/2026", "40226", "Row 3, column Date: it is not a date"),
        ("11/02/2026", "11/02/2062", "Row 4, column Date: it is in the future"),
        ("09/01/2026", "09/02/2026", "Row 3, column SaleDate: it is after the chargeback"),
    ] {
        let said = outcome(clean().replace(old, new).as_bytes(), &options);
        assert!(said.starts_with(says), "{said}");
    }
}

#[test]
fn short_codes_get_a_warning_of_their_zeros() {
    let said = notes(clean().replace("007301", "7301").replace("000418", "418"));
    assert!(
        said.contains("!Leading zeros may be lost")
            && said.contains("Nsu 7301, AuthorizationCode 418."),
        "{said}"
    );
}
