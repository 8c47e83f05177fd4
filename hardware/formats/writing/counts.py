"""From the counts that another tool returns for one of our files, back to a `cirq.Result`."""

import math
import numbers
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import cirq
import numpy as np

from hardware.formats.writing.braket import braket_task
from hardware.formats.writing.cases import Bit
from hardware.formats.writing.listing import Export, Listing, spelt
from hardware.formats.writing.qasm import qasm_listing

# The value of each measured bit in one outcome, and the number of shots that gave it.
_Outcomes = Iterator[tuple[Mapping[Bit, int], Any]]
_MOST_BITS = 2_000_000_000
_SAME_PROGRAM = "Pass the counts of this very program, with the source that ran it."


def read_counts(
    with_qubits_home: Callable[[], Export],
    as_it_runs: Callable[[], Export],
    counts: Any,
    source: str,
) -> cirq.Result:
    """Of the program's two exports, it takes the one that the source's file was written from."""
    if not isinstance(source, str) or source not in _SOURCES:
        raise ValueError(f"Unknown source {source!r}. Use one of {', '.join(map(repr, _SOURCES))}.")
    read, swaps_qubits_home = _SOURCES[source]
    listing, outcomes = read(with_qubits_home() if swaps_qubits_home else as_it_runs(), counts)
    if not (measurements := listing.measurements):
        raise ValueError("The program measures nothing. Add measurements, and compile it again.")
    bits = _measured_bits(listing)
    rows, repeats = list[list[int]](), list[Any]()
    for values, count in outcomes:
        if isinstance(count, bool) or not isinstance(count, numbers.Real) or count % 1 or count < 0:
            raise ValueError(f"A count is a whole number of shots, not {count!r}. Pass counts.")
        if lacking := [bit for bit in bits if bit not in values]:
            raise ValueError(f"A shot has no value for {spelt(lacking[0])}. {_SAME_PROGRAM}")
        rows.append([values[bit] for bit in bits])
        repeats.append(math.floor(count))
    if not 0 < sum(repeats) * len(bits) <= _MOST_BITS:
        most = _MOST_BITS // len(bits)
        raise ValueError(f"The counts hold {sum(repeats):,} shots. Pass from 1 to {most:,}.")
    shots = np.repeat(np.array(rows, np.int8), repeats, axis=0)
    column = {bit: index for index, bit in enumerate(bits)}
    return cirq.ResultDict(
        records={
            key: shots[:, [[column[bit] for bit in instance] for instance in instances]]
            for key, instances in measurements.items()
        }
    )


def _measured_bits(listing: Listing) -> list[Bit]:
    return sorted({each.into for each in listing.instructions if each.into})


def _all_bits(listing: Listing) -> list[Bit]:
    return [(name, index) for name, width in listing.cregs.items() for index in range(width)]


def _from_braket(export: Export, counts: Any) -> tuple[Listing, _Outcomes]:
    task = braket_task(export)

    def values(key: Any) -> dict[Bit, int]:
        digits = _digits(_of_type(key, str, "Braket", "strings such as '0110'"), task.width)
        return {bit: digits[place] for bit, place in task.places.items()}

    pairs = _items(counts, "result.measurement_counts")
    return task.listing, ((values(key), count) for key, count in pairs)


def _from_qiskit(export: Export, counts: Any) -> tuple[Listing, _Outcomes]:
    """The last register comes first, and in each the highest index."""
    listing = qasm_listing(export)
    bits, widths = _all_bits(listing)[::-1], list(listing.cregs.values())[::-1]

    def values(key: Any) -> dict[Bit, int]:
        if isinstance(key, str) and re.fullmatch("0x[0-9a-fA-F]+", key):
            key = int(key, 16)
        if isinstance(key, numbers.Integral):
            key = format(int(key), f"0{len(bits)}b")
        groups = _of_type(key, str, "Qiskit", "strings such as '01 110'").split()
        if len(groups) > 1 and list(map(len, groups)) != widths:
            raise ValueError(f"{key!r} should have registers of {widths} bits. {_SAME_PROGRAM}")
        return dict(zip(bits, _digits("".join(groups), len(bits)), strict=True))

    return listing, ((values(key), n) for key, n in _items(counts, "result.get_counts()"))


