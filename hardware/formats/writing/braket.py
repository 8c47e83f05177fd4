"""A compiled circuit as the OpenQASM 3 that IonQ's machines take on Amazon Braket.

The native gates stand in a verbatim box, so that the service runs them as they are. The machine
measures all its ions at once, so the file measures each ion that it uses, in ascending order.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from hardware.formats.writing.cases import Bit
from hardware.formats.writing.ionq_order import IonQOrder
from hardware.formats.writing.listing import Export, Listing, spelt_number
from hardware.formats.writing.naming import Namer

_TURNS: dict[str, Callable[[Any], list[float]]] = {
    "gpi": lambda gate: [gate.phi % 1],
    "gpi2": lambda gate: [gate.phi % 1],
    "zz": lambda gate: [gate.theta],
    "ms": lambda gate: [gate.phi0 % 1, gate.phi1 % 1, gate.theta],
}
_WAY_OUT = "For Braket, compile for the target 'forte' or 'aria'."


class BraketTask(NamedTuple):
    """The text, the listing behind it, and for each of its bits the place in a count's string."""

    text: str
    listing: Listing
    places: dict[Bit, int]
    width: int


def braket_task(export: Export) -> BraketTask:
    listing = Listing(export, Namer(reserved=None))
    gates, used, measured = [], set[int](), dict[int, Bit]()
    in_order = IonQOrder(_WAY_OUT)
    for name, gate, qubits, into, cases in listing.instructions:
        ions = [listing.ions[place] for place in qubits]
        if cases is not None and name != "wait":
            raise ValueError(f"IonQ's machines cannot branch on a measurement. {_WAY_OUT}")
        if not in_order.admits(gate, ions):
            continue
        if into:
            measured[ions[0]] = into
        elif name in _TURNS:
            angles = ", ".join(spelt_number(math.tau * turns) for turns in _TURNS[name](gate))
            gates.append(f"{name}({angles}) {', '.join(f'${ion}' for ion in ions)};")
        else:
            raise ValueError(f"IonQ's machines have no native operation {name!r}. {_WAY_OUT}")
        used.update(ions)
    order = sorted(used) or [0]
    lines = ["OPENQASM 3.0;", f"bit[{len(order)}] b;", "#pragma braket verbatim", "box{"]
    lines += [*gates, "}", *(f"b[{place}] = measure ${ion};" for place, ion in enumerate(order))]
    # A bit that is measured into twice keeps the later outcome, as `measured` is in time order.
    places = {bit: order.index(ion) for ion, bit in measured.items()}
    return BraketTask("\n".join(lines) + "\n", listing, places, len(order))
