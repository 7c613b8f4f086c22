//! One table, saved in each kind of workbook.

use std::io::{Cursor, Write};

use contesta_sheets::{Error, Options, read};
use jiff::civil::{Date, date};

use super::{
    everyday::{EXPECTED, HEADER, ROWS, notes},
    outcome, plain,
};

#[derive(Clone)]
enum Cell {
    Text(String),
    /// Shown with `R$`.
    Reais(f64),
    Day(Date),
    /// Shown with six digits.
    Padded(u32),
}

#[derive(Clone)]
struct Sheet {
    name: &'static str,
    is_hidden: bool,
    rows: Vec<Vec<Cell>>,
}

type Save = fn(&[Sheet]) -> Vec<u8>;
const KINDS: [(&str, Save); 4] = [("xlsx", xlsx), ("xls", xls), ("ods", ods), ("xml", xml2003)];

/// With cells typed as a spreadsheet would type them.
fn sheet(name: &'static str, csv: &str) -> Sheet {
    let cell = |text: &str| match (Date::strptime("%d/%m/%Y", text), text.replace(',', ".").parse())
    {
        (Ok(day), _) => Cell::Day(day),
        (_, Ok(reais)) if text.contains(',') => Cell::Reais(reais),
        (_, Ok(number)) if text.len() == 6 => Cell::Padded(number as u32),
        _ => Cell::Text(text.trim_start_matches('\'').to_owned()),
    };
    Sheet {
        name,
        is_hidden: false,
        rows: csv.lines().map(|line| line.split(';').map(cell).collect()).collect(),
    }
}

fn february() -> Sheet {
    sheet("Fevereiro", &format!("{HEADER}\n{ROWS}"))
}

impl Cell {
    /// Its number, and the index of its style.
    fn number(&self) -> Result<(f64, u16), &str> {
        match self {
            Self::Text(text) => Err(text),
            Self::Reais(reais) => Ok((*reais, 1)),
            Self::Day(day) => Ok(((*day - date(1899, 12, 30)).get_days().into(), 2)),
            Self::Padded(number) => Ok(((*number).into(), 3)),
        }
    }
}

fn rows(sheet: &Sheet, tag: &str, cell: impl Fn(&Cell) -> String) -> String {
    sheet
        .rows
        .iter()
        .map(|row| format!("<{tag}>{}</{tag}>", row.iter().map(&cell).collect::<String>()))
        .collect()
}

