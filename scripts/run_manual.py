"""run_manual.py ADDRESS FOLDER PAGE... runs each page's `sh` blocks in FOLDER and checks its links and anchors.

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


def prose_of(page: Path) -> str:
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.MULTILINE | re.DOTALL)


def anchors_of(page: Path) -> set[str]:
    """The anchors that GitHub gives to the page's headings."""
    headings = re.findall(r"^#+ (.+)", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def faults_of_links(page: Path) -> list[str]:
    faults = []
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose_of(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists():
            faults.append(f"no file {name}")
        elif anchor and target.suffix == ".md" and anchor not in anchors_of(target):
            faults.append(f"no heading for {link}")
    return faults


def main(address: str, folder: str, *pages: str) -> int:
    faults: list[str] = []
    count = 0
    for page in map(Path, pages):
        text = page.read_text(encoding="utf-8")
        for block in re.findall(r"^```sh\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
            faults += [f"{page}: {fault}" for fault in faults_of_block(block, address, folder)]
            count += 1
        faults += [f"{page}: {fault}" for fault in faults_of_links(page)]
    print(*faults, f"manual: {count} blocks run, {len(faults)} faults", sep="\n")
    return 1 if faults or count == 0 else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
