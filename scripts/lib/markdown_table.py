"""How benchmarks print their results."""

import math
from typing import Any


def table(header: list[str], rows: list[list[Any]]) -> None:
    """Prints Markdown, numbers to three significant figures."""

    def text(cell: Any) -> str:
        if not isinstance(cell, float):
            return f"{cell:,}" if isinstance(cell, int) else str(cell)
        return f"{float(f'{cell:.3g}'):,g}" if math.isfinite(cell) else "–"

    for row in [header, ["---"] * len(header), *rows]:
        print("|", " | ".join(text(cell) for cell in row), "|")
    print(flush=True)