fn zipped(parts: impl IntoIterator<Item = (String, String)>) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (path, xml) in parts {
        archive.start_file(path, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(xml.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn xlsx(sheets: &[Sheet]) -> Vec<u8> {
    let (mut listed, mut paths, mut parts) = (String::new(), String::new(), Vec::new());
    for (index, sheet) in sheets.iter().enumerate() {
        let state = if sheet.is_hidden { "hidden" } else { "visible" };
        listed += &format!("<sheet name='{}' state='{state}' r:id='{index}'/>", sheet.name);
        paths += &format!("<Relationship Id='{index}' Target='{index}.xml'/>");
        let rows = rows(sheet, "row", |cell| match cell.number() {
            Ok((number, style)) => format!("<c s='{style}'><v>{number}</v></c>"),
            Err(text) => format!("<c t='inlineStr'><is><t>{text}</t></is></c>"),
        });
        parts.push((
            format!("xl/{index}.xml"),
            format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"),
        ));
    }
    let styles = "<styleSheet><numFmt numFmtId='170' formatCode='&quot;R$&quot; 0.00'/><numFmt numFmtId='171' formatCode='000000'/>\
        <cellXfs><xf/><xf numFmtId='170'/><xf numFmtId='14'/><xf numFmtId='171'/></cellXfs></styleSheet>";
    parts.push(("xl/styles.xml".into(), styles.into()));
    parts.push((
        "xl/workbook.xml".into(),
        format!("<workbook><sheets>{listed}</sheets></workbook>"),
    ));
    parts.push((
        "xl/_rels/workbook.xml.rels".into(),
        format!("<Relationships>{paths}</Relationships>"),
    ));
    zipped(parts)
}

fn ods_of(tables: &str) -> Vec<u8> {
    let hiding = "<style:style style:name='true'><style:table-properties table:display='false'/></style:style>";
    zipped([(
        "content.xml".into(),
        format!("<office:document-content>{hiding}{tables}</office:document-content>"),
    )])
}

fn ods_table(sheet: &Sheet) -> String {
    let rows = rows(sheet, "table:table-row", |cell| {
        let (value, shown) = match cell {
            Cell::Text(text) => ("'string'".to_owned(), text.clone()),
            Cell::Reais(reais) => {
                (format!("'currency' office:currency='BRL' office:value='{reais}'"), "###".into())
            }
            Cell::Day(day) => {
                (format!("'date' office:date-value='{day}'"), day.strftime("%m/%d/%y").to_string())
            }
            Cell::Padded(number) => {
                (format!("'float' office:value='{number}'"), format!("{number:06}"))
            }
        };
        let comment = "<office:annotation><text:p>Conferir</text:p></office:annotation>";
        format!(
            "<table:table-cell office:value-type={value}>{comment}<text:p>{shown}</text:p></table:table-cell>"
        )
    });
    let rest = "<table:table-row table:number-rows-repeated='1048000'><table:table-cell table:number-columns-repeated='16384'/></table:table-row>";
    format!(
        "<table:table table:name='{}' table:style-name='{}'>{rows}{rest}</table:table>",
        sheet.name, sheet.is_hidden
    )
}

fn ods(sheets: &[Sheet]) -> Vec<u8> {
    ods_of(&sheets.iter().map(ods_table).collect::<String>())
}

fn xml2003(sheets: &[Sheet]) -> Vec<u8> {
    let mut xml = "<?xml version='1.0'?><Workbook xmlns='urn:schemas-microsoft-com:office:spreadsheet'><Styles>\
        <Style ss:ID='1'><NumberFormat ss:Format='Currency'/></Style><Style ss:ID='3'><NumberFormat ss:Format='000000'/></Style></Styles>".to_owned();
    for sheet in sheets {
        let rows = rows(sheet, "Row", |cell| match (cell, cell.number()) {
            (Cell::Day(day), _) => {
                format!("<Cell><Data ss:Type='DateTime'>{day}T00:00:00.000</Data></Cell>")
            }
            (_, Ok((number, style))) => {
                format!("<Cell ss:StyleID='{style}'><Data ss:Type='Number'>{number}</Data></Cell>")
            }
            (_, Err(text)) => format!(
                "<Cell><Data ss:Type='String'><B>{text}</B></Data><Comment><Data>Conferir</Data></Comment></Cell>"
            ),
        });
        let options = if sheet.is_hidden {
            "<WorksheetOptions><Visible>SheetHidden</Visible></WorksheetOptions>"
        } else {
            ""
        };
        xml += &format!(
            "<Worksheet ss:Name='{}'><Table>{rows}</Table>{options}</Worksheet>",
            sheet.name
        );
    }
    (xml + "</Workbook>").into()
}

fn xls(sheets: &[Sheet]) -> Vec<u8> {
    let words =
        |words: &[u16]| words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>();
    let record = |kind: u16, body: Vec<u8>| [words(&[kind, body.len() as u16]), body].concat();
    let text = |text: &str| {
        let units: Vec<_> = text.encode_utf16().collect();
        [words(&[units.len() as u16]), vec![1], words(&units)].concat()
    };
    let mut head = record(0x809, words(&[0x600, 5]));
    for (id, code) in [(170, "[$R$-416] 0.00"), (171, "000000")] {
        head.extend(record(0x41E, [words(&[id]), text(code)].concat()));
    }
    head.extend([0, 170, 14, 171].iter().flat_map(|format| record(0xE0, words(&[0, *format]))));

    let (end, mut bodies) = (record(0x0A, Vec::new()), Vec::new());
    let names: usize = sheets.iter().map(|sheet| 12 + sheet.name.len()).sum();
    let first = head.len() + names + end.len();
    for sheet in sheets {
        let start = ((first + bodies.len()) as u32).to_le_bytes();
        head.extend(record(
            0x85,
            [
                &start[..],
                &[sheet.is_hidden.into(), 0, sheet.name.len() as u8, 0],
                sheet.name.as_bytes(),
            ]
            .concat(),
        ));
        bodies.extend(record(0x809, words(&[0x600, 0x10])));
        for (cells, row) in sheet.rows.iter().zip(0..) {
            bodies.extend(cells.iter().zip(0..).flat_map(|(cell, column)| match cell.number() {
                Ok((number, style)) => record(
                    0x203,
                    [words(&[row, column, style]), number.to_le_bytes().into()].concat(),
                ),
                Err(label) => record(0x204, [words(&[row, column, 0]), text(label)].concat()),
            }));
        }
        bodies.extend(&end);
    }
    let mut file =
        cfb::CompoundFile::create_with_version(cfb::Version::V3, Cursor::new(Vec::new())).unwrap();
    file.create_stream("Workbook").unwrap().write_all(&[head, end, bodies].concat()).unwrap();
    file.into_inner().into_inner()
}

fn html() -> String {
    let rows: String = ROWS
        .lines()
        .map(|row| format!("<tr><td>{}\n", row.replace(';', "\n<TD class=x>")))
        .collect();
    let rows = rows.replacen("<tr>", "<tr><td rowspan=3>Centro", 1).replace('ã', "&atilde;");
    let header = HEADER.replace(';', "</b></th><th><b>").replace(" do ", "<br>do&nbsp;");
    format!(
        "<style>td {{ x: '<td>' }}</style><table><tr><td colspan=9>Relatório</table><table><tr><th>Loja<th>{header}{rows}</table>"
    )
}

#[test]
fn each_kind_reads_alike_with_its_unit_dates_and_zeros() {
    let whole = sheet("Fevereiro", &format!("{HEADER}\n{}", ROWS.lines().last().unwrap()));
    for (kind, save) in KINDS {
        assert_eq!(plain(save(&[february()])), EXPECTED, "{kind}");
        assert!(plain(save(std::slice::from_ref(&whole))).starts_with("40000|"), "{kind}");
    }
    assert_eq!(plain(html()), EXPECTED);
    assert!(plain("<html><p>Sessão expirada").contains("no table"));
}

#[test]
fn summaries_and_hidden_sheets_are_left_out_and_named() {
    let summary = sheet("Resumo", "Valor;Data;Motivo\n2800,65;11/02/2026;Todos");
    let old = Sheet { name: "Antiga", is_hidden: true, rows: february().rows[..2].to_vec() };
    let unknown =
        sheet("Nova", &format!("Vl.;Dt.;Cód.;Razão;Fraude;Transação;Doc;Aut.;Dt. venda\n{ROWS}"));
    let named = |name: &str| Options { sheet: Some(name.to_owned()), ..Options::default() };
    for (kind, save) in KINDS {
        let all = save(&[summary.clone(), old.clone(), february()]);
        assert_eq!(plain(&all), EXPECTED, "{kind}");
        assert!(
            notes(&all).contains("no transactions: Resumo.")
                && notes(&all).contains("when named: Antiga."),
            "{kind}"
        );
        assert_eq!(outcome(&all, &named("Antiga")), EXPECTED.lines().next().unwrap());
        assert!(outcome(&all, &named("Março")).contains("has: Resumo, Antiga, Fevereiro"));

        let said = plain(save(&[unknown.clone(), old.clone()]));
        assert!(
            said.contains("lacks ReasonCode") && said.contains("when named: Antiga."),
            "{kind}: {said}"
        );
        assert!(plain(save(&[february(), unknown.clone()])).contains("both hold chargebacks"));
    }
}

#[test]
fn dates_that_another_locale_has_half_swapped_are_refused() {
    let typed_in_english = [
        ("27/01", "'27/01"),
        ("16/12", "'16/12"),
        ("21/01", "'21/01"),
        ("05/02", "02/05"),
        ("09/01", "01/09"),
        ("11/02", "02/11"),
    ];
    let rows =
        typed_in_english.iter().fold(ROWS.to_owned(), |rows, (old, new)| rows.replace(old, new));
    for (kind, save) in KINDS {
        let said = plain(save(&[sheet("Fevereiro", &format!("{HEADER}\n{rows}"))]));
        assert!(
            said.starts_with("Row 3, column Date: it may have its day and month swapped"),
            "{kind}: {said}"
        );
    }
}

#[test]
fn what_a_small_file_only_claims_to_hold_is_refused() {
    let table = ods_table(&february());
    let repeated = |what: &str| {
        table.replace("<table:table-row><table:table-cell office:value-type='currency'", what)
    };
    for bomb in [
        repeated(
            "<table:table-row table:number-rows-repeated='4000000000'><table:table-cell office:value-type='currency'",
        ),
        repeated(
            "<table:table-row><table:table-cell table:number-columns-repeated='4000000000' office:value-type='currency'",
        ),
        "<table:table/>".repeat(1001),
    ] {
        assert!(matches!(read(&ods_of(&bomb), &Options::default()), Err(Error::TooLarge(_))));
    }
    let entities = String::from_utf8(xml2003(&[february()]))
        .unwrap()
        .replace("Sim", "&big;")
        .replace("?>", "?><!DOCTYPE x [<!ENTITY big 'Sim'>]>");
    assert!(plain(entities).contains("cannot be read"));
}

#[test]
fn no_damage_causes_a_panic_and_a_cut_is_noticed() {
    let mut rng = fastrand::Rng::with_seed(15);
    for (kind, whole) in KINDS
        .map(|(kind, save)| (kind, save(&[february()])))
        .into_iter()
        .chain([("html", html().into())])
    {
        assert!(read(&whole[..whole.len() * 3 / 4], &Options::default()).is_err(), "{kind}");
        for _ in 0..150 {
            let mut bytes = whole.clone();
            for _ in 0..rng.usize(1..4) {
                bytes[rng.usize(..whole.len())] = rng.u8(..);
            }
            assert!(!plain(bytes).is_empty());
        }
    }
}
