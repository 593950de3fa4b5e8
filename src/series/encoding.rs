//! Bytes to text.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::{SeriesOptions, unreadable};
use crate::problem::{Error, Result, Warning, quote};

const SNIFFED_BYTES: usize = 1 << 16;
const OTHER_FORMATS: &[(&[u8], &str)] = &[
    (b"\xd0\xcf\x11\xe0", "an .xls workbook, or one with a password"),
    (b"%PDF-", "a PDF document"),
    (b"\x1f\x8b", "compressed with gzip"),
    (b"\xff\xfe\0\0", "in UTF-32"),
    (b"\0\0\xfe\xff", "in UTF-32"),
];

/// The file's text, with `\n` for every line end.
pub fn decode(file: &[u8], options: &mut SeriesOptions, warnings: &mut Vec<Warning>) -> Result<String> {
    if let Some((_, format)) = OTHER_FORMATS.iter().find(|(signature, _)| file.starts_with(signature)) {
        return Err(unreadable("", format!("The file is {format}. Save it as CSV in UTF-8, or as plain .xlsx.")));
    }
    let stated = options.encoding.as_deref().map(|label| {
        Encoding::for_label_no_replacement(label.as_bytes())
            .ok_or_else(|| Error::invalid("/encoding", "an encoding such as utf-8 or windows-1252", quote(label)))
    });
    let marked = Encoding::for_bom(file).map(|(encoding, _)| encoding);
    let encoding = marked.or(stated.transpose()?).unwrap_or_else(|| detect(file, warnings));
    let name = options.encoding.insert(encoding.name().to_lowercase());

    let (text, is_malformed) = encoding.decode_with_bom_removal(file);
    let text = text.trim_end_matches('\0').replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
    let is_wrong = |c| matches!(c, '\0'..='\u{8}') || (is_malformed && c == char::REPLACEMENT_CHARACTER);
    if let Some(at) = text.find(is_wrong) {
        let row = text[..at].matches('\n').count() + 1;
        let detail = format!("Row {row} is not {name} text. Send CSV, TSV or .xlsx, or state the file's `encoding`.");
        return Err(unreadable("/encoding", detail));
    }
    Ok(text)
}

fn detect(file: &[u8], warnings: &mut Vec<Warning>) -> &'static Encoding {
    // In UTF-16, every other byte of digits and delimiters is zero.
    let head = &file[..file.len().min(SNIFFED_BYTES)];
    let zeros = |offset| head.iter().skip(offset).step_by(2).filter(|byte| **byte == 0).count();
    for (encoding, high, low) in [(UTF_16LE, zeros(1), zeros(0)), (UTF_16BE, zeros(0), zeros(1))] {
        if high > head.len() / 8 && high > 4 * low {
            return encoding;
        }
    }
    if str::from_utf8(file).is_ok() {
        return UTF_8;
    }
    let start = Encoding::ascii_valid_up_to(file).saturating_sub(100);
    let end = file.len().min(start + SNIFFED_BYTES);
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&file[start..end], end == file.len());
    let encoding = detector.guess(None, Utf8Detection::Deny);
    let message = format!("The file was read as {}. If names look wrong, state its `encoding`.", encoding.name());
    warnings.push(Warning::new("encoding_guessed", message));
    encoding
}
