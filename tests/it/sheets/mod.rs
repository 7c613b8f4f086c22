//! Sheets as people save them read like the clean one, or name what is wrong.

mod everyday;
mod workbooks;

use std::{
    fs,
    io::{Cursor, Write},
    path::PathBuf,
};

use contesta_sheets::{AmountUnit, DateOrder, Options, read};
use serde_json::Value;

use crate::support::programs::command;

const HEADER: &str = "Amount,Date,Comment,ReasonCode,ReasonMessage,IsFraud,Tid,Nsu,AuthorizationCode,SaleDate,NegativeValues";
const CLEAN: [&str; 11] = [
    "245090",
    "2026-06-18",
    "Não chegou",
    "4855",
    "Extravio",
    "true",
    "30405060708090001234",
    "000812",
    "7E1204",
    "2026-05-02",
    "CustomerPhone,ShippingStreet",
];

/// A sheet of one row, with some cells replaced.
fn with(changes: &[(usize, &str)]) -> String {
    let mut cells = CLEAN;
    changes.iter().for_each(|&(column, text)| cells[column] = text);
    format!(
        "{HEADER}\n{}\n",
        cells.map(|cell| format!("\"{}\"", cell.replace('"', "\"\""))).join(",")
    )
}

/// The rows in Braspag's own form, or else everything that is wrong.
fn outcome(bytes: &[u8], options: &Options) -> String {
    match read(bytes, options) {
        Ok(reading) if reading.problems.is_empty() => reading
            .lines
            .iter()
            .map(|line| line.to_cells().join("|"))
            .collect::<Vec<_>>()
            .join("\n"),
        Ok(reading) => reading.problems.iter().map(ToString::to_string).collect(),
        Err(error) => error.to_string(),
    }
}

fn plain(bytes: impl AsRef<[u8]>) -> String {
    outcome(bytes.as_ref(), &Options::default())
}

const EXPECTED: &str = "245090|2026-06-18|Não chegou|4855|Extravio|true||30405060708090001234|000812|7E1204|2026-05-02||CustomerPhone,ShippingStreet";

#[test]
fn local_spellings_read_like_the_clean_row() {
    for changes in [
        &[][..],
        &[(0, "R$\u{A0}2.450,90")],
        &[(0, "2450,9")],
        &[(0, "2,450.90")],
        &[(0, " 2 450,90 ")],
        &[(1, "18/06/2026"), (9, "02/05/2026")],
        &[(1, "6/18/26 2:30 PM"), (9, "5/2/26")],
        &[(1, "18.06.2026")],
        &[(1, "18-jun-26")],
        &[(1, "quinta-feira, 18 de junho de 2026")],
        &[(1, "June 18, 2026")],
        &[(1, "2026-06-18T23:10:00-03:00")],
        &[(1, "46191")],
        &[(3, "4855.0")],
        &[(5, "VERDADEIRO")],
        &[(5, "Sí")],
        &[(6, "'30405060708090001234")],
        &[(7, "=\"000812\"")],
        &[(10, "customerphone | ShippingStreet")],
    ] {
        assert_eq!(plain(with(changes)), EXPECTED, "{changes:?}");
    }
}

