//! Guesses the code page of text that is not Unicode.
//!
//! chardetng is made for prose. A table may have only a few bytes beyond ASCII, often symbols such as £ or µ,
//! which it takes for the letters of another language.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, ISO_8859_2, WINDOWS_1250, WINDOWS_1252, WINDOWS_1254, WINDOWS_1257};

const POUND: u8 = 0xa3;

/// `is_whole` tells whether the bytes reach the end of the file.
pub fn guess(bytes: &[u8], is_whole: bool) -> &'static Encoding {
    let detect = |bytes: &[u8]| {
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(bytes, is_whole);
        detector.guess(None, Utf8Detection::Deny)
    };
    let words: Vec<u8> = (0..bytes.len()).map(|at| if is_symbol(bytes, at) { b' ' } else { bytes[at] }).collect();
    if !has_only_latin_words(&words) {
        return detect(bytes);
    }
    let has_pounds = (0..bytes.len()).any(|at| bytes[at] == POUND && is_symbol(bytes, at));
    let language = detect(&words);
    let is_other_latin = [WINDOWS_1250, ISO_8859_2, WINDOWS_1254, WINDOWS_1257].contains(&language);
    if is_other_latin && !has_pounds && !words.is_ascii() { language } else { WINDOWS_1252 }
}

/// Whether the byte is a symbol of Windows-1252, and stands where that symbol does.
fn is_symbol(bytes: &[u8], at: usize) -> bool {
    let before = at.checked_sub(1).map_or(b' ', |before| bytes[before]);
    let after = bytes.get(at + 1).copied().unwrap_or(b' ');
    // A no-break space may stand between a number and its unit.
    let is_apart = [before, after].iter().all(|byte| byte.is_ascii() || *byte == 0xa0);
    let is_in_word = before.is_ascii_alphabetic() || after.is_ascii_alphabetic();
    match bytes[at] {
        0xa0 => before.is_ascii_digit(),
        _ if !is_apart => false,
        // µ, ° and º
        0xb5 => b"mgslLAVFSWHJM".contains(&after) || !is_in_word,
        0xb0 | 0xba => b"CFKB".contains(&after) || !after.is_ascii_alphabetic(),
        // ² and ³
        0xb2 | 0xb3 => b"mntsR".contains(&before) && !after.is_ascii_alphabetic(),
        // € and the en dash
        0x80 | 0x96 => !after.is_ascii_alphabetic(),
        // ‰, ¢ to ¥, §, ©, ®, ±, ·, ¼ to ¾, ×, Ø and ø
        0x89 | 0xa2..=0xa5 | 0xa7 | 0xa9 | 0xae | 0xb1 | 0xb7 | 0xbc..=0xbe | 0xd7 | 0xd8 | 0xf8 => !is_in_word,
        _ => false,
    }
}

/// Whether all that is beyond ASCII could be accented letters: one or two at a time, in a word with plain ones.
fn has_only_latin_words(text: &[u8]) -> bool {
    text.split(|byte| byte.is_ascii() && !byte.is_ascii_alphabetic()).filter(|word| !word.is_ascii()).all(|word| {
        word.iter().filter(|byte| byte.is_ascii()).count() >= 2
            && word.split(u8::is_ascii).all(|run| run.len() <= 2 && run.iter().all(|byte| *byte >= 0xc0))
    })
}
