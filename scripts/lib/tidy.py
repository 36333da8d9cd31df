"""Runs clang-tidy in parallel, skipping what it has already found clean.

Nearly all its time goes on libraries' headers, so the sources of one folder
are checked together as one unit.

Usage, from the root of the checkout: tidy.py FILE...
"""

import collections
import concurrent.futures
import functools
import hashlib
import json
import os
import pathlib
import re
import shlex
import subprocess
import sys
import tempfile
from typing import NamedTuple

BUILD = pathlib.Path("build")
CLEAN = BUILD / "tidy-clean"
CONFIG = pathlib.Path(".clang-tidy")
INCLUDE = re.compile(r'^#\s*include "([^"]+)"', re.MULTILINE)


class Batch(NamedTuple):
    flags: tuple[str, ...]
    sources: list[pathlib.Path]


def relative(name: str) -> pathlib.Path:
    return pathlib.Path(os.path.relpath(os.path.realpath(name)))


@functools.cache
def direct_includes(path: pathlib.Path) -> list[pathlib.Path]:
    candidates = (
        folder / name
        for name in INCLUDE.findall(path.read_text())
        for folder in (pathlib.Path(), BUILD / "proto")
    )
    return [relative(str(file)) for file in candidates if file.is_file()]


def inputs(source: pathlib.Path) -> set[pathlib.Path]:
    """The source and the project's headers that it reaches."""
    found = {source}
    pending = [source]
    while pending:
        new = set(direct_includes(pending.pop())) - found
        found |= new
        pending += new
    return found


def compile_flags() -> dict[pathlib.Path, tuple[str, ...]]:
    flags = {}
    for entry in json.loads((BUILD / "compile_commands.json").read_text()):
        words = shlex.split(entry["command"])
        file = relative(entry["file"])
        for source in direct_includes(file) if "Unity" in file.parts else [file]:
            flags[source] = tuple(words[1 : words.index("-o")])
    return flags


def clean_marker(source: pathlib.Path, flags: tuple[str, ...]) -> pathlib.Path:
    digest = hashlib.sha256(repr(flags).encode())
    for path in sorted(inputs(source) | {CONFIG}):
        digest.update(path.read_bytes())
    return CLEAN / digest.hexdigest()


def check(batch: Batch) -> bool:
    markers = [clean_marker(source, batch.flags) for source in batch.sources]
    with tempfile.NamedTemporaryFile("w", suffix=".cc") as unit:
        unit.writelines(f'#include "{s.resolve()}"\n' for s in batch.sources)
        unit.flush()
        result = subprocess.run(
            # One of Highway's targets shows the same code as all of them.
            [
                "clang-tidy-19",
                "--quiet",
                f"--config-file={CONFIG}",
                unit.name,
                "--",
                *batch.flags,
                "-DHWY_COMPILE_ONLY_STATIC",
            ],
            capture_output=True,
            text=True,
        )
    if result.returncode != 0:
        print(result.stdout or result.stderr, end="", flush=True)
        return False
    for marker in markers:
        marker.touch()
    return True


def main(names: list[str]) -> int:
    flags = compile_flags()
    files = set(map(pathlib.Path, names))
    sources = sorted(files & flags.keys())
    # A header is checked through one source that includes it.
    for header in sorted(file for file in files if file.suffix == ".h"):
        if not any(header in inputs(source) for source in sources):
            sources += [s for s in flags if header in inputs(s)][:1]

    groups = collections.defaultdict(list)
    for source in sources:
        if clean_marker(source, flags[source]).exists():
            continue
        # Highway's sources include themselves, and each program has a main.
        alone = re.search(r"foreach_target|int main\(|_MAIN\(", source.read_text())
        groups[source if alone else source.parent, flags[source]].append(source)
    batches = [Batch(key[1], group) for key, group in groups.items()]
    batches.sort(key=lambda batch: len(batch.sources), reverse=True)

    CLEAN.mkdir(exist_ok=True)
    with concurrent.futures.ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        results = list(pool.map(check, batches))
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
