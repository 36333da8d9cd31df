"""CPU time to read and upload a million rows, beside pandas reading them."""

import resource
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from servers import PROGRAMS, Server, clean_environment

ROWS = 1_000_000
REPEATS = 3
FILES: dict[str, tuple[int, dict[str, Any]]] = {
    "1 column": (1, {}),
    "1 column, UTF-16": (1, {"encoding": "utf-16"}),
    "2 columns, decimal commas": (2, {"sep": ";", "decimal": ","}),
    "10 columns": (10, {}),
}


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def client_seconds(path: Path) -> float:
    """The server only stores the fit, and is reaped after the measurement."""
    with Server("--role", "api") as server:
        before = children_seconds()
        subprocess.run(
            [PROGRAMS / "retrodp", "fit", path, "--detach", "--server", server.address],
            check=True,
            capture_output=True,
            env=clean_environment(),
        )
        return children_seconds() - before


def pandas_seconds(path: Path, style: dict[str, Any]) -> float:
    before = time.process_time()
    pd.read_csv(path, **style)
    return time.process_time() - before


def main() -> None:
    print("| file | MB | retrodp, s | pandas, s | ratio |\n|---|---|---|---|---|")
    random = np.random.default_rng(1)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "rows.csv"
        for name, (columns, style) in FILES.items():
            block = pd.DataFrame(random.normal(size=(ROWS // 100, columns)).round(6))
            header, body = (
                block.add_prefix("y")
                .to_csv(
                    index=False,
                    sep=style.get("sep", ","),
                    decimal=style.get("decimal", "."),
                )
                .split("\n", 1)
            )
            path.write_text(f"{header}\n{body * 100}", style.get("encoding"))
            ours = min(client_seconds(path) for _ in range(REPEATS))
            theirs = min(pandas_seconds(path, style) for _ in range(REPEATS))
            size = path.stat().st_size / 1e6
            seconds = f"{ours:.2f} | {theirs:.2f}"
            print(f"| {name} | {size:.0f} | {seconds} | {ours / theirs:.1f} |")


if __name__ == "__main__":
    main()
