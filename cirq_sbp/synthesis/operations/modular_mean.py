"""a ← (a + b)/2 modulo an odd N = 2h + 1, for signed numbers from −h to h. b may also be −h − 1.

If the sum is odd, it moves by N across 0 before it is halved. A flag holds that parity. To clear
the flag, a moves before b is added: just where it has moved is it out of range.

Cost for n bits: n Toffolis each for the sum's sign, the move, the test of the range and the
addition. If the flag may stay, the move and the addition are enough. Where N = 2^e + c for a short
c > 0, the top bits and the carries of the move all but replace the test. That does not work for
c < 0: a number may then be out of range although its top bits show no cause to move it.
"""

from collections.abc import Sequence

from cirq_sbp.polynomials.words import Polynomial, Word, wires_in
from cirq_sbp.synthesis.blocks import toffolis
from cirq_sbp.synthesis.operations import modular
from cirq_sbp.synthesis.operations.comparison import flip_if_negative
from cirq_sbp.synthesis.strategies.synthesizer import Synthesizer

# The Toffolis that a test by the top bits takes, beside two for each bit of c.
_TOP_BITS_TOFFOLIS = 6


def one_round(modulus: int, leaves_flag: bool, synth: Synthesizer) -> None:
    """Swaps a and b if one wire says so, and takes their mean, with b complemented if another does.

    It acts on those two wires, a flag at 0, a, a wire at 0, and b. It leaves a one wire higher.
    """
    builder, size = synth.builder, modulus.bit_length()
    swaps, complements, is_odd, *rest = range(builder.num_operands)
    total, other = rest[: size + 1], rest[size + 1 :]
    modular.swap_if(synth, [swaps], total[:-1], other)
    builder.fan_out([complements], other)
    builder.fan_out([total[0], other[0]], [is_odd])
    builder.cnot(total[-2], total[-1])
    (_add_then_move if leaves_flag else _move_then_add)(synth, total, other, is_odd, modulus)
    builder.fan_out([complements], other)


def signed(wires: Sequence[int]) -> Polynomial:
    return Polynomial([([Word(tuple(wires), True)], 1)])


def _add_then_move(
    synth: Synthesizer, total: Sequence[int], other: Sequence[int], is_odd: int, modulus: int
) -> None:
    builder, (*low, sign) = synth.builder, total
    synth.add(signed(other), total)
    builder.fan_out([sign], low)
    synth.add(Polynomial.of([is_odd]) * -modulus, low)
    builder.fan_out([sign], low)
    builder.cnot(is_odd, sign)


def _move_then_add(
    synth: Synthesizer, total: Sequence[int], other: Sequence[int], is_odd: int, modulus: int
) -> None:
    builder, size = synth.builder, modulus.bit_length()
    excess_bits = (modulus - (1 << size - 1)).bit_length()
    is_short = excess_bits < size - 2 and 2 * excess_bits + _TOP_BITS_TOFFOLIS < size
    with builder.helpers(2) as (sign, rises):
        builder.cnot(total[-1], sign)
        flip_if_negative(synth, signed(total[:-1]) + signed(other), rises, [is_odd])
        with builder.backwards():
            reduce = _reduce_by_top_bits if is_short else _reduce_by_comparing
            reduce(synth, [*total, sign], is_odd, rises, modulus)
        synth.add(signed(other), [*total, sign])
        builder.cnot(total[-1], sign)


def _reduce_by_comparing(
    synth: Synthesizer, wires: Sequence[int], moved: int, lowered: int, modulus: int
) -> None:
    """Brings a signed number into range by at most one N, and notes what it did in two flags."""
    builder, (*low, sign) = synth.builder, wires
    # Twice its magnitude, less 1 if it is negative, is at most 2h within the range.
    builder.fan_out([sign], low)
    flip_if_negative(synth, -Polynomial.of([sign, *low]) + (modulus - 1), moved)
    builder.fan_out([sign], low)
    with builder.flipped([sign]):
        toffolis.write_and(builder, moved, sign, lowered)
    builder.fan_out([lowered], wires)
    synth.add(Polynomial.of([moved]) * modulus, wires)
    builder.fan_out([lowered], wires)


def _reduce_by_top_bits(
    synth: Synthesizer, wires: Sequence[int], moved: int, lowered: int, modulus: int
) -> None:
    """Does what `_reduce_by_comparing` does, for N = 2^e + c with a short c > 0.

    It moves every number whose magnitude reaches 2^(e−1). The few that were in range then lie
    just past its other end, so their high bits are known, and they move back with no long carry.
    """
    builder, top, negative = synth.builder, modulus.bit_length() - 2, lowered
    excess = modulus - (2 << top)
    low = wires[: excess.bit_length()]
    builder.cnot(wires[-1], negative)
    builder.fan_out([negative], wires)
    with builder.flipped(wires[top : top + 2]):
        toffolis.write_and(builder, wires[top], wires[top + 1], moved)
    builder.x(moved)
    synth.add(Polynomial.of([moved]) * -modulus, wires)
    with builder.helpers(1) as (returns,):
        with builder.flipped([wires[top]]):
            room = (1 << len(low)) - excess // 2
            shortfall = Polynomial.of([negative, *low]) - (2 * room - 1)
            flip_if_negative(synth, shortfall, returns, [wires[-1], wires[top]])
        synth.add(Polynomial.of([returns]) * excess, low)
        changing = (-(1 << top) - (1 << len(low)) ^ 1 << top) % (1 << len(wires))
        builder.fan_out([returns], [moved, *(wires[place] for place in wires_in(changing))])
        with builder.flipped([moved]), builder.backwards():
            toffolis.write_and(builder, moved, wires[top], returns)
    builder.fan_out([negative], wires)
    # A number that has stayed still has its sign.
    with builder.flipped([moved]):
        toffolis.toffoli(builder, moved, wires[-1], negative)
    builder.cnot(moved, lowered)
