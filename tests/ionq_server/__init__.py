"""IonQ's API v0.4 on loopback. It imports nothing from the product, so it can judge it."""

from tests.ionq_server.server import Fault, IonQServer

__all__ = ["Fault", "IonQServer"]
