use std::io::{Cursor, Write};

use proptest::prelude::*;
use zip::write::SimpleFileOptions;

use super::DateOrder::{DayFirst, MonthFirst};
use super::*;

const CLEAN: &str = "Handle,Email\nZoë O’Neil,zoe@example.org\n\"Reed, Sam\",sam@example.org\n";

fn rows_of(file: &[u8]) -> Vec<Vec<String>> {
    let sheets = read(file).unwrap();
    sheets[0].rows.iter().map(|row| row.cells().map(String::from).collect()).collect()
}

fn refusal(file: &[u8]) -> String {
    read(file).err().unwrap().to_string()
}

fn zipped(entries: &[(&str, &[u8])]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in entries {
        zip.start_file(*name, SimpleFileOptions::default()).unwrap();
        zip.write_all(content).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// Builds a workbook with one sheet. A cell with style 1 (`s="1"`) is a date.
fn workbook(properties: &str, rows: &str) -> Vec<u8> {
    let book = format!(
        r#"<workbook xmlns:r="http://schemas.openxmlformats.org/officeDocument/2006/relationships">{properties}<sheets><sheet name="List" sheetId="1" r:id="a"/></sheets></workbook>"#
    );
    let relation = |kind: &str, target: &str| {
        format!(
            r#"<Relationships><Relationship Id="a" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}" Target="{target}"/></Relationships>"#
        )
    };
    zipped(&[
        ("_rels/.rels", relation("officeDocument", "xl/workbook.xml").as_bytes()),
        ("xl/workbook.xml", book.as_bytes()),
        ("xl/_rels/workbook.xml.rels", relation("worksheet", "worksheets/1.xml").as_bytes()),
        (
            "xl/styles.xml",
            br#"<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>"#,
        ),
        (
            "xl/worksheets/1.xml",
            format!("<worksheet><sheetData>{rows}</sheetData></worksheet>").as_bytes(),
        ),
    ])
}

#[test]
fn every_way_of_saving_a_list_gives_the_same_rows() {
    let clean = rows_of(CLEAN.as_bytes());
    assert_eq!(clean[1..], [["Zoë O’Neil", "zoe@example.org"], ["Reed, Sam", "sam@example.org"]]);
    let separated_by = |separator: &str| {
        CLEAN
            .replace(",E", &format!("{separator}E"))
            .replace(",z", &format!("{separator}z"))
            .replace(",s", &format!("{separator}s"))
    };
    let utf16 = |text: &str| Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes));
    let files = [
        separated_by(";").into_bytes(),
        separated_by("\t").replace('"', "").into_bytes(),
        CLEAN.replace('\n', "\r\n\r\n").into_bytes(),
        CLEAN.replace('\n', "\r").into_bytes(),
        format!("\u{feff}{CLEAN}").into_bytes(),
        utf16(&format!("\u{feff}{CLEAN}")),
        utf16(CLEAN),
        encoding_rs::WINDOWS_1252.encode(CLEAN).0.into(),
        encoding_rs::MACINTOSH.encode(&CLEAN.replace('\n', "\r")).0.into_owned(),
        zipped(&[
            ("__MACOSX/._list.csv", b"x"),
            ("README.txt", b"x"),
            ("list.CSV", CLEAN.as_bytes()),
        ]),
    ];
    for (index, file) in files.iter().enumerate() {
        assert_eq!(rows_of(file), clean, "file {index}");
    }
}

#[test]
fn a_row_has_the_line_number_that_an_editor_shows() {
    let sheets = read(b"a,b\n\n\n\"two\nlines\",c\n,\nd,e").unwrap();
    assert_eq!(Vec::from_iter(sheets[0].rows.iter().map(|row| row.line)), [1, 4, 7]);
}

#[test]
fn an_exporters_guard_is_taken_off_and_a_real_apostrophe_stays() {
    assert_eq!(rows_of(b"'@sam,'00123,=\"007\",'Tis"), [["@sam", "00123", "007", "'Tis"]]);
}

