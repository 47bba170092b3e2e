//! A workbook of one sheet. Unlike in CSV, a cell says whether it is text, so `00123` and `=1+1` stay as they are.

use std::error::Error;
use std::io::{Cursor, Write};

use super::{earned, marks, one_line, remarks, rounded};
use crate::grade::results::Results;
use crate::source::markup;

const MOST_COLUMNS: usize = 16_384;
const MOST_CHARACTERS: usize = 16_000;
const HEADINGS: [&str; 6] = ["submission", "id", "late", "score", "max_score", "notes"];

const SCHEMAS: &str = "http://schemas.openxmlformats.org";
const KINDS: &str = "application/vnd.openxmlformats";

enum Cell {
    Text(String),
    Number(f64),
}

pub(super) fn render(results: &Results) -> Result<Vec<u8>, Box<dyn Error>> {
    if HEADINGS.len() + results.cases.len() > MOST_COLUMNS {
        return Err(format!("Excel has room for {} cases; use `--format csv`", MOST_COLUMNS - HEADINGS.len()).into());
    }
    let link = |kind: &str, target: &str| {
        format!(
            r#"<Relationships xmlns="{SCHEMAS}/package/2006/relationships"><Relationship Id="rId1" Type="{SCHEMAS}/officeDocument/2006/relationships/{kind}" Target="{target}"/></Relationships>"#
        )
    };
    let part = |name: &str, kind: &str| {
        format!(
            r#"<Override PartName="/xl/{name}.xml" ContentType="{KINDS}-officedocument.spreadsheetml.{kind}+xml"/>"#
        )
    };
    let types = format!(
        r#"<Types xmlns="{SCHEMAS}/package/2006/content-types"><Default Extension="rels" ContentType="{KINDS}-package.relationships+xml"/>{}{}</Types>"#,
        part("workbook", "sheet.main"),
        part("worksheets/sheet1", "worksheet"),
    );
    let workbook = format!(
        r#"<workbook xmlns="{SCHEMAS}/spreadsheetml/2006/main" xmlns:r="{SCHEMAS}/officeDocument/2006/relationships"><sheets><sheet name="Marks" sheetId="1" r:id="rId1"/></sheets></workbook>"#
    );
    let mut package = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in [
        ("[Content_Types].xml", types),
        ("_rels/.rels", link("officeDocument", "xl/workbook.xml")),
        ("xl/workbook.xml", workbook),
        ("xl/_rels/workbook.xml.rels", link("worksheet", "worksheets/sheet1.xml")),
        ("xl/worksheets/sheet1.xml", sheet(results)),
    ] {
        package.start_file(name, zip::write::SimpleFileOptions::DEFAULT)?;
        write!(package, r#"<?xml version="1.0" encoding="UTF-8" standalone="yes"?>{content}"#)?;
    }
    Ok(package.finish()?.into_inner())
}

fn sheet(results: &Results) -> String {
    let text = |text: &str| Cell::Text(text.to_owned());
    let headings = HEADINGS.into_iter().chain(results.cases.iter().map(|case| case.name.as_str()));
    let mut rows = row(1, headings.map(text));
    for (number, one) in (2..).zip(&results.submissions) {
        let about = [
            text(&one.name),
            text(one.id.as_deref().unwrap_or_default()),
            text(if one.late { "late" } else { "" }),
            Cell::Number(rounded(one.score)),
            Cell::Number(rounded(results.most_points())),
            text(&remarks(one).collect::<Vec<_>>().join("; ")),
        ];
        rows += &row(
            number,
            about.into_iter().chain(marks(results, one).map(|(case, mark)| Cell::Number(earned(case, mark)))),
        );
    }
    let names = r#"<cols><col min="1" max="1" width="28" customWidth="1"/></cols>"#;
    format!(r#"<worksheet xmlns="{SCHEMAS}/spreadsheetml/2006/main">{names}<sheetData>{rows}</sheetData></worksheet>"#)
}

fn row(number: usize, cells: impl Iterator<Item = Cell>) -> String {
    let cells = cells.enumerate().map(|(column, cell)| match cell {
        Cell::Number(value) => format!(r#"<c r="{}{number}"><v>{value}</v></c>"#, letters(column)),
        Cell::Text(text) if text.is_empty() => String::new(),
        Cell::Text(text) => {
            let text = escaped(&text);
            format!(
                r#"<c r="{}{number}" t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>"#,
                letters(column)
            )
        }
    });
    format!(r#"<row r="{number}">{}</row>"#, cells.collect::<String>())
}

/// Excel would read `_x0041_` as `A`, unless its first `_` is written in the same way.
fn escaped(text: &str) -> String {
    let text = markup(&one_line(text).chars().take(MOST_CHARACTERS).collect::<String>());
    let is_code = |rest: &[u8]| matches!(rest, [b'_', b'x', _, _, _, _, b'_', ..] if rest[2..6].iter().all(u8::is_ascii_hexdigit));
    let pieces = text
        .char_indices()
        .map(|(at, sign)| if is_code(&text.as_bytes()[at..]) { "_x005F_" } else { &text[at..at + sign.len_utf8()] });
    pieces.collect()
}

/// `A` for 0, and `AA` for 26.
fn letters(column: usize) -> String {
    let mut name = if column < 26 { String::new() } else { letters(column / 26 - 1) };
    name.push(char::from(b'A' + (column % 26) as u8));
    name
}
