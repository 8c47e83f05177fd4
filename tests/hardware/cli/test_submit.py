import io
import re
import signal
import subprocess
import sys
import threading
from pathlib import Path

import cirq
import pytest

from hardware.ionq import IonQBackend, IonQError, packing

ADD = ("submit", "x+y", "x=3", "y=2", "--backend", "qpu.forte-1", "--receipt", "job.json")
pytestmark = pytest.mark.usefixtures("ionq_server")


def test_the_simulator_is_free_and_does_not_ask(command, ionq_server):
    report = command.json("submit", "-x*y", "x:u2", "y=1.5", "--noise", "forte-1", "--seed", 3)
    assert set(report["counts"]) == {"0", "-1.5", "-3", "-4.5"}
    assert report["success"]["right"] == 100
    assert report["jobs"] == list(ionq_server.jobs)
    assert command.json("result", report["receipt"], "--plot", "counts.svg") == report
    assert "<svg" in Path("counts.svg").read_text()


@pytest.mark.parametrize("answer", ["n\n", "\n", ""])
def test_a_paid_job_needs_a_yes(command, ionq_server, monkeypatch, answer):
    monkeypatch.setattr(sys, "stdin", io.StringIO(answer))
    assert command(*ADD, status=1) == ""
    offer = r"entangling.*Predicted: [\d.]+%.*IonQ estimates [\d.]+ usd.*Nothing was sent"
    assert re.search(offer, command.errors, re.DOTALL)
    assert not ionq_server.accepted
    assert not Path("job.json").exists()


def test_a_paid_job_runs_after_a_yes(command, ionq_server, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.StringIO("y\n"))
    report = command.json(*ADD)
    assert report["counts"] == {"5": 100}
    gates = ionq_server.accepted[0]["input"]["circuit"]
    assert report["cost"]["entangling_gates"] == sum(gate["gate"] == "zz" for gate in gates)
    assert "may be all that leads" in command.refusal(*ADD, "--yes")
    assert len(ionq_server.accepted) == 1


def test_options_are_passed_on(command, ionq_server, monkeypatch):
    monkeypatch.setenv("IONQ_REMOTE_HOST", f"{ionq_server.url}/elsewhere/v0.4")
    options = ("--debias", "--sharpen", "--standard-gates", "--shots", 500, "--name", "sum")
    output = command(*ADD, "--yes", "--remote-host", ionq_server.url, *options)
    assert output.startswith("x+y = 5\n")
    (job,) = ionq_server.accepted
    assert (job["name"], job["input"]["gateset"]) == ("sum", "qis")
    assert job["settings"]["error_mitigation"]["debiasing"]


def test_a_dry_run_gives_a_price_and_no_counts(command, ionq_server):
    report = command.json(*ADD, "--dry-run")
    assert report["price"]["amount"] > 0
    assert "counts" not in report
    assert ionq_server.accepted[0]["dry_run"]


def test_not_waiting_and_cancelling(command, ionq_server):
    ionq_server.lifecycle = ["ready"]
    assert command.json(*ADD, "--yes", "--no-wait")["status"] == "ready"
    assert "is ready" in command("result", "job.json", "--no-wait")
    assert command.json("result", "job.json", "--cancel")["status"] == "canceled"
    command("result", "job.json", status=1)
    assert "was canceled" in command.errors


def test_failures_at_ionq_exit_1(command, ionq_server, monkeypatch):
    ionq_server.lifecycle = ["failed"]
    assert command(*ADD, "--yes", "--json", status=1) == ""
    assert "(QuantumComputerError): an ion was lost" in command.errors
    monkeypatch.setenv("IONQ_API_KEY", "a-wrong-key")
    command("result", "job.json", status=1)
    assert "401" in command.errors
    assert "a-wrong-key" not in command.errors


def test_an_unsettled_submission_says_how_to_check(command, ionq_server, pauses):
    ionq_server.inject("POST /jobs")
    command(*ADD, "--yes", status=1)
    assert "cirq-sbp result job.json" in command.errors
    command("result", "job.json", status=1)
    assert "No job was made" in command.errors


def test_refusals(command, ionq_server, monkeypatch):
    assert "retired" in command.refusal("submit", "x", "x=1", "--backend", "qpu.aria-1")
    assert "29" in command.refusal("submit", "x*y", "x:u8", "y:u8")
    assert "no job was made" in command.refusal("result", "absent.json")
    Path("other.json").write_text("[")
    assert "not a cirq-sbp receipt" in command.refusal("result", "other.json")
    monkeypatch.delenv("IONQ_API_KEY")
    assert "IONQ_API_KEY" in command.refusal(*ADD)
    assert not ionq_server.requests