#[test]
fn a_workbook_gives_its_dates_in_either_epoch_and_its_numbers_whole() {
    let row = |serial: u32| {
        format!(
            r#"<row r="3"><c r="A3" s="1"><v>{serial}</v></c><c r="C3"><v>123456789012</v></c></row>"#
        )
    };
    let expected = [["2027-03-14", "", "123456789012"]];
    assert_eq!(rows_of(&workbook("", &row(46460))), expected);
    let from_a_mac = workbook(r#"<workbookPr date1904="1"/>"#, &row(44998));
    assert_eq!(rows_of(&zipped(&[("list.xlsx", &from_a_mac)])), expected);
}

#[test]
fn a_file_that_is_no_list_is_refused_with_the_reason() {
    let spaces = vec![b' '; LARGEST_FILE + 1];
    let far_right = workbook("", r#"<row r="9"><c r="XFD9"><v>1</v></c></row>"#);
    let cases: [(&[u8], &str); 12] = [
        (b"\n , \n", "is empty"),
        (b"%PDF-1.4\n", "a .pdf file"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "a .png file"),
        (b"\xD0\xCF\x11\xE0\xA1\xB1", "older Excel file"),
        (b"PK\x03\x04 and no more", "damaged"),
        (b"a,b\nc,\"d\ne,f\n", "Line 2 has a quotation mark"),
        (&spaces, "larger than 20 MB"),
        (&zipped(&[("list.csv", &spaces)]), "larger than 20 MB"),
        (
            &zipped(&[("xl/workbook.xml", b""), ("xl/sharedStrings.xml", &spaces)]),
            "unpacks to far more",
        ),
        (&zipped(&[("a.csv", b"a"), ("b.csv", b"b")]), "holds 2 lists"),
        (&b"a\n".repeat(60_000), "more than 50,000 rows"),
        (&far_right, "Line 9 has more than 200 columns"),
    ];
    for (file, reason) in cases {
        assert!(refusal(file).contains(reason), "{reason}: {}", refusal(file));
    }
}

#[test]
fn many_spellings_are_one_date() {
    for cell in [
        "2027-03-14",
        "2027-03-14 00:00:00",
        "2027-03-14T23:30:00-08:00",
        "2027/3/14",
        "20270314",
        "3/14/27",
        "03.14.2027",
        "14-Mar-27",
        "14MAR2027",
        "Sunday, March 14th, 2027",
        "14 March 2027",
        "3/14/2027 6:00 PM",
    ] {
        assert_eq!(MonthFirst.read(cell), "2027-03-14".parse().ok(), "{cell}");
    }
    for cell in ["", "3/14", "March 2027", "46460", "2/30/2027", "14/3/2027", "soon", "3/14/227"] {
        assert_eq!(MonthFirst.read(cell), None, "{cell}");
    }
}

#[test]
fn a_column_has_one_order_and_only_its_cells_settle_it() {
    let order = |cells: &[&str]| DateOrder::of_column(cells.iter().copied());
    assert_eq!(order(&["3/4/2027", "25/4/2027"]), Some(DayFirst));
    assert_eq!(order(&["3/4/2027", "4/25/2027"]), Some(MonthFirst));
    assert_eq!(order(&["3/4/2027", "2027-04-25"]), None);
    assert_eq!(order(&["25/4/2027", "4/25/2027"]), None);
    assert_eq!(MonthFirst.read("1/1/70"), None, "it could be in either century");
    assert!(order(&["4/4/2027", "2027-04-03", ""]).is_some());
}

proptest! {
    #![proptest_config(crate::domain::seeded_cases())]

    #[test]
    fn whatever_is_written_as_csv_is_read_back(
        rows in prop::collection::vec(["[a-zé][a-zé,;\"|\t\n ]{0,6}[a-z]", "[a-z0-9]{1,5}", "[a-z]{1,3}"], 1..8),
    ) {
        let file = csv(["one", "two", "three"], rows.iter().cloned()).unwrap();
        prop_assert_eq!(&rows_of(&file)[1..], &rows[..]);
    }

    #[test]
    fn a_damaged_file_is_read_or_refused_as_a_mistake(
        kind in 0..3_usize,
        damage in prop::collection::vec((any::<prop::sample::Index>(), any::<u8>()), 1..6),
    ) {
        let cell = r#"<row r="1"><c r="A1" s="1"><v>46460</v></c></row>"#;
        let mut bytes = Vec::from(if kind == 2 { cell } else { CLEAN });
        let harm = |bytes: &mut Vec<u8>| damage.iter().for_each(|(at, byte)| *at.get_mut(bytes) = *byte);
        if kind == 1 {
            bytes = zipped(&[("list.csv", &bytes)]);
        }
        harm(&mut bytes);
        if kind == 2 {
            bytes = workbook("", &String::from_utf8_lossy(&bytes));
        }
        prop_assert!(matches!(read(&bytes), Ok(_) | Err(crate::error::Error::Mistake(_))));
    }

    #[test]
    fn a_date_is_read_as_it_was_written_and_any_other_text_does_no_harm(days in 0..30_000_u64, text in "[0-9/:.a-zé -]{0,24}") {
        let day = chrono::NaiveDate::from_ymd_opt(2000, 1, 1).unwrap() + chrono::Days::new(days);
        for (order, format) in [(MonthFirst, "%-m/%-d/%y"), (DayFirst, "%d.%m.%Y"), (DayFirst, "%a %b %e %Y"), (DayFirst, "%F")] {
            let is_in_either_century = format.ends_with("%y") && chrono::Datelike::year(&day) >= 2070;
            prop_assert_eq!(order.read(&day.format(format).to_string()), (!is_in_either_century).then_some(day));
            prop_assert!(order.read(&text).is_none() || text.contains(|it: char| it.is_ascii_digit()));
        }
    }
}
