//! Times R code, for comparisons in the same run.

use std::process::Command;

/// The best time of `code` in seconds and the numbers that it gives, or `None` without R and the package.
pub fn time_in_r(setup: &str, code: &str) -> Option<(f64, Vec<f64>)> {
    let script = format!(
        "{setup}
        job <- function() {{ {code} }}
        seconds <- function(n) {{ start <- Sys.time(); for (i in 1:n) job(); as.numeric(Sys.time() - start, units = 'secs') / n }}
        values <- job()
        n <- ceiling(0.02 / seconds(1))
        cat(sprintf('%.17g', c(min(replicate(5, seconds(n))), values)))"
    );
    let output =
        Command::new("Rscript").args(["-e", &script]).output().ok().filter(|output| output.status.success())?;
    let numbers: Vec<f64> =
        String::from_utf8_lossy(&output.stdout).split(' ').map(|word| word.parse().ok()).collect::<Option<_>>()?;
    Some((numbers[0], numbers[1..].to_vec()))
}
