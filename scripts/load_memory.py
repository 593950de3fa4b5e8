"""The `memory` part of scripts/load: peak resident memory of a fresh service under each costly load."""

import contextlib
import http.client
import json
import random
import re
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROWS = 200_000
ALONE_MB, MIXED_MB = 256, 400
DRAW = random.Random(1)
# A path and a body.
Case = tuple[str, bytes]


def text(request: object) -> bytes:
    return json.dumps(request, separators=(",", ":")).encode()


def monitor(rows: int, variables: int = 0) -> dict[str, object]:
    values = [DRAW.gauss(0, 1) for _ in range(rows)]
    exogenous = [[DRAW.randrange(10) for _ in range(rows)] for _ in range(variables)]
    return {
        "process": {"exogenous": [{"coefficient": 0.1, "value": 0}] * variables, "noise": {"type": "normal"}},
        "chart": {"type": "cusum", "allowance": 0.5, "sides": "two", "input": "residuals"},
        "limits": {"upper": 4},
        "data": {"values": values, "exogenous": exogenous},
    }


def table(variables: int) -> bytes:
    lines = [",".join(["label", "y"] + [f"x{k}" for k in range(variables)])]
    for row in range(ROWS):
        cells = [f"lot {row}", f"{DRAW.gauss(0, 1):.3f}"] + [str(DRAW.randrange(99)) for _ in range(variables)]
        lines.append(",".join(cells))
    return "\n".join(lines).encode()


LONG, WIDE_FILE, FILE = text(monitor(ROWS, 3)), table(20), table(0)
EXOGENOUS = "column=y&exogenous=" + ",".join(f"x{k}" for k in range(20))
SOLVE = {
    "process": {"ar": [0.9], "noise": {"type": "exponential", "mean": 1}},
    "chart": {"type": "ewma", "lambda": 0.02, "sides": "two"},
    "limits": {"width": 3},
    "method": "exact",
}
NIE = json.loads(Path("examples/arl-nie.json").read_text()) | {"nie": {"rule": "midpoint", "nodes": 1501}}
CASES = {
    "nested objects": ("/v1/arl", b"[" + b",".join([b'{"":' * 100 + b"0" + b"}" * 100] * 9900) + b"]"),
    "nested lists": ("/v1/arl", b"[" + b",".join([b"[" * 100 + b"]" * 100] * 9900) + b"]"),
    "long query": ("/v1/batch", text([{"path": "/v1/arl?" + "&".join(map(str, range(2_000_000))), "body": {}}])),
    "full batch": ("/v1/batch", text([{"path": "/v1/monitor", "body": monitor(45_000)}] * 6)),
    "exact solve": ("/v1/arl", text(SOLVE)),
    "nie": ("/v1/arl", text(NIE | {"shifts": [0, 0.1]})),
    **{f"monitor {form}": (f"/v1/monitor?format={form}", LONG) for form in ["json", "csv", "svg"]},
    **{f"analyze {form}": (f"/v1/analyze?format={form}", FILE) for form in ["json", "csv", "svg"]},
    **{f"wide series {form}": (f"/v1/series?format={form}&{EXOGENOUS}", WIDE_FILE) for form in ["json", "csv"]},
}
CHEAP = ("/v1/monitor", Path("examples/monitor.json").read_bytes())


def send(port: int, case: Case, unread: list[object] | None) -> tuple[int, float]:
    """The status, and the seconds until it came. With a list for `unread`, the connection is left there."""
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=70)
    start = time.monotonic()
    connection.request("POST", *case, headers={"Accept-Encoding": DRAW.choice(["gzip", "identity"])})
    reply = connection.getresponse()
    seconds = time.monotonic() - start
    if unread is None:
        reply.read()
    else:
        unread.append((connection, reply))
    return reply.status, seconds


def fill_connections(port: int, count: int) -> list[object]:
    """Connections whose buffers have grown as far as they can."""
    connections = [http.client.HTTPConnection("127.0.0.1", port) for _ in range(count)]
    for connection in connections:
        connection.request("GET", "/healthz", headers={"Padding": "x" * 60_000})
        connection.getresponse().read()
    return list(connections)


@contextlib.contextmanager
def service(flags: Sequence[str]) -> Iterator[tuple[int, int]]:
    command = [sys.argv[1], "--host", "127.0.0.1", "--port", "0", "--log-level", "off", *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout
            yield process.pid, int(process.stdout.readline().rsplit(":", 1)[1])
        finally:
            process.kill()


def measure(
    name: str,
    cases: list[Case],
    bound: int,
    clients: int = 1,
    reads: bool = True,
    flags: Sequence[str] = (),
    idle: int = 0,
) -> bool:
    if len(sys.argv) > 2 and not re.search(sys.argv[2], name):
        return True
    with service(flags) as (pid, port), ThreadPoolExecutor(clients) as pool:
        kept = fill_connections(port, idle)
        outcomes = list(pool.map(lambda case: send(port, case, None if reads else kept), cases))
        cheap, _ = send(port, CHEAP, None)
        peak = int(re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[0]) // 1024
    statuses = dict(Counter(status for status, _ in outcomes))
    refusal = max((seconds for status, seconds in outcomes if status != 200), default=0)
    print(f"{name}: peak {peak} MB, statuses {statuses}, slowest refusal {refusal:.2f} s", flush=True)
    return peak < bound and cheap == 200


def main() -> None:
    passed = [measure(name, [case], ALONE_MB) for name, case in CASES.items()]
    passed.append(measure("18 unread batches", [CASES["full batch"]] * 18, ALONE_MB, reads=False))
    mix = DRAW.sample(list(CASES.values()) * 2, 2 * len(CASES))
    many = ["--workers", "32", "--client-timeout", "300"]
    passed.append(measure("mix", mix, MIXED_MB, clients=8))
    passed.append(measure("mix, 32 workers, 900 idle", mix, MIXED_MB, clients=8, flags=many, idle=900))
    passed.append(measure("mix, 32 workers, unread", mix, MIXED_MB, clients=8, reads=False, flags=many))
    sys.exit(None if all(passed) else "memory passed its bound, or a cheap request was refused")


main()
