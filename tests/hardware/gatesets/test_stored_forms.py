import json
import pickle
from pathlib import Path

import cirq
import pytest

import hardware

STORED = json.loads(Path(__file__).with_name("stored.json").read_text())
VALUES = [
    hardware.GMSGate.uniform(2, 0.5),
    hardware.FanOutGate(3),
    hardware.GMSGateset(uniform=True),
    hardware.MSGateset(),
    hardware.ZZGateset(),
]


@pytest.mark.parametrize(("stored", "value"), list(zip(STORED, VALUES, strict=True)))
def test_stored_forms_keep_their_meaning(stored, value):
    assert cirq.read_json(json_text=json.dumps(stored)) == value
    assert json.loads(cirq.to_json(value)) == stored
    assert pickle.loads(pickle.dumps(value)) == value
    cirq.testing.assert_equivalent_repr(value, global_vals={"hardware": hardware})


@pytest.mark.parametrize("stored", STORED)
def test_a_newer_version_is_refused(stored):
    with pytest.raises(ValueError, match=r"version 2.*Upgrade"):
        cirq.read_json(json_text=json.dumps(stored | {"version": 2}))


def test_equality():
    tester = cirq.testing.EqualsTester()
    tester.add_equality_group(hardware.GMSGateset(), hardware.GMSGateset(uniform=False))
    tester.add_equality_group(hardware.GMSGate.uniform(3, 1), hardware.GMSGate.uniform(3, 1.0))
    for value in VALUES:
        tester.add_equality_group(value)
