"""The noise model: which errors a trap makes, and how often."""

import math
from collections.abc import Iterable, Sequence

import attrs
import cirq

from hardware.devices.faults import Fault, Timeline
from hardware.devices.timing import GateTimes
from hardware.devices.validators import one_of, probability, within

_coherence_time = attrs.validators.optional(
    within(math.ulp(0), math.inf, "a positive time in seconds, or None for no dephasing")
)


@attrs.frozen(slots=False)
class IonTrapNoiseModel(cirq.NoiseModel):
    """The errors of an ion trap. Each is off unless set.

    Attributes:
        one_qubit_error: The chance of a Pauli error after a one-qubit gate, as in
            `cirq.depolarize`.
        two_qubit_error: The same after a two-qubit gate.
        readout_error: The chance that an ion flips just before it is measured.
        gms_error: The chance of a Pauli error after a GMS gate, for each unit of `gms_scaling`.
        gms_scaling: "pair" for each coupled pair, "ion" for each coupled ion, or "gate" for one
            error on all coupled ions together.
        t2: The time in seconds over which an ion's coherence falls by the factor e.
        times: The gate durations that dephasing and predicted run times follow.
        over_rotation: The fraction by which every pulse overshoots; negative if it falls short.
        crosstalk: The fraction of a pulse that reaches each idle neighbour.
        angle_resolution: The step, in turns, to which angles and phases are rounded.

    >>> ion = cirq.LineQubit(0)
    >>> print(cirq.Circuit(cirq.X(ion)).with_noise(IonTrapNoiseModel(one_qubit_error=0.01)))
    0: ───X───D(0.01)[<virtual>]───
    """

    one_qubit_error: float = attrs.field(default=0.0, validator=probability)
    two_qubit_error: float = attrs.field(default=0.0, validator=probability)
    readout_error: float = attrs.field(default=0.0, validator=probability)
    gms_error: float = attrs.field(default=0.0, kw_only=True, validator=probability)
    gms_scaling: str = attrs.field(
        default="pair", kw_only=True, validator=one_of("gate", "ion", "pair")
    )
    t2: float | None = attrs.field(default=None, kw_only=True, validator=_coherence_time)
    times: GateTimes = attrs.field(
        factory=GateTimes, kw_only=True, validator=attrs.validators.instance_of(GateTimes)
    )
    over_rotation: float = attrs.field(
        default=0.0, kw_only=True, validator=within(-1, 1, "a fraction from -1 to 1")
    )
    crosstalk: float = attrs.field(
        default=0.0, kw_only=True, validator=within(0, 1, "a fraction from 0 to 1")
    )
    angle_resolution: float = attrs.field(
        default=0.0, kw_only=True, validator=within(0, 0.25, "a step from 0 to 0.25 turns")
    )

    def __attrs_post_init__(self) -> None:
        if self.t2 is not None and not (self.times.one_qubit or self.times.two_qubit):
            raise ValueError(
                f"t2 is {self.t2}, but gates take no time, so nothing would dephase. "
                "Also pass times=GateTimes(one_qubit=..., two_qubit=...), in seconds."
            )

    @staticmethod
    def preset(name: str) -> "IonTrapNoiseModel":
        """The model of "forte", "aria" or "lab", or IonQ's cloud model "forte-1" or "aria-1".

        >>> IonTrapNoiseModel.preset("forte").two_qubit_error
        0.004
        """
        if name not in PRESETS:
            raise ValueError(
                f"No noise preset is named {name!r}; choose from {', '.join(PRESETS)}."
            )
        return PRESETS[name]

    def noisy_moments(
        self, moments: Iterable[cirq.Moment], system_qubits: Sequence[cirq.Qid]
    ) -> Sequence[cirq.OP_TREE]:
        timeline = Timeline(self, system_qubits)
        events = [list(timeline.events(moment)) for moment in moments]
        if events:
            # Cirq's simulators may pass a circuit in pieces, so no dephasing can be left owing.
            events[-1] += timeline.remaining_dephasing()
        return [
            cirq.Circuit(e.channel() if isinstance(e, Fault) else e for e in moment).moments
            for moment in events
        ]


def _cloud_model(one_qubit_rate: float, two_qubit_rate: float) -> IonTrapNoiseModel:
    """IonQ states ρ → (1 − r)ρ + r·I/d, in which one Pauli of the d² does no harm."""
    return IonTrapNoiseModel(one_qubit_rate * 3 / 4, two_qubit_rate * 15 / 16)


# docs/noise.md gives the source of each figure.
PRESETS = {
    "forte": IonTrapNoiseModel(
        0.0002, 0.004, 0.005, t2=1.0, times=GateTimes(130e-6, 950e-6), angle_resolution=0.001
    ),
    "aria": IonTrapNoiseModel(
        0.0005, 0.004, 0.0039, t2=1.0, times=GateTimes(135e-6, 600e-6), angle_resolution=0.001
    ),
    "lab": IonTrapNoiseModel(
        0.0002,
        0.004,
        0.005,
        gms_error=0.004,
        t2=1.0,
        times=GateTimes(20e-6, 300e-6, gms_per_ion=50e-6, parallel=True),
    ),
    "forte-1": _cloud_model(0.000266667, 0.004949333),
    "aria-1": _cloud_model(0.0005, 0.0133),
}
