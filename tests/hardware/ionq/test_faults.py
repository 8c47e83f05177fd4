import json
import logging
import re
import socket
import traceback

import pytest

from hardware.ionq import IonQBackend, IonQError, IonQJob, packing
from tests.ionq_server import IonQServer

pytestmark = pytest.mark.usefixtures("pauses")
ONE_JOB = "GET /jobs/[^/]+"
RESULTS = "GET /jobs/.*/probabilities"


def posts(server):
    return server.requests.count("POST /jobs")


@pytest.mark.parametrize(
    "fault",
    [
        {},
        {"status": 500},
        {"status": 504},
        {"status": 303},
        {"stall": True},
        {"status": 201, "stall_in_body": True},
        {"status": 201, "body": b"<html>"},
        {"status": 201, "body": b"{}"},
        {"status": 201, "body": b'{"id": null}'},
        {"status": 201, "body": b'{"id": "../whoami"}'},
        {"status": 201, "body": b'{"id"', "headers": {"Content-Length": "99"}},
    ],
    ids=str,
)
def test_a_job_whose_reply_is_lost_is_found_and_not_resent(ionq_server, one_zero, fault):
    ionq_server.inject("POST /jobs", after_acting=True, **fault)
    backend = IonQBackend("qpu.forte-1", timeout=1 if "stall" in str(fault) else 60)
    assert backend.run(one_zero, repetitions=3).histogram(key="m") == {2: 3}
    assert posts(ionq_server) == len(ionq_server.accepted) == 1


def test_the_search_pages_and_finds_a_batch_not_its_children(forte, ionq_server, one_zero):
    def others_submit():
        for _ in range(7):
            ionq_server.add_job(metadata={"cirq_sbp_token": "another"})

    ionq_server.page_size = 2
    ionq_server.inject("POST /jobs", after_acting=True, then=others_submit)
    job = forte.submit([one_zero] * 3, 1)
    assert job.ids == (next(iter(ionq_server.jobs)),)
    assert len(job.results()) == 3
    assert posts(ionq_server) == 1


def test_the_search_stops_at_jobs_older_than_the_submission(forte, ionq_server, one_zero):
    for minute in range(50):
        ionq_server.add_job(submitted_at=f"2020-01-01T00:{minute:02}:00Z")
    ionq_server.page_size = 5
    ionq_server.inject("POST /jobs", status=500)
    with pytest.raises(IonQError, match="not known whether"):
        forte.submit(one_zero, 1)
    assert not any("next=" in request for request in ionq_server.requests)


def test_a_job_that_is_listed_late_is_found(forte, ionq_server, one_zero, pauses):
    ionq_server.list_lag = 4
    ionq_server.inject("POST /jobs", status=502, after_acting=True)
    assert forte.run(one_zero).histogram(key="m") == {2: 1}
    assert posts(ionq_server) == 1
    assert sum(pauses) > 8


def test_run_leaves_a_receipt_for_a_job_that_is_listed_too_late(forte, ionq_server, one_zero):
    ionq_server.list_lag = 99
    ionq_server.inject("POST /jobs", status=502, after_acting=True)
    with pytest.raises(IonQError, match="not known whether") as raised:
        forte.run(one_zero)
    ionq_server.list_lag = 0
    job = IonQJob.load(re.search("saved as (.*)", str(raised.value))[1])
    assert job.result().histogram(key="m") == {2: 1}
    assert posts(ionq_server) == 1


@pytest.mark.parametrize(
    "fault", [{}, *({"status": status} for status in (307, 408, 500, 502, 503, 504))], ids=str
)
def test_a_request_that_may_still_be_on_its_way_is_not_resent(forte, ionq_server, one_zero, fault):
    ionq_server.inject("POST /jobs", **fault)
    with pytest.raises(IonQError, match=r"may yet appear.*cirq-sbp result.*cirq_sbp_token="):
        forte.submit(one_zero, 1)
    assert posts(ionq_server) == 1


@pytest.mark.parametrize(
    "listing",
    [
        {"status": 500},
        {"status": 200, "body": b'{"jobs": 3}'},
        {"status": 200, "body": b'{"jobs": [], "next": "for ever"}'},
    ],
    ids=str,
)
def test_when_looking_fails_it_stops_and_the_job_is_not_lost(forte, ionq_server, one_zero, listing):
    ionq_server.inject("POST /jobs", status=502, after_acting=True)
    ionq_server.inject("GET /jobs", times=999, **listing)
    with pytest.raises(IonQError, match="not known whether") as raised:
        forte.submit(one_zero, 4)
    assert raised.value.code == "unsettled"
    ionq_server.faults.clear()
    assert raised.value.job.result().histogram(key="m") == {2: 4}
    assert posts(ionq_server) == 1


