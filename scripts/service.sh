# shellcheck shell=bash
# Sourced by scripts that need running services. All are on loopback, and stop when the script ends.

scratch=$(mktemp -d)
started=()

clean_up() {
    kill "${started[@]}" 2>/dev/null || true
    wait
    rm -rf "$scratch"
}
trap clean_up EXIT

fail() {
    echo "$*" >&2
    exit 1
}

# start_service COMMAND... sets $url and $pid.
start_service() {
    local output
    output=$(mktemp -p "$scratch")
    "$@" --host 127.0.0.1 --port 0 >"$output" 2>/dev/null &
    pid=$!
    started+=("$pid")
    for _ in $(seq 200); do
        url=$(grep -o 'http://.*' "$output") && return
        sleep 0.05
    done
    fail "the service did not start: $*"
}

# Checks that the service at $url has every page and route, the spec that is committed, and a right limit.
check_serves_everything() {
    local path example
    for path in "" web/papers.json healthz readyz metrics docs/ docs/swagger-ui-bundle.js; do
        curl -sSf -o /dev/null "$url/$path"
    done
    curl -sSf "$url/openapi.json" | cmp - openapi/openapi.json
    for example in examples/*.json; do
        path=$(basename "$example" .json)
        curl -sSf -o /dev/null --data-binary "@$example" "$url/v1/${path%%-*}"
    done
    curl -sSf -o /dev/null --data-binary @examples/fill-weight.csv "$url/v1/analyze"
    curl -sSf --data-binary @examples/calibrate.json "$url/v1/calibrate" | grep -q '"upper":2\.26'
}
