//! Reads a request from a file or standard input, and writes to standard output.

use std::io::{self, IsTerminal, Read, Write};
use std::path::Path;

use crate::api::problem::Problem;
use crate::problem::Error;
use crate::report::{printable, steers_terminal};

pub fn read(path: Option<&Path>, subcommand: &str) -> Result<Vec<u8>, String> {
    let Some(path) = path.filter(|path| *path != Path::new("-")) else {
        if io::stdin().is_terminal() {
            eprintln!(
                "runlength: no file was named, so paste its contents here and end with Ctrl-D (Ctrl-Z on Windows).\n\
                 `runlength {subcommand} --help` shows an example."
            );
        }
        let mut body = Vec::new();
        return io::stdin()
            .read_to_end(&mut body)
            .map(|_| body)
            .map_err(|error| format!("runlength: cannot read standard input: {error}"));
    };
    std::fs::read(path)
        .map_err(|error| format!("runlength: cannot read {}: {error}", printable(&path.display().to_string())))
}

/// The same JSON, with escapes also for the characters that JSON allows and a terminal obeys.
pub fn escaped(json: &str) -> String {
    let mut text = String::with_capacity(json.len() + 1);
    for c in json.chars() {
        if steers_terminal(c) { text += &format!("\\u{:04x}", u32::from(c)) } else { text.push(c) }
    }
    text
}

/// What standard error says of it.
pub fn failure(error: Error, is_json: bool) -> String {
    if is_json {
        escaped(&Problem::from(error).to_json())
    } else {
        format!("runlength: {}", printable(&error.to_string()))
    }
}

pub fn print(text: &str) -> Result<(), String> {
    match io::stdout().write_all(text.as_bytes()) {
        // A reader such as `head` may stop early.
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(format!("runlength: cannot write: {error}")),
        _ => Ok(()),
    }
}
