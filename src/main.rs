//! The `runlength` binary.

fn main() -> std::process::ExitCode {
    runlength::run_command_line()
}
