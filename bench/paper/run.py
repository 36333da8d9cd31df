#!/usr/bin/python3
"""Regenerates the paper's Tables 1 to 3 and Figures 1 and 2 through the service."""

import argparse
import contextlib
import io
import re
import sys
from pathlib import Path

import retrodp
from experiments import Experiments
from figures import FIGURES
from servers import ROOT, Server
from tables import TABLES


def replace_table(page: Path, name: str, table: str) -> None:
    """A table of the page follows a comment that names it."""
    pattern = rf"(?<=<!-- {name} -->\n\n)(\|.*\n)+"
    text, found = re.subn(pattern, lambda _: table, page.read_text())
    if found != 1:
        sys.exit(f"{page} has no table after the comment <!-- {name} -->")
    page.write_text(text)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    length = parser.add_mutually_exclusive_group()
    length.add_argument("--sweeps", type=int, default=2_000_000, help="of each chain")
    length.add_argument("--quick", action="store_true", help="20,000 sweeps")
    parser.add_argument(
        "--slow-sweeps",
        type=int,
        help="fewer for the marginal samplers on 1,000 rows, which take most time",
    )
    parser.add_argument(
        "--out",
        type=Path,
        default=ROOT / "build/paper",
        help="keeps each chain's result, and chains found there are not run again",
    )
    parser.add_argument("--docs", type=Path, help="update reproduction.md and images/")
    options = parser.parse_args()
    sweeps = 20_000 if options.quick else options.sweeps
    slow_sweeps = options.slow_sweeps or sweeps
    if min(sweeps, slow_sweeps) < 5_000:
        parser.error("a chain needs at least 5,000 sweeps")
    folder = options.out
    folder.mkdir(parents=True, exist_ok=True)

    with Server("--threads", 1) as server, retrodp.Client(server.address) as client:
        runs = Experiments(client, folder, sweeps, slow_sweeps)
        for name, draw in FIGURES.items():
            path = (options.docs / "images" if options.docs else folder) / name
            draw(runs).savefig(path, dpi=100)
            print(f"wrote {path}", file=sys.stderr)
        for name, print_table in TABLES.items():
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                print_table(runs)
            table = printed.getvalue().rstrip() + "\n"
            print(f"## {name}\n\n{table}", flush=True)
            if options.docs:
                replace_table(options.docs / "reproduction.md", name, table)


if __name__ == "__main__":
    main()
