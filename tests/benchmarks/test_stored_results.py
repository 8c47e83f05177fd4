"""The published figures are those of today's code."""

import cirq
import pytest

import hardware
from benchmarks import page
from benchmarks.harness.jobs import ours
from benchmarks.harness.results import Results
from benchmarks.ours.cases import CASES
from benchmarks.ours.compiled import counts
from benchmarks.sections import SECTIONS, jobs_of

STORED = Results.load()
REMEDY = "If that is meant, run `python -m benchmarks --ours`."
HEADLINES = [
    *(ours("product", n, target) for n in (2, 4, 8, 16, 32) for target in ("cx", "zz")),
    *(ours("product", 32, "cx", ancillas=budget) for budget in (0, 32, 128)),
    *(ours("product", n, t, ancillas=0) for n in (8, 32) for t in ("gms", "uniform-gms")),
    ours("addition in place", 16, "zz"),
    ours("addition in place", 16, "gms", ancillas=0),
]


@pytest.mark.parametrize("job", HEADLINES, ids=lambda job: job.key)
def test_a_headline_count_is_as_stored(job):
    options = dict(job.arguments)
    operation, target = options.pop("operation"), options.pop("target")
    program = hardware.compile(cirq.Circuit(CASES[operation](**options).operations), target)
    measured = counts(program)
    assert measured == {name: STORED[job][name] for name in measured}, REMEDY


def test_the_page_is_what_the_results_render_to():
    written = page.PAGE_FILE.read_text("utf-8")
    assert written == page.text(STORED), "Run `python -m benchmarks --missing`."


def test_every_stored_circuit_of_ours_was_checked():
    circuits = [
        job for job in jobs_of(SECTIONS) if job.module in ("ours.compiled", "ours.as_emitted")
    ]
    assert [job.key for job in circuits if not STORED[job].get("checked")] == []


def test_every_plot_is_stored():
    assert all(path.exists() for path in page.images(STORED))