def test_a_receipt_from_python_shows_bits(command):
    a, b = cirq.LineQubit.range(2)
    circuit = cirq.Circuit(cirq.X(a), cirq.measure(a, b, key="m"))
    IonQBackend("simulator").submit(circuit, 4, receipt="job.json")
    assert command.json("result", "job.json")["circuits"] == [{"keys": ["m"], "counts": {"10": 4}}]


@pytest.mark.skipif(sys.platform == "win32", reason="it sends POSIX signals")
@pytest.mark.parametrize("name", ["SIGKILL", "SIGINT"])
def test_a_job_outlives_a_process_stopped_before_the_reply(command, ionq_server, name):
    stopped = threading.Event()

    def stop():
        process.send_signal(getattr(signal, name))
        stopped.wait()

    ionq_server.inject("POST /jobs", after_acting=True, then=stop)
    # A shell starts background jobs, as a test run may be, with Ctrl-C ignored.
    script = (
        "import signal, sys; from hardware.cli import main\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler); sys.exit(main())"
    )
    process = subprocess.Popen(
        [sys.executable, "-c", script, *ADD, "--yes"], stderr=subprocess.PIPE, text=True
    )
    errors = process.communicate()[1]
    stopped.set()
    if name == "SIGINT":
        assert process.returncode == 130
        assert errors.endswith("cirq-sbp result job.json\n")
    assert command.json("result", "job.json")["counts"] == {"5": 100}
    assert len(ionq_server.accepted) == 1


def test_a_broken_batch_from_python_shows_what_was_paid_for(
    command, ionq_server, pauses, monkeypatch
):
    monkeypatch.setattr(packing, "MAX_BATCH_CIRCUITS", 2)
    ionq_server.inject("POST /jobs", status=403, skip=1)
    ion = cirq.LineQubit(0)
    circuits = [cirq.Circuit(cirq.X(ion), cirq.measure(ion, key="m"))] * 3
    with pytest.raises(IonQError):
        IonQBackend("qpu.forte-1").submit(circuits, 4, receipt="r.json", notes={"problem": "mine"})
    assert command.json("result", "r.json")["circuits"] == [{"keys": ["m"], "counts": {"1": 4}}] * 2
    assert "Only the first 2" in command.errors


def test_a_request_that_may_yet_arrive_is_not_ruled_out(command, ionq_server, pauses):
    ionq_server.inject("POST /jobs", status=504)
    command(*ADD, "--yes", status=1)
    command("result", "job.json", status=1)
    assert "Ask again" in command.errors
    receipt = Path("job.json")
    receipt.write_text(re.sub(r'"created_at": "\d+', '"created_at": "2020', receipt.read_text()))
    command("result", "job.json", status=1)
    assert "No job was made" in command.errors and "Ask again" not in command.errors


def test_sharpened_results_are_called_votes_and_get_no_interval(command):
    output = command(*ADD, "--yes", "--debias", "--sharpen", "--shots", 500)
    assert "Right in 100.0% of the votes" in output
    assert "interval" not in output and "500 shots" not in output
    report = command.json("result", "job.json")
    assert (report["votes"], report["success"]["interval"]) == (True, None)


def test_warnings_come_once_and_before_the_question(command, ionq_server, monkeypatch):
    ionq_server.backends["qpu.forte-1"]["degraded"] = True
    monkeypatch.setattr(sys, "stdin", io.StringIO("y\n"))
    command("submit", "0*x", "x=0", *ADD[4:])
    before, after = command.errors.split("Submit this paid job?")
    assert "is degraded" in before and "no gates" in before
    assert "warning" not in after


def test_a_failed_batch_shows_the_circuits_that_have_results(command, ionq_server):
    ionq_server.lifecycle = ["failed"]
    circuit = cirq.Circuit(cirq.X(cirq.q(0)), cirq.measure(cirq.q(0), key="m"))
    job = IonQBackend("qpu.forte-1").submit([circuit] * 2, 4, receipt="r.json")
    ionq_server.jobs[ionq_server.jobs[job.ids[0]]["child_job_ids"][0]]["status"] = "failed"
    report = command.json("result", "r.json")
    assert report["circuits"] == [None, {"keys": ["m"], "counts": {"1": 4}}]
    assert report["status"] == "failed"
