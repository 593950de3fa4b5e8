//! What each subcommand's help says after its flags. A test runs the examples.

pub const OVERVIEW: &str = "Without a subcommand it serves HTTP, and takes the flags of `runlength serve --help`.
To learn whether a process has changed, start with `runlength analyze data.csv`.";

pub const SERVE: &str = "For example, to serve other machines on port 9000:

  runlength serve --host 0.0.0.0 --port 9000";

pub const HEALTHCHECK: &str = "For example:

  runlength healthcheck --port 9000";

const ANALYZE: &str =
    "FILE is a CSV, TSV, text or spreadsheet file of single values, subgroups, counts or yes/no outcomes.
For example:

  runlength analyze examples/fill-weight.csv --baseline 150
  runlength analyze examples/ward-falls.csv --by ward";

const ANALYZE_GROUPS: &str = "It is the same as `runlength analyze --by`. For example:

  runlength analyze-groups examples/ward-falls.csv --by ward";

pub const CHECK: &str =
    "FILE is read as the analysed file was. It may have grown, or hold only the new rows. The limits never move.
The exit status is 0 without a signal, 3 with a signal in the new rows, and 1 after a failure. For example:

  runlength analyze examples/fill-weight.csv --save chart.json
  runlength check chart.json examples/fill-weight.csv";

const SERIES: &str = "FILE is a CSV, TSV, text or spreadsheet file with a row for each value. For example:

  runlength series examples/fill-weight.csv --column 2";

const ARL: &str = r#"FILE is JSON: a process, a chart, its limits and the shifts. For example:

  echo '{"process": {"noise": {"type": "normal", "mean": 20, "sd": 2}},
         "chart": {"type": "cusum", "allowance": 0.5}, "limits": {"width": 5}, "shifts": [0, 1]}' | runlength arl

The service describes every field at /docs."#;

const CALIBRATE: &str = r#"FILE is JSON: a process, a chart and a target. For example:

  echo '{"process": {"noise": {"type": "normal", "mean": 20, "sd": 2}},
         "chart": {"type": "ewma", "lambda": 0.1}, "target": {"arl0": 370}}' | runlength calibrate

The service describes every field at /docs."#;

const COMPARE: &str = r#"FILE is JSON: a process, the charts, a target and the shifts. For example:

  echo '{"process": {"noise": {"type": "normal", "mean": 20, "sd": 2}},
         "charts": [{"chart": {"type": "shewhart"}}, {"chart": {"type": "ewma", "lambda": 0.1}}],
         "target": {"arl0": 370}, "shifts": [0.5, 1, 2]}' | runlength compare

The service describes every field at /docs."#;

const DESIGN: &str = r#"FILE is JSON: a process, a target and the shifts to detect. For example:

  echo '{"process": {"noise": {"type": "normal", "mean": 20, "sd": 2}},
         "target": {"arl0": 370}, "shifts": [1]}' | runlength design

The service describes every field at /docs."#;

const FIT: &str = r#"FILE is JSON: the values, which `runlength series` reads from a data file. For example:

  echo '{"data": {"values": [9.8, 10.4, 10.1, 9.5, 10.3, 9.9, 10.6, 10.0, 9.7, 10.2, 9.6, 10.1]}}' | runlength fit

The service describes every field at /docs."#;

const MONITOR: &str = r#"FILE is JSON: a process, a chart, its limits or a target, and the values. For example:

  echo '{"process": {"noise": {"type": "normal", "mean": 20, "sd": 2}},
         "chart": {"type": "shewhart"}, "limits": {"width": 3}, "data": {"values": [21, 18, 27]}}' | runlength monitor

The service describes every field at /docs."#;

const BATCH: &str = r#"FILE is JSON: a list of requests, each with its route and its body. For example:

  printf %s '[{"path": "/v1/series", "body": "weight\n10.2\n9.8\n10.1\n"}]' | runlength batch

The service describes every field at /docs."#;

pub const ANY_OPERATION: &str = "The service describes FILE and its fields at /docs.";

/// An operation's line in the list of subcommands, and the text after its flags.
pub fn of_operation(name: &str) -> Option<(&'static str, &'static str)> {
    Some(match name {
        "analyze" => ("From a data file to model, chart, limits and signals", ANALYZE),
        "analyze-groups" => ("One analysis for each machine, ward or host in a file", ANALYZE_GROUPS),
        "arl" => ("Run lengths over a list of shifts", ARL),
        "calibrate" => ("The limits that meet an in-control target", CALIBRATE),
        "compare" => ("Several charts on one process", COMPARE),
        "design" => ("The best chart and parameters for given shifts", DESIGN),
        "series" => ("Read a CSV, TSV, text or spreadsheet file into a series", SERIES),
        "fit" => ("Fit a process to a series", FIT),
        "monitor" => ("Run a chart over a series", MONITOR),
        "batch" => ("Several requests in one call", BATCH),
        _ => return None,
    })
}
