//! Makes glibc give freed memory back.
//!
//! By default it keeps up to eight arenas for each core, and each of them keeps the largest blocks that its threads
//! once used. The process would then hold many times the memory budget. Without `unsafe` the only way to change this
//! is through variables that glibc reads when the process starts; see mallopt(3).

/// Starts the program afresh, as the same process, with those variables that are not yet set. The Dockerfile sets them.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
pub fn configure() -> std::io::Result<()> {
    use std::env;
    use std::os::unix::process::CommandExt;

    const VARIABLES: [(&str, &str); 3] =
        [("MALLOC_ARENA_MAX", "1"), ("MALLOC_MMAP_THRESHOLD_", "1048576"), ("MALLOC_TRIM_THRESHOLD_", "8388608")];
    // Marks the second start, since glibc hides its own variables from a privileged program.
    const RESTARTED: &str = "RUNLENGTH_RESTARTED";

    let unset: Vec<_> = VARIABLES.into_iter().filter(|(name, _)| env::var_os(name).is_none()).collect();
    if unset.is_empty() || env::var_os(RESTARTED).is_some() {
        return Ok(());
    }
    Err(std::process::Command::new(env::current_exe()?)
        .args(env::args_os().skip(1))
        .envs(unset)
        .env(RESTARTED, "1")
        .exec())
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub fn configure() -> std::io::Result<()> {
    Ok(())
}
