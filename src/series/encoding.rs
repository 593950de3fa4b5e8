//! Bytes to text.

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::message::unreadable;
use super::{SeriesOptions, code_page};
use crate::problem::{Error, Result, Warning, quote};

const SNIFFED_BYTES: usize = 1 << 16;
/// The decoder stops where the longest character would not fit.
const SPARE_BYTES: usize = 16;
const OTHER_FORMATS: &[(&[u8], &str)] = &[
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

    let (text, is_malformed) = decode_while_valid(file, encoding);
    let text = unify_line_ends(text);
    if let Some(at) = text.bytes().position(|byte| byte <= 8).or(is_malformed.then_some(text.len())) {
        let row = text[..at].matches('\n').count() + 1;
        let detail =
            format!("Row {row} is not {name} text. Send CSV, TSV or a workbook, or state the file's `encoding`.");
        return Err(unreadable("/encoding", detail));
    }
    Ok(text)
}

/// The text up to the first malformed byte, and whether there is one.
fn decode_while_valid(mut file: &[u8], encoding: &'static Encoding) -> (String, bool) {
    // The decoder's own estimate is three bytes for each, even for ASCII.
    let size = match encoding {
        _ if encoding == UTF_8 => file.len(),
        _ if encoding.is_ascii_compatible() => file.len() + 2 * file.iter().filter(|byte| !byte.is_ascii()).count(),
        _ => file.len() / 2 * 3,
    };
    let mut text = String::with_capacity(size + SPARE_BYTES);
    let mut decoder = encoding.new_decoder_with_bom_removal();
    loop {
        let (result, read) = decoder.decode_to_string_without_replacement(file, &mut text, true);
        file = &file[read..];
        match result {
            DecoderResult::OutputFull => text.reserve_exact(3 * file.len() + SPARE_BYTES),
            _ => return (text, result != DecoderResult::InputEmpty),
        }
    }
}

/// Turns CR CR LF, CR LF and CR into LF, and drops the zeros that pad the end. In place, as the text may be large.
fn unify_line_ends(text: String) -> String {
    let mut bytes = text.into_bytes();
    let mut kept = 0;
    for at in 0..bytes.iter().rposition(|byte| *byte != 0).map_or(0, |last| last + 1) {
        bytes[kept] = match bytes[at..] {
            [b'\r', b'\n', ..] | [b'\r', b'\r', b'\n', ..] => continue,
            [b'\r', ..] => b'\n',
            _ => bytes[at],
        };
        kept += 1;
    }
    bytes.truncate(kept);
    String::from_utf8(bytes).expect("only ASCII bytes were changed")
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
    let encoding = code_page::guess(&file[start..end], end == file.len());
    let message = format!("The file was read as {}. If names look wrong, state its `encoding`.", encoding.name());
    warnings.push(Warning::new("encoding_guessed", message).about("/encoding"));
    encoding
}
