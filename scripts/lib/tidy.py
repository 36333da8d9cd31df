"""Runs clang-tidy in parallel, skipping what it has already found clean.

Usage, from the root of the checkout: tidy.py FILE...
"""

import concurrent.futures
import functools
import hashlib
import json
import os
import pathlib
import re
import subprocess
import sys

BUILD = pathlib.Path("build")
CLEAN = BUILD / "tidy-clean"
INCLUDE = re.compile(r'^#\s*include "([^"]+)"', re.MULTILINE)


@functools.cache
def direct_includes(path: pathlib.Path) -> list[pathlib.Path]:
    candidates = (
        folder / name
        for name in INCLUDE.findall(path.read_text())
        for folder in (pathlib.Path(), BUILD / "proto")
    )
    return [candidate for candidate in candidates if candidate.is_file()]


def inputs(source: pathlib.Path) -> set[pathlib.Path]:
    """The source and the project's headers that it reaches."""
    found = {source}
    pending = [source]
    while pending:
        new = set(direct_includes(pending.pop())) - found
        found |= new
        pending += new
    return found


def compile_commands() -> dict[pathlib.Path, str]:
    entries = json.loads((BUILD / "compile_commands.json").read_text())
    commands = {
        pathlib.Path(os.path.relpath(os.path.realpath(e["file"]))): e["command"]
        for e in entries
    }
    return {s: c for s, c in commands.items() if BUILD not in s.parents}


def check(source: pathlib.Path, command: str) -> bool:
    digest = hashlib.sha256(command.encode())
    for path in sorted(inputs(source) | {pathlib.Path(".clang-tidy")}):
        digest.update(path.read_bytes())
    marker = CLEAN / digest.hexdigest()
    if marker.exists():
        return True
    result = subprocess.run(
        [
            "clang-tidy-19", "--quiet", "-p", BUILD, source,
            # One of Highway's targets shows the same code as all of them.
            "--extra-arg=-DHWY_COMPILE_ONLY_STATIC",
            "--extra-arg=-Wno-unknown-warning-option",
        ],
        capture_output=True,
        text=True,
    )
    if result.returncode != 0:
        print(result.stdout or result.stderr, end="", flush=True)
        return False
    marker.touch()
    return True


def main(names: list[str]) -> int:
    commands = compile_commands()
    files = set(map(pathlib.Path, names))
    sources = sorted(files & commands.keys())
    # A header is checked through one source that includes it.
    for header in sorted(file for file in files if file.suffix == ".h"):
        if not any(header in inputs(source) for source in sources):
            sources += [s for s in commands if header in inputs(s)][:1]
    CLEAN.mkdir(exist_ok=True)
    workers = len(os.sched_getaffinity(0))
    with concurrent.futures.ThreadPoolExecutor(workers) as pool:
        results = list(pool.map(lambda s: check(s, commands[s]), sources))
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
