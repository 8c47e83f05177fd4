"""Gaussian elimination on vectors of bits, each held in an integer."""

from collections.abc import Iterable, Iterator


def eliminated(words: Iterable[int]) -> Iterator[tuple[int, int]]:
    """What is left of each word after earlier ones are taken out, and the words that sum to that.

    Those are a mask of places: the word's own, and some of earlier words that left something.
    """
    pivots: dict[int, tuple[int, int]] = {}
    for place, word in enumerate(words):
        mix = 1 << place
        while pivot := pivots.get(word.bit_length()):
            word, mix = word ^ pivot[0], mix ^ pivot[1]
        if word:
            pivots[word.bit_length()] = word, mix
        yield word, mix
