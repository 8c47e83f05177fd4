import importlib.util
import socket

import pytest

from examples import physical_estimate


@pytest.mark.skipif(not importlib.util.find_spec("qdk"), reason="needs the extra cirq-sbp[qdk]")
def test_the_estimate_is_made_offline_and_without_telemetry(monkeypatch):
    def refuse(*arguments):
        raise AssertionError("The example must not use the network.")

    monkeypatch.setattr(socket.socket, "connect", refuse)
    cost, trades = physical_estimate.main(width=6)
    assert not importlib.import_module("qdk.telemetry").TELEMETRY_ENABLED
    assert cost.t_gates == 4 * (6 * 6 + 3 * 6 - 1)
    assert trades and all(qubits > 9 * cost.qubits and seconds > 0 for qubits, seconds in trades)
