#!/usr/bin/env bash
# Calibrates an EWMA chart and prints its delay at a shift. Needs curl and jq.
set -euo pipefail

post() {
    curl --silent --show-error --fail-with-body --json "$2" "${RUNLENGTH_URL:-http://127.0.0.1:8080}$1"
}

design='{"process": {"ar": [0.5], "noise": {"type": "normal"}}, "chart": {"type": "ewma", "lambda": 0.1}}'
limits=$(post /v1/calibrate "$(jq '. + {target: {arl0: 370}}' <<<"$design")" | jq .limits)
curve=$(post /v1/arl "$(jq --argjson limits "$limits" '. + {limits: $limits, shifts: [1]}' <<<"$design")")
LC_ALL=C printf 'upper limit %.3f, ARL at a shift of 1: %.1f\n' "$(jq .upper <<<"$limits")" "$(jq '.points[0].arl' <<<"$curve")"
