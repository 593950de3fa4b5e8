//! The subcommands.

use std::io::Write;
use std::process::{Command, Output, Stdio};

use crate::support::project_file;

pub fn runlength(arguments: &[&str], input: &[u8]) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_runlength"));
    command
        .args(arguments)
        .current_dir(project_file(""))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    child.stdin.take().unwrap().write_all(input).unwrap();
    child.wait_with_output().unwrap()
}

#[test]
fn every_example_gives_the_routes_reply_from_a_file_and_from_standard_input() {
    let mut examples = 0;
    for path in std::fs::read_dir(project_file("examples")).unwrap().map(|entry| entry.unwrap().path()) {
        let Some(name) = path.file_name().unwrap().to_str().unwrap().strip_suffix(".json") else { continue };
        let route = name.split('-').next().unwrap();
        // Its subcommand takes the chart and the data as two files.
        if route == "check" {
            continue;
        }
        let body = std::fs::read(&path).unwrap();
        let wanted = runlength::call(&format!("/v1/{route}"), &body).unwrap() + "\n";
        assert_eq!(String::from_utf8(runlength(&[route, path.to_str().unwrap()], b"").stdout).unwrap(), wanted);
        assert_eq!(String::from_utf8(runlength(&[route], &body).stdout).unwrap(), wanted);
        examples += 1;
    }
    assert!(examples >= 5);
}

#[test]
fn a_failure_goes_to_standard_error_with_status_1() {
    for (arguments, wanted) in
        [(&["arl"][..], "\"code\":\"malformed_json\""), (&["arl", "missing.json"], "cannot read missing.json")]
    {
        let output = runlength(arguments, b"");
        assert_eq!((output.status.code(), output.stdout.len()), (Some(1), 0));
        assert!(String::from_utf8(output.stderr).unwrap().contains(wanted));
    }
}

#[test]
fn file_commands_take_the_routes_options_as_flags() {
    let file = std::fs::read(project_file("examples/fill-weight.csv")).unwrap();
    let output = |arguments: &[&str]| String::from_utf8(runlength(arguments, b"").stdout).unwrap();
    let series = output(&["series", "examples/fill-weight.csv", "--column", "fill weight (g)", "--transform", "log"]);
    assert_eq!(series.trim(), runlength::call("/v1/series?column=fill+weight+(g)&transform=log", &file).unwrap());
    let analysis = output(&["analyze", "examples/fill-weight.csv", "--baseline", "150", "--reset", "--json"]);
    assert_eq!(analysis.trim(), runlength::call("/v1/analyze?baseline=150&reset=true", &file).unwrap());
    let first_signal = serde_json::from_str::<serde_json::Value>(&analysis).unwrap()["monitor"]["first_signal"].take();
    let summary = output(&["analyze", "examples/fill-weight.csv", "--baseline", "150"]);
    assert!(summary.replace('\n', " ").contains(&format!("2025 (value {first_signal}), upwards")), "{summary}");
}

#[test]
fn flags_take_booleans_and_numbers_as_a_person_writes_them() {
    let file = std::fs::read(project_file("examples/fill-weight.csv")).unwrap();
    let flags =
        "analyze --reset examples/fill-weight.csv --trend=false --p +1 --d 0 --q 0 --shift 1. --header-row 1 --json";
    let output = runlength(&flags.split(' ').collect::<Vec<_>>(), b"");
    let wanted = runlength::call("/v1/analyze?reset=true&trend=false&p=1&d=0&q=0&shift=1&header_row=1", &file).unwrap();
    assert_eq!(String::from_utf8(output.stdout).unwrap().trim(), wanted);
    // A negative number reaches the operation, which refuses it. A word that is no choice is a fault of usage.
    for (flag, value, status) in [("--arl0", "-1", 1), ("--sides", "left", 2)] {
        assert_eq!(runlength(&["analyze", "examples/fill-weight.csv", flag, value], b"").status.code(), Some(status));
    }
}

#[test]
fn the_example_in_each_subcommands_help_works() {
    for subcommand in ["analyze", "arl", "calibrate", "compare", "design", "series", "fit", "monitor", "batch"] {
        let help = String::from_utf8(runlength(&[subcommand, "--help"], b"").stdout).unwrap();
        let example = help.split_once("For example:").unwrap().1;
        let arguments: Vec<&str> =
            example.split_once("runlength ").unwrap().1.lines().next().unwrap().split(' ').collect();
        let input = example.split('\'').nth(1);
        assert_eq!((arguments[0], help.contains("FILE is JSON")), (subcommand, input.is_some()));
        assert!(runlength(&arguments, input.unwrap_or_default().as_bytes()).status.success(), "{example}");
    }
}

#[test]
fn the_servers_variables_concern_the_server_alone() {
    let succeeds = |arguments: &[&str]| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_runlength"));
        command.envs([("RUNLENGTH_PORT", "tcp://runlength:8080"), ("RUNLENGTH_API_KEYS", "")]);
        command.args(arguments).current_dir(project_file("")).output().unwrap().status.success()
    };
    assert!(succeeds(&["arl", "examples/arl.json"]));
    assert!(!succeeds(&[]) && !succeeds(&["--port", "0"]));
}

#[test]
fn a_users_text_cannot_steer_the_terminal_or_become_a_formula() {
    let file = "label,\"x\u{1b}[31m\u{9b}2J\"\n\"a;=1+1;b\",1\n\"c\u{1b}]0;title\u{202e}\",2\nd,3\n";
    let output =
        |format| String::from_utf8(runlength(&["series", "--format", format], file.as_bytes()).stdout).unwrap();
    for format in ["csv", "json", "text"] {
        assert!(
            output(format).contains("title") && !output(format).contains(['\u{1b}', '\u{9b}', '\u{202e}']),
            "{format}"
        );
    }
    assert!(output("csv").contains("1,\"a;'=1+1;b\",1\r\n"));
    assert_eq!(serde_json::from_str::<serde_json::Value>(&output("json")).unwrap()["column"], "x\u{1b}[31m\u{9b}2J");
}
