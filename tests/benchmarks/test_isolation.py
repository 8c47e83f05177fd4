"""A job that meets a limit or fails leaves a row that says so."""

from benchmarks.harness.isolation import _in_fork
from benchmarks.harness.jobs import Job, ours


def test_a_job_stops_at_its_limit():
    endless = Job.of("ours.compiled", seconds=1, operation="product", n=128, target="cx")
    assert _in_fork(endless) == {"unfinished": "1 s"}


def test_a_fault_is_named_without_its_message():
    assert _in_fork(ours("no such operation", 2, "cx")) == {"error": "KeyError"}