def test_a_split_batch_that_breaks_off_keeps_what_was_paid_for(
    forte, ionq_server, one_zero, monkeypatch, tmp_path
):
    monkeypatch.setattr(packing, "MAX_BATCH_CIRCUITS", 2)
    ionq_server.inject("POST /jobs", status=403, skip=1)
    with pytest.raises(IonQError, match="403"):
        forte.submit([one_zero] * 5, 1, receipt=tmp_path / "receipt.json")
    job = IonQJob.load(tmp_path / "receipt.json")
    with pytest.raises(IonQError, match="Only the first 2 circuits"):
        job.results()
    with pytest.warns(UserWarning, match="Only the first 2 circuits"):
        assert len(job.results(partial=True)) == 2


@pytest.mark.parametrize("state", ["completed", "failed", "canceled"])
def test_a_batch_gives_the_circuits_that_have_results(forte, ionq_server, one_zero, state):
    ionq_server.lifecycle = [state]
    job = forte.submit([one_zero] * 3, 1)
    children = ionq_server.jobs[job.ids[0]]["child_job_ids"]
    ionq_server.jobs[children[1]]["status"] = "failed"
    with pytest.raises(IonQError, match="partial=True"):
        job.results()
    with pytest.warns(UserWarning, match="1 of 3 circuits.*index 1"):
        first, second, third = job.results(partial=True)
    assert second is None
    assert first.histogram(key="m") == third.histogram(key="m") == {2: 1}


def test_partial_results_wait_for_jobs_that_outlast_a_failed_one(
    forte, ionq_server, one_zero, monkeypatch
):
    monkeypatch.setattr(packing, "MAX_BATCH_CIRCUITS", 1)
    ionq_server.lifecycle = ["started", "started", "completed"]
    job = forte.submit([one_zero] * 2, 1)
    ionq_server.answer("PUT", f"/jobs/{job.ids[0]}/status/cancel", {}, None)
    with pytest.warns(UserWarning, match="was canceled"):
        first, second = job.results(partial=True)
    assert (first, second.histogram(key="m")) == (None, {2: 1})


def test_a_refusal_names_the_bad_fields(forte, ionq_server, one_zero):
    body = {"message": "Invalid", "validation": {"source": "payload", "keys": ["shots", "name"]}}
    ionq_server.inject("POST /jobs", status=400, body=json.dumps(body).encode())
    with pytest.raises(IonQError, match="Invalid .bad fields in the payload: shots, name"):
        forte.submit(one_zero, 1)


@pytest.mark.parametrize(("request_", "status"), [("POST /jobs", 429), (ONE_JOB, 503)])
@pytest.mark.parametrize(
    ("until", "seconds"),
    [("Thu, 01 Jan 2026 00:00:09 GMT", 9), ("Fri Jan  2 00:00:00 2026", 60), ("soon", 0.5)],
)
def test_retry_after_may_be_a_date(
    forte, ionq_server, one_zero, pauses, request_, status, until, seconds
):
    headers = {"Date": "Thu, 01 Jan 2026 00:00:00 GMT", "Retry-After": until}
    ionq_server.inject(request_, status=status, headers=headers)
    forte.run(one_zero)
    assert pauses == [seconds]


def test_https_goes_through_the_proxy_and_plain_http_never(ionq_server, one_zero, monkeypatch):
    with IonQServer() as proxy:
        for name in ("HTTPS_PROXY", "HTTP_PROXY"):
            monkeypatch.setenv(name, proxy.url.removesuffix("/v0.4"))
        IonQBackend("simulator").run(one_zero)
        assert not proxy.requests
        secure = ionq_server.url.replace("http:", "https:")
        with pytest.raises(IonQError, match="ProxyError"):
            IonQBackend("simulator", remote_host=secure).run(one_zero)
        assert set(proxy.requests) == {f"CONNECT {secure.split('/')[2]}"}
    monkeypatch.setenv("HTTPS_PROXY", "gopher://127.0.0.1")
    with pytest.raises(ValueError, match="HTTPS_PROXY"):
        IonQBackend("simulator", remote_host=secure).run(one_zero)


@pytest.mark.parametrize("request_", ["POST /jobs", ONE_JOB])
def test_throttling_is_waited_out(forte, ionq_server, one_zero, pauses, request_):
    ionq_server.inject(request_, status=429, headers={"Retry-After": "7"}, times=2)
    forte.run(one_zero)
    assert pauses == [7, 7]
    assert len(ionq_server.accepted) == 1


