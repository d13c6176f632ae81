//! Workbooks, built here from their XML.

use std::io::{Cursor, Write};

use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::*;

/// Style 1 is a date.
const STYLES: &str =
    r#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>"#;
const NOTES: &str = r#"<row r="1"><c r="A1" t="str"><v>Read me</v></c></row>"#;

fn workbook(sheets: &[(&str, &str)], styles: &str) -> Vec<u8> {
    const KINDS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    let mut add = |path: &str, xml: &str| {
        archive
            .start_file(path, SimpleFileOptions::default())
            .unwrap();
        archive.write_all(xml.as_bytes()).unwrap();
    };
    let link = |id: &str, kind: &str| {
        format!(r#"<Relationship Id="{id}" Type="{KINDS}/{kind}" Target="{id}.xml"/>"#)
    };
    let mut names = String::new();
    let mut links = String::new();
    for (name, rows) in sheets {
        add(
            &format!("xl/worksheets/{name}.xml"),
            &format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"),
        );
        names += &format!(r#"<sheet name="{name}" r:id="worksheets/{name}"/>"#);
        links += &link(&format!("worksheets/{name}"), "worksheet");
    }
    add(
        "_rels/.rels",
        &format!(
            "<Relationships>{}</Relationships>",
            link("xl/workbook", "officeDocument")
        ),
    );
    add(
        "xl/workbook.xml",
        &format!(r#"<workbook xmlns:r="{KINDS}"><sheets>{names}</sheets></workbook>"#),
    );
    add(
        "xl/_rels/workbook.xml.rels",
        &format!("<Relationships>{links}</Relationships>"),
    );
    add("xl/styles.xml", styles);
    archive.finish().unwrap().into_inner()
}

/// Dates and prices in columns B and C, under a header in row 2.
fn sheet(rows: &[(Date, f64)]) -> String {
    let head = r#"<row r="2"><c r="C2" t="str"><v>Close</v></c></row>"#;
    rows.iter().zip(3..).fold(head.to_owned(), |xml, (&(day, price), r)| {
        let serial = (day - date(1899, 12, 30)).get_days();
        format!(r#"{xml}<row r="{r}"><c r="B{r}" s="1"><v>{serial}</v></c><c r="C{r}"><v>{price}</v></c></row>"#)
    })
}

#[test]
fn the_sheet_with_data_is_found_behind_notes() {
    let file = workbook(&[("Notes", NOTES), ("Prices", &sheet(&usual()))], STYLES);
    assert_holds(&read(file), &usual());
}

#[test]
fn one_of_several_sheets_with_data_must_be_named() {
    let file = workbook(
        &[("A", &sheet(&history(50, 2))), ("B", &sheet(&usual()))],
        STYLES,
    );
    assert_refused(&file, &["`data.sheet`", "\"A\", \"B\""]);
    assert_holds(
        &read_with(&file, &options(|o| o.sheet = Some("b".into()))),
        &usual(),
    );
}

#[test]
fn a_fault_is_reported_by_the_sheets_own_row() {
    let mut rows = usual();
    rows[7].1 = -1.5;
    assert_refused(
        workbook(&[("A", &sheet(&rows))], STYLES),
        &["line 10", "-1.5"],
    );
}

#[test]
fn rows_that_are_stored_out_of_order_are_refused() {
    let title = r#"<row r="900"><c r="A900" t="str"><v>Prices</v></c></row>"#;
    let file = workbook(&[("A", &(title.to_owned() + &sheet(&usual())))], STYLES);
    assert_refused(file, &["out of order"]);
}

#[test]
fn a_stray_cell_in_the_far_corner_costs_nothing() {
    let stray = r#"<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>"#;
    assert_holds(
        &read(workbook(&[("A", &(sheet(&usual()) + stray))], STYLES)),
        &usual(),
    );
}

#[test]
fn a_small_archive_that_unpacks_beyond_the_limit_is_refused() {
    let file = workbook(&[("A", NOTES)], &" ".repeat(9_000_000));
    assert!(file.len() < 100_000);
    assert_refused(file, &["exceed the limit"]);
}

#[test]
fn under_a_heading_in_percent_the_cells_may_still_hold_decimals() {
    let rates = |rate: f64| {
        let rows = Vec::from_iter(usual().into_iter().map(|(day, _)| (day, rate)));
        let file = tempfile::NamedTempFile::new().unwrap();
        let xml = sheet(&rows).replace("Close", "Rate (%)");
        std::fs::write(&file, workbook(&[("Rates", &xml)], STYLES)).unwrap();
        let options = SeriesOptions::default();
        DatedFile::open(file.path(), &options)?.levels(Quantity::Rate, &options)
    };
    assert_eq!(rates(2.0).unwrap().rows[0].1, 0.02);
    assert!(
        rates(0.02)
            .unwrap_err()
            .cause
            .contains("could be in percent or decimals")
    );
}
