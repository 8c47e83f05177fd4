"""Tables, figures and paragraphs of the page."""

import textwrap
from collections.abc import Iterable, Sequence

from benchmarks.harness.jobs import Row

Cell = str | int | float | None


def show(cell: Cell) -> str:
    """
    >>> [show(cell) for cell in (12345, 0.04321, 1234.5, None)]
    ['12,345', '0.0432', '1,234', '–']
    """
    if isinstance(cell, float):
        return f"{cell:,.0f}" if cell >= 100 else f"{cell:.3g}"
    return "–" if cell is None else f"{cell:,}" if isinstance(cell, int) else cell


def field(row: Row, name: str) -> Cell:
    """A figure of the row, or why there is none."""
    if "unfinished" in row:
        return f"did not finish in {row['unfinished']}"
    return f"failed: {row['error']}" if "error" in row else row.get(name)


def with_qubits(row: Row, name: str) -> Cell:
    return f"{row[name]:,} ({row['qubits']})" if name in row else field(row, name)


def table(header: Sequence[Cell], rows: Iterable[Sequence[Cell]], labels: int = 1) -> str:
    """The first `labels` columns are aligned left, and the others right."""
    rule = ["---" if column < labels else "--:" for column in range(len(header))]
    return "\n".join(f"| {' | '.join(map(show, row))} |" for row in [header, rule, *rows])


def paragraph(*sentences: str) -> str:
    return textwrap.fill(" ".join(sentences), 100, break_on_hyphens=False, break_long_words=False)


def image(name: str, description: str) -> str:
    return f"![{description}](images/{name}.png)"


def listed(items: Iterable[Cell]) -> str:
    """
    >>> listed([2, 4, 8]), listed([])
    ('2, 4 and 8', 'none')
    """
    *others, last = [*map(show, items)] or ["none"]
    return f"{', '.join(others)} and {last}" if others else last


def yes_or_no(holds: bool) -> str:
    return "yes" if holds else "**no**"
