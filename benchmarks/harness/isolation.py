"""Runs each job in a process of its own, under limits of time and memory.

A host process imports one module and forks for each of its jobs. No job then sees another's caches
or another library's memory, and none pays for the imports.
"""

import functools
import gc
import importlib
import itertools
import multiprocessing
import os
import resource
import signal
import sys
import traceback
from collections.abc import Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing.connection import Connection

from benchmarks.harness import usage
from benchmarks.harness.jobs import Job, Row

GIGABYTES = 16
# A process that hangs uses no CPU time, so the clock on the wall limits it too.
_PATIENCE = 10
_ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS", "NUMBA_NUM_THREADS")


def run(jobs: Iterable[Job]) -> Iterator[tuple[Job, Row]]:
    """Each job with its row, which holds `unfinished` after a limit and `error` after a fault."""
    os.environ.update(dict.fromkeys(_ONE_THREAD, "1"), PYTHONHASHSEED="0")
    by_module = sorted(jobs, key=lambda job: job.module)
    for _, group in itertools.groupby(by_module, key=lambda job: job.module):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as host:
            for job in group:
                yield job, host.submit(_in_fork, job).result()


@functools.cache
def _load(module: str) -> None:
    importlib.import_module(f"benchmarks.{module}")
    # The imports make a full search for cycles due, which some job would otherwise pay for.
    gc.collect()


def _in_fork(job: Job) -> Row:
    _load(job.module)
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_measure, args=(job, sender))
    process.start()
    sender.close()
    try:
        if receiver.poll(_PATIENCE * job.seconds):
            return receiver.recv()
        process.kill()
        return {"unfinished": f"{_PATIENCE * job.seconds} s of waiting"}
    except EOFError:
        process.join()
        if process.exitcode == -signal.SIGXCPU:
            return {"unfinished": f"{job.seconds} s"}
        return {"error": f"exit code {process.exitcode}"}
    finally:
        process.join()


def _measure(job: Job, sender: Connection) -> None:
    limits = {
        resource.RLIMIT_CPU: job.seconds,
        resource.RLIMIT_DATA: GIGABYTES * 10**9,
        resource.RLIMIT_CORE: 0,
    }
    for kind, limit in limits.items():
        resource.setrlimit(kind, (limit, resource.getrlimit(kind)[1]))
    try:
        result = sys.modules[f"benchmarks.{job.module}"].measure(**dict(job.arguments))
        row = {"rows": result} if isinstance(result, list) else result
        row.update(job_seconds=usage.seconds_since(0), job_megabytes=usage.peak_megabytes())
    except MemoryError:
        row = {"unfinished": f"{GIGABYTES} GB"}
    except Exception as error:
        traceback.print_exc()
        row = {"error": type(error).__name__}
    sender.send(row)