#[test]
fn ways_of_saving_read_like_the_clean_file() {
    let clean = with(&[]);
    let with_semicolons =
        clean.replace("\",\"", "\";\"").replacen(HEADER, &HEADER.replace(',', ";"), 1);
    for saved in [
        format!("\u{FEFF}{clean}").into_bytes(),
        format!("\u{FEFF}{clean}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        clean.chars().map(|character| character as u8).collect(),
        clean.replace('\n', "\r").into(),
        format!("sep=;\r\nRelatório, junho\n;;;\n\n{with_semicolons};;;\n").into(),
        clean.replace("ReasonCode", " reason code ").replace("IsFraud", "IS_FRAUD").into(),
        clean.replacen("Amount", "Loja,Amount", 1).replace("\"245090", "Centro,\"245090").into(),
        clean.replace("\"CustomerPhone,ShippingStreet\"", "CustomerPhone,ShippingStreet").into(),
    ] {
        assert_eq!(plain(&saved), EXPECTED, "{}", String::from_utf8_lossy(&saved));
    }
}

#[test]
fn what_is_ambiguous_or_destroyed_is_refused_with_row_column_and_cause() {
    for (column, text, says) in [
        (0, "2.450", "Row 2, column Amount: it is ambiguous"),
        (0, "245090.0", "may be cents or reais"),
        (0, "US$ 20.50", "not a positive amount"),
        (0, "-5", "not a positive amount"),
        (1, "06/07/2026", "Row 2, column Date: it is ambiguous"),
        (1, "26-06-18", "not a date"),
        (2, "NÃ£o", "wrong encoding"),
        (3, "4.855", "column ReasonCode"),
        (4, "#REF!", "spreadsheet error"),
        (5, "talvez", "neither true nor false"),
        (6, "3,04051E+19", "digits are gone"),
        (6, "30405060708090000000", "rounded to 15 digits"),
        (7, "", "column Nsu: it is missing"),
        (7, "12345678901", "longer than 10"),
        (10, "CardNumber", "may hold only"),
    ] {
        assert!(
            plain(with(&[(column, text)])).contains(says),
            "{text}: {}",
            plain(with(&[(column, text)]))
        );
    }
    let both = plain(with(&[(0, "x"), (5, "x")]) + "\n" + with(&[(4, "")]).lines().nth(1).unwrap());
    assert!(
        ["Row 2, column Amount", "Row 2, column IsFraud", "Row 4, column ReasonMessage"]
            .iter()
            .all(|place| both.contains(place)),
        "{both}"
    );
    let dos: Vec<u8> =
        with(&[]).replace('ã', "\u{C6}").chars().map(|character| character as u8).collect();
    assert!(plain(dos).contains("encoding is unclear"));
    assert!(
        plain(with(&[]).replace("\"Não chegou\"", "Não, chegou"))
            .contains("more cells than the header")
    );

    let settled = Options {
        amount_unit: Some(AmountUnit::Reais),
        date_order: Some(DateOrder::MonthFirst),
        ..Options::default()
    };
    assert!(
        outcome(with(&[(0, "2.450"), (1, "06/07/2026")]).as_bytes(), &settled)
            .starts_with("245000|2026-06-07|")
    );
}

fn workbook(cells: &str) -> Vec<u8> {
    let header: String = HEADER
        .split(',')
        .map(|name| format!("<c t='inlineStr'><is><t>{name}</t></is></c>"))
        .collect();
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (path, xml) in [
        ("xl/workbook.xml", "<workbook><sheets><sheet name='Junho' r:id='r1'/></sheets></workbook>".to_owned()),
        ("xl/_rels/workbook.xml.rels", "<Relationships><Relationship Id='r1' Target='s.xml'/></Relationships>".to_owned()),
        ("xl/sharedStrings.xml", "<sst><si><r><t>N&#227;o </t></r><r><t>chegou</t></r></si><si><t>30405060708090001234</t></si></sst>".to_owned()),
        ("xl/styles.xml", "<styleSheet><numFmts><numFmt numFmtId='170' formatCode='[$R$-416] #,##0.00'/><numFmt numFmtId='171' formatCode='000000'/></numFmts><cellXfs><xf numFmtId='0'/><xf numFmtId='170'/><xf numFmtId='14'/><xf numFmtId='171'/></cellXfs></styleSheet>".to_owned()),
        ("xl/s.xml", format!("<worksheet><sheetData><row r='1'>{header}</row><row r='2'>{cells}</row></sheetData></worksheet>")),
    ] {
        archive.start_file(path, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(xml.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn a_workbooks_formats_carry_its_unit_dates_and_zeros() {
    let text = |text: &str| format!("<c t='str'><v>{text}</v></c>");
    let cells = [
        "<c s='1'><v>2450.9000000000001</v></c><c s='2'><v>46191.5</v></c><c t='s'><v>0</v></c><c><v>4855</v></c>",
        &text("Extravio"),
        "<c t='b'><v>1</v></c><c t='s'><v>1</v></c><c s='3'><v>812</v></c>",
        &text("7E1204"),
        "<c s='2'><v>46144</v></c>",
        &text("CustomerPhone,ShippingStreet"),
    ]
    .concat();
    assert_eq!(plain(workbook(&cells)), EXPECTED);
    assert!(plain(workbook(&cells.replace("2450.9000000000001", "150"))).starts_with("15000|"));
    assert!(
        plain(workbook(&cells.replace("<c t='s'><v>1</v>", "<c><v>3.040506070809E19</v>")))
            .contains("digits are gone")
    );
    assert!(plain(&workbook(&cells)[..500]).contains("cannot be read"));
}

/// When `CONTESTA_TEST_SHEETS` names a folder of saved sheets, with the `expected.json` of them all.
#[tokio::test]
async fn real_sheets_read_as_expected_unless_named_refuse() {
    let Some(folder) = std::env::var_os("CONTESTA_TEST_SHEETS").map(PathBuf::from) else { return };
    let json = |bytes: &[u8]| serde_json::from_slice::<Value>(bytes).unwrap();
    let expected = json(&fs::read(folder.join("expected.json")).unwrap());
    let files = fs::read_dir(folder).unwrap().map(|file| file.unwrap().path());
    let is_sheet =
        |path: &PathBuf| path.extension().is_some_and(|end| end == "csv" || end == "xlsx");
    let sheets: Vec<_> = files.filter(is_sheet).collect();
    assert!(!sheets.is_empty());
    for sheet in sheets {
        let output =
            command("contesta").args(["feedback", "--dry-run"]).arg(&sheet).output().await.unwrap();
        let said = String::from_utf8(output.stderr).unwrap();
        if sheet.file_name().unwrap().to_str().unwrap().starts_with("refuse-") {
            assert!(!output.status.success() && said.contains(", column "), "{sheet:?}: {said}");
        } else {
            assert_eq!(json(&output.stdout), expected, "{sheet:?}: {said}");
        }
    }
}
