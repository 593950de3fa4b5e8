"""Calibrates an EWMA chart and prints its delay at a shift. Needs only the standard library."""

import json
import os
from typing import Any
from urllib.error import HTTPError
from urllib.request import Request, urlopen

URL = os.environ.get("RUNLENGTH_URL", "http://127.0.0.1:8080")


def post(path: str, body: dict[str, Any]) -> Any:
    request = Request(URL + path, json.dumps(body).encode(), {"Content-Type": "application/json"})
    try:
        with urlopen(request) as reply:
            return json.load(reply)
    except HTTPError as error:
        raise SystemExit(json.load(error)["detail"]) from error


design = {"process": {"ar": [0.5], "noise": {"type": "normal"}}, "chart": {"type": "ewma", "lambda": 0.1}}
limits = post("/v1/calibrate", {**design, "target": {"arl0": 370}})["limits"]
curve = post("/v1/arl", {**design, "limits": limits, "shifts": [1]})
print(f"upper limit {limits['upper']:.3f}, ARL at a shift of 1: {curve['points'][0]['arl']:.1f}")