def _from_pytket(export: Export, counts: Any) -> tuple[Listing, _Outcomes]:
    """Its registers come in alphabetical order, and in each the lowest index first."""
    listing = qasm_listing(export)
    bits = sorted(_all_bits(listing))
    if hasattr(counts, "get_bitlist"):  # a BackendResult, which knows its bits by name
        named = counts.get_bitlist()
        bits, counts = [(bit.reg_name, *bit.index) for bit in named], counts.get_counts(named)

    def values(key: Any) -> dict[Bit, int]:
        digits = _digits(_of_type(key, tuple, "pytket", "tuples such as (0, 1, 1)"), len(bits))
        return dict(zip(bits, digits, strict=True))

    return listing, ((values(key), n) for key, n in _items(counts, "result.get_counts()"))


def _from_qir(export: Export, shots: Any) -> tuple[Listing, _Outcomes]:
    listing = qasm_listing(export)
    by_label = {spelt(bit): bit for bit in _measured_bits(listing)}

    def values(shot: Any) -> dict[Bit, int]:
        found = {}
        for label, value in shot:
            # Selene's raw stream puts the kind of record in front, as in USER:BOOL:m_x[0].
            if (bit := by_label.get(str(label).rpartition(":")[2])) is None:
                raise ValueError(f"The program has no output {label!r}. {_SAME_PROGRAM}")
            (found[bit],) = _digits(value if isinstance(value, str | list) else [value], 1)
        return found

    if isinstance(shots, str):
        shots = _shots_in_text(shots)
    if isinstance(shots, Mapping):
        pairs: Iterable[tuple[Any, Any]] = shots.items()
    else:
        pairs = ((shot, 1) for shot in (shots if isinstance(shots, Iterable) else [shots]))
    return listing, ((values(_labelled(shot)), count) for shot, count in pairs)


def _labelled(shot: Any) -> list[Any]:
    entries = shot.items() if isinstance(shot, Mapping) else shot
    entries = list(entries) if isinstance(entries, Iterable) else [entries]
    if not all(isinstance(entry, tuple | list) and len(entry) == 2 for entry in entries):
        raise TypeError(
            f"A shot of QIR is a list of (label, bit) pairs, not {shot!r:.60}. Pass the shots "
            "themselves or their collated_counts(), which keep the bits of one shot together."
        )
    return entries


def _shots_in_text(text: str) -> Counter[tuple[tuple[str, str], ...]]:
    """QIR's labelled output schema: a line for each record, between START and END."""
    shots, records = Counter[tuple[tuple[str, str], ...]](), list[tuple[str, str]]()
    for number, line in enumerate(text.lstrip("\ufeff").splitlines(), 1):
        match line.split():
            case ["OUTPUT", "RESULT" | "BOOL", value, label]:
                records.append((label, {"true": "1", "false": "0"}.get(value, value)))
            case ["END", "0"]:
                shots[tuple(records)] += 1
                records = []
            case [] | ["HEADER" | "METADATA", *_]:
                pass
            case ["START"] if not records:
                pass
            case _:
                raise ValueError(
                    f"Line {number}, {line!r:.60}, is no record of a finished shot of this "
                    "program. Pass the labelled output whole, less any shots that failed."
                )
    if records:
        raise ValueError("The output breaks off inside a shot. Pass all of it.")
    return shots


def _items(counts: Any, how: str) -> Iterable[tuple[Any, Any]]:
    if not isinstance(counts, Mapping):
        raise TypeError(f"Expected a dict of counts, not {type(counts).__name__}. Pass {how}.")
    return counts.items()


def _of_type(key: Any, kind: type, tool: str, form: str) -> Any:
    if not isinstance(key, kind):
        raise TypeError(f"{tool}'s counts are keyed by {form}, not {key!r:.60}. {_SAME_PROGRAM}")
    return key


def _digits(outcome: Sequence[Any], width: int) -> list[int]:
    if len(outcome) != width or any(digit not in (0, 1, "0", "1") for digit in outcome):
        raise ValueError(f"{outcome!r:.80} is not an outcome of {width} bits. {_SAME_PROGRAM}")
    return [int(digit) for digit in outcome]


class _Source(NamedTuple):
    read: Callable[[Export, Any], tuple[Listing, _Outcomes]]
    # The swaps can reorder measurements, and so the registers in a file's counts.
    swaps_qubits_home: bool


_SOURCES = {
    "braket": _Source(_from_braket, swaps_qubits_home=False),
    "qir": _Source(_from_qir, swaps_qubits_home=False),
    "qiskit": _Source(_from_qiskit, swaps_qubits_home=True),
    "pytket": _Source(_from_pytket, swaps_qubits_home=True),
}
