"""Submitting to IonQ and reading the results, with no job paid for twice and none lost."""

from hardware.ionq.backend import IonQBackend
from hardware.ionq.errors import IonQError
from hardware.ionq.job import IonQJob

__all__ = ["IonQBackend", "IonQError", "IonQJob"]
