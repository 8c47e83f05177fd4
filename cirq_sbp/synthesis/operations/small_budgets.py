"""Keeps an operation of several parts within a budget of helpers, at the price of more Toffolis."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from cirq_sbp.synthesis.strategies.synthesizer import Synthesizer


def keeps_to_budget(synth: Synthesizer) -> bool:
    """Whether a budget was set, and Toffolis may be spent to keep it."""
    return synth.ancillas is not None and synth.goal.counts_toffolis and synth.goal.spends_toffolis


@contextmanager
def counted_helpers(synth: Synthesizer, count: int) -> Iterator[list[int]]:
    """Lends helpers that cannot be done without. They come out of a budget that is to be kept."""
    with synth.builder.helpers(count) as wires, synth.less(count * keeps_to_budget(synth)):
        yield wires


def cheapest_in_budget(
    synth: Synthesizer, options: Sequence[Callable[[Synthesizer], None]]
) -> None:
    """Takes the cheapest option, but first counts the helpers past a budget that is to be kept."""
    if not keeps_to_budget(synth) or len(options) == 1:
        synth.cheapest(options)
        return

    def rank(trial: Synthesizer) -> tuple[int, int, int]:
        helpers = synth.goal.helpers(trial.builder)
        return max(helpers, synth.budget(0)), synth.goal.cost(trial.builder)[0], helpers

    synth.adopt(min(map(synth.trial, options), key=rank))
