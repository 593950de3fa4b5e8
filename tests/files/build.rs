//! Writes workbooks piece by piece, so that a test can make any piece odd.

use std::io::{Cursor, Write};

pub fn zip(parts: &[(&str, &str)]) -> Vec<u8> {
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in parts {
        writer.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        writer.write_all(text.as_bytes()).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

pub fn xlsx(styles: &str, strings: &str, columns: &str, rows: &str) -> Vec<u8> {
    zip(&[
        ("xl/workbook.xml", r#"<workbook><sheet name="A" r:id="a"/><calcPr fullCalcOnLoad="1"/></workbook>"#),
        ("xl/_rels/workbook.xml.rels", r#"<Relationship Id="a" Type="/worksheet" Target="a.xml"/>"#),
        ("xl/styles.xml", &format!("<styleSheet>{styles}</styleSheet>")),
        ("xl/sharedStrings.xml", &format!("<sst>{strings}</sst>")),
        ("xl/a.xml", &format!("<worksheet>{columns}<sheetData>{rows}</sheetData></worksheet>")),
    ])
}

pub fn ods(rows: &str) -> Vec<u8> {
    zip(&[("content.xml", &format!(r#"<spreadsheet><table name="A">{rows}</table></spreadsheet>"#))])
}

/// A BIFF8 record of 16-bit words.
pub fn record(kind: u16, words: &[u16]) -> Vec<u8> {
    [kind, 2 * words.len() as u16].iter().chain(words).flat_map(|word| word.to_le_bytes()).collect()
}

pub fn xls(globals: &[u8], sheet: &[u8]) -> Vec<u8> {
    let (start, end) = (record(0x809, &[0x600, 5]), record(0x0a, &[]));
    let offset = start.len() + 14 + globals.len() + end.len();
    let entry = record(0x85, &[offset as u16, (offset >> 16) as u16, 0, 0x101, 65]);
    let mut compound = cfb::CompoundFile::create(Cursor::new(Vec::new())).unwrap();
    let stream = [&start[..], &entry, globals, &end, &start, sheet, &end].concat();
    compound.create_stream("Workbook").unwrap().write_all(&stream).unwrap();
    compound.into_inner().into_inner()
}

/// An xls cell with a whole number.
pub fn whole(row: u16, column: u16, style: u16, value: u32) -> Vec<u8> {
    record(0x27e, &[row, column, style, (value << 2 | 2) as u16, (value >> 14) as u16])
}