def test_reads_back_off_and_then_give_up(forte, ionq_server, one_zero, pauses):
    job = forte.submit(one_zero, 1)
    ionq_server.inject(ONE_JOB, status=504, times=5)
    with pytest.raises(IonQError, match="504"):
        job.status()
    assert len(pauses) == 4
    assert pauses == sorted(pauses)
    assert job.status() == "completed"


@pytest.mark.parametrize(
    "fault", [{}, {"stall": True}, {"stall_in_body": True}, {"status": 200, "body": b"{"}], ids=str
)
def test_a_read_survives_a_passing_fault(ionq_server, one_zero, fault):
    ionq_server.inject(RESULTS, **fault)
    backend = IonQBackend("qpu.forte-1", timeout=1 if "stall" in str(fault) else 60)
    assert backend.run(one_zero).histogram(key="m") == {2: 1}


@pytest.mark.parametrize(
    "body", [b"[]", b"{}", b'{"a": 1}', b'{"-1": 1}', b'{"0": NaN}', b'{"0": 2, "1": -1}', b"{"]
)
def test_malformed_results_are_an_error_and_not_numbers(forte, ionq_server, one_zero, body):
    ionq_server.inject(RESULTS, status=200, body=body, times=9)
    with pytest.raises(IonQError) as raised:
        forte.run(one_zero)
    assert raised.value.code == "malformed"
    assert raised.value.job.ids == tuple(ionq_server.jobs)


def test_waiting_follows_the_states_and_can_time_out(forte, ionq_server, one_zero):
    ionq_server.lifecycle = ["submitted", "ready", "started", "paused", "completed"]
    job = forte.submit(one_zero, 1)
    assert job.status() == "submitted"
    with pytest.raises(TimeoutError, match="still ready"):
        job.wait(timeout=0)
    assert job.result().histogram(key="m") == {2: 1}


def test_a_failed_job_gives_its_own_code_and_message(forte, ionq_server, one_zero):
    ionq_server.lifecycle = ["started", "failed"]
    with pytest.raises(IonQError, match="an ion was lost") as raised:
        forte.run(one_zero)
    assert raised.value.code == "QuantumComputerError"
    ionq_server.failure = None
    with pytest.raises(IonQError, match="no reason"):
        forte.run(one_zero)


def test_cancelling(forte, ionq_server, one_zero):
    finished = forte.submit(one_zero, 1)
    finished.cancel()
    assert finished.status() == "completed"

    ionq_server.lifecycle = ["ready"]
    job = forte.submit(one_zero, 1)
    job.cancel()
    assert job.status() == "canceled"
    with pytest.raises(IonQError, match="canceled"):
        job.result()


def test_a_host_that_is_down(one_zero):
    with socket.socket() as bound_but_deaf:
        bound_but_deaf.bind(("127.0.0.1", 0))
        host = f"http://127.0.0.1:{bound_but_deaf.getsockname()[1]}/v0.4"
        with pytest.raises(IonQError, match="No answer from"):
            IonQBackend("simulator", api_key="key", remote_host=host).run(one_zero)


def test_the_key_shows_nowhere(ionq_server, one_zero, caplog, tmp_path):
    caplog.set_level(logging.DEBUG)
    backend = IonQBackend("qpu.forte-1", api_key=f"{ionq_server.api_key}\n")
    job = backend.submit(one_zero, 1, receipt=tmp_path / "receipt.json")
    key, ionq_server.api_key = ionq_server.api_key, "revoked"
    with pytest.raises(IonQError, match=r"401.*Check IONQ_API_KEY") as raised:
        job.result()
    assert raised.value.__context__ is None
    seen = [backend, vars(backend), job, vars(job), caplog.text]
    seen += [traceback.format_exception(raised.value), (tmp_path / "receipt.json").read_text()]
    assert key not in repr(seen)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"remote_host": "http://ionq.invalid/v0.4"}, "unencrypted"),
        ({"remote_host": "http://localhost.invalid/v0.4"}, "unencrypted"),
        ({"remote_host": "http://localhost:secret@ionq.invalid/v0.4"}, "user name"),
        ({"remote_host": "https://ionq.invalid/v0.3"}, "ends in /v0.4"),
        ({"remote_host": "ionq.invalid/v0.4"}, "ends in /v0.4"),
        ({"api_key": None}, "set IONQ_API_KEY"),
        ({"api_key": "two secret\nlines"}, "copy it anew"),
    ],
)
def test_unfit_hosts_and_keys_are_refused_on_construction(options, message):
    with pytest.raises(ValueError, match=message) as raised:
        IonQBackend("simulator", **{"api_key": "key", "remote_host": "http://[::1]/v0.4"} | options)
    assert "secret" not in str(raised.value)
