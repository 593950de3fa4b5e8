"""run_manual.py ADDRESS FOLDER PAGE... runs each page's `sh` blocks in FOLDER and checks its links.

A comment line in a block is what the block prints, with … for what is left out.
"""

import re
import subprocess
import sys
from pathlib import Path

STRICT = 'set -euo pipefail; curl() { command curl --fail-with-body --no-progress-meter "$@"; }\n'
# .ci/run and check-manual run these themselves.
RUN_ELSEWHERE = ("cargo ", "npm ")


def faults_of_block(block: str, address: str, folder: str) -> list[str]:
    lines = [line for line in block.splitlines() if not line.startswith(RUN_ELSEWHERE)]
    script = re.sub(r"(localhost|127\.0\.0\.1):8080", address, "\n".join(lines))
    result = subprocess.run(["bash", "-c", STRICT + script], cwd=folder, capture_output=True, text=True, check=False)
    if result.returncode != 0:
        return [f"{block}failed: {result.stdout}{result.stderr}"]
    output = " ".join(result.stdout.split())
    shown = [" ".join(part.split()) for line in lines if line.startswith("# ") for part in line[2:].split("…")]
    return [f"{part!r} is not in {output[:1500]!r}" for part in shown if part not in output]


def main(address: str, folder: str, *pages: str) -> int:
    faults: list[str] = []
    count = 0
    for page in map(Path, pages):
        text = page.read_text(encoding="utf-8")
        for block in re.findall(r"^```sh\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
            faults += [f"{page}: {fault}" for fault in faults_of_block(block, address, folder)]
            count += 1
        links = re.findall(r"\]\((?!http|#)([^)#]+)", text)
        faults += [f"{page}: no file {link}" for link in links if not (page.parent / link).exists()]
    print(*faults, f"manual: {count} blocks run, {len(faults)} faults", sep="\n")
    return 1 if faults or count == 0 else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
