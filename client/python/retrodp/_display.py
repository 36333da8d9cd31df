"""Pieces of HTML for notebooks. All text is escaped."""

from collections.abc import Iterable
from html import escape

import pandas as pd

_MOST_BARS = 12
_LONGEST_BAR_PIXELS = 240


def notes_html(notes: Iterable[str]) -> str:
    return "".join(f"<p>{escape(note)}</p>" for note in notes)


def law_html(law: pd.Series) -> str:
    """A bar for each of the likeliest numbers of clusters."""
    rows = "".join(
        f"<tr><td>{clusters}</td><td>{probability:.3f}</td><td>"
        '<div style="background:#3b75af;height:1em;'
        f'width:{_LONGEST_BAR_PIXELS * probability / law.max():.0f}px"></div></td></tr>'
        for clusters, probability in law.nlargest(_MOST_BARS).sort_index().items()
    )
    return f"<table><tr><th>clusters</th><th>probability</th></tr>{rows}</table>"
