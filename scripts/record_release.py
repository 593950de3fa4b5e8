"""Records what a release answers, for tests/suite/released.rs to replay.

Usage: python3 scripts/record_release.py BINARY tests/released/COMMIT.json
"""

import json
import re
import subprocess
import sys
import urllib.error
import urllib.request
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parent.parent
Case = dict[str, Any]


def parsed(text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError:
        return text


def over_http(url: str, case: Case) -> Case:
    body = case.get("body")
    data = None if body is None else (body if isinstance(body, str) else json.dumps(body)).encode()
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        reply = opener.open(url + case["path"], data)
    except urllib.error.HTTPError as error:
        reply = error
    media_type = reply.headers["Content-Type"]
    is_kept = "json" in media_type or "csv" in media_type
    return {"status": reply.status, "type": media_type, "reply": parsed(reply.read().decode()) if is_kept else None}


def on_command_line(binary: str, case: Case) -> Case:
    body = case.get("body", "")
    text = body if isinstance(body, str) else json.dumps(body)
    done = subprocess.run([binary, *case["arguments"]], input=text, capture_output=True, text=True, check=False)
    return {"status": done.returncode, "reply": parsed(done.stdout or done.stderr)}


def flags(binary: str) -> dict[str, list[str]]:
    """The flags and variables of each subcommand."""

    def help_of(*subcommand: str) -> str:
        return subprocess.check_output([binary, *subcommand, "--help"], text=True)

    names = [name for name in re.findall(r"^  ([a-z][a-z-]*)  ", help_of(), re.MULTILINE) if name != "help"]
    return {name: sorted(set(re.findall(r"--[a-z][a-z0-9-]*|RUNLENGTH_\w+", help_of(name)))) for name in names}


def main(binary: str, output: str) -> None:
    cases: list[Case] = json.loads((ROOT / "tests/released/requests.json").read_text())
    with subprocess.Popen([binary, "--port", "0", "--log-level", "off"], stdout=subprocess.PIPE, text=True) as server:
        assert server.stdout
        url = server.stdout.readline().split()[-1]
        for case in cases:
            case.update(over_http(url, case) if "path" in case else on_command_line(binary, case))
        spec = over_http(url, {"path": "/openapi.json"})["reply"]
        server.terminate()
    parts = [{"flags": flags(binary)}, {"spec": spec}, *cases]
    Path(output).write_text("[\n" + ",\n".join(json.dumps(part, separators=(",", ":")) for part in parts) + "\n]\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
