"""Ideal and noisy sampling of ion-trap circuits, and ways to read the outcome."""

from hardware.simulation.plots import plot_histogram
from hardware.simulation.simulator import IonTrapSimulator
from hardware.simulation.statistics import SuccessRate, success_rate

__all__ = ["IonTrapSimulator", "SuccessRate", "plot_histogram", "success_rate"]
