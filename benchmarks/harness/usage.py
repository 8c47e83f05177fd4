"""The time and memory that a process has used."""

import resource
import sys


def cpu_seconds() -> float:
    """Of this process and its finished children."""
    both = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(usage.ru_utime + usage.ru_stime for usage in both)


def seconds_since(start: float) -> float:
    return round(cpu_seconds() - start, 4)


def peak_megabytes() -> int:
    """The largest resident size of this process or a finished child."""
    both = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    unit = 1 if sys.platform == "darwin" else 1024
    return round(max(usage.ru_maxrss for usage in both) * unit / 1e6)
