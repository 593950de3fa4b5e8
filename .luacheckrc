-- The names that wrk gives its scripts, and takes from them.
read_globals = { "wrk" }
globals = { "init", "request", "done" }
