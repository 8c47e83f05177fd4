"""Polynomials with brackets, typed alike here and in Qrisp."""

from collections.abc import Iterator

from benchmarks.formula_tasks import AS_WRITTEN
from benchmarks.harness.jobs import Job, Peer
from benchmarks.harness.results import Results
from benchmarks.report.markdown import field, paragraph, table
from benchmarks.report.summary import Standing

TITLE = "Formulas as written"

_METHODS = ("operators", "garbage")
_SECONDS = 40


def _ours(text: str) -> Job:
    width = AS_WRITTEN[text].width
    return Job.of("ours.formulas", task="as written", name=text, n=width, target="zz")


def _theirs(text: str, method: str) -> Job:
    peer = Peer("Qrisp", method, as_built=True)
    return peer.job(f"as written {text}", AS_WRITTEN[text].width, _SECONDS)


def jobs() -> Iterator[Job]:
    yield from map(_ours, AS_WRITTEN)
    yield from (_theirs(text, method) for method in _METHODS for text in AS_WRITTEN)


def standings(results: Results) -> Iterator[Standing]:
    ratios = {
        f"`{text}`": results[_ours(text)]["entangling"] / theirs
        for text in AS_WRITTEN
        if (theirs := results[_theirs(text, "operators")].get("pairwise"))
    }
    yield Standing("Gates on `zz`", ratios)


def render(results: Results) -> Iterator[str]:
    yield paragraph(
        "Two-qubit gates on `zz`. Ours is one call of `evaluate` with its defaults. Qrisp gets the",
        "same Python function, with its own operators under `auto_uncompute`. Its circuits are",
        "counted as built, since its own compiler adds gates to them, and are not checked. Unclean",
        "is the same without uncomputing, which leaves its intermediate values entangled. Qrisp",
        "sizes each intermediate value itself, so registers sized by hand would serve it better.",
        "The weights `w` lie below 30.",
    )
    rows = (
        [
            f"`{text}`",
            f"{each.inputs} × `{'s' if each.signed else 'u'}{each.width}`",
            results[_ours(text)]["entangling"],
            *(field(results[_theirs(text, method)], "pairwise") for method in _METHODS),
        ]
        for text, each in AS_WRITTEN.items()
    )
    yield table(["Formula", "Inputs", "Ours", "Qrisp", "Qrisp, unclean"], rows, labels=2)
