"""Serves the endpoints over HTTP on loopback, and misbehaves on request."""

import contextlib
import json
import re
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

from tests.ionq_server.service import Service, error


@dataclass
class Fault:
    """Spoils the next `times` requests that match `request`, a pattern such as "POST /jobs".

    With no other field set, the connection closes without a reply.
    """

    request: str
    status: int | None = None
    body: bytes | None = None
    headers: dict[str, str] = field(default_factory=dict)
    after_acting: bool = False  # The request takes effect before its reply is spoilt.
    stall: bool = False  # No reply until the server stops.
    stall_in_body: bool = False  # The headers arrive, and then nothing.
    skip: int = 0  # Matching requests to let through first.
    times: int = 1
    then: Callable[[], None] | None = None  # Runs in place of the reply.


class IonQServer(Service):
    api_key = "loopback-key-0123456789"

    def __init__(self):
        super().__init__()
        self.faults: list[Fault] = []
        self.requests: list[str] = []  # Such as "GET /jobs?limit=25".
        self._lock = threading.Lock()
        self._stopping = threading.Event()
        handler = type("Handler", (_Handler,), {"ionq": self})
        self._http = ThreadingHTTPServer(("127.0.0.1", 0), handler)
        self.url = f"http://127.0.0.1:{self._http.server_port}/v0.4"

    def __enter__(self):
        threading.Thread(target=self._http.serve_forever, args=(0.005,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._stopping.set()
        self._http.shutdown()
        self._http.server_close()

    def inject(self, request, **how):
        self.faults.append(Fault(request, **how))

    def _take_fault(self, request):
        for fault in self.faults:
            if fault.times and re.fullmatch(fault.request, request):
                if fault.skip:
                    fault.skip -= 1
                    continue
                fault.times -= 1
                return fault
        return None


class _Handler(BaseHTTPRequestHandler):
    ionq: IonQServer

    def _serve(self):
        url = urlsplit(self.path.removeprefix("/v0.4"))
        content = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        with self.ionq._lock:
            self.ionq.requests.append(f"{self.command} {url.geturl()}")
            fault = self.ionq._take_fault(f"{self.command} {url.path}")
            if fault is None or fault.after_acting:
                status, reply = self._act(url, content)
        if fault is None:
            self._reply(status, json.dumps(reply).encode(), {})
        elif fault.then:
            fault.then()
        elif fault.stall or fault.stall_in_body:
            if fault.stall_in_body:
                self._reply(fault.status or 200, b"{", {"Content-Length": "99"})
            self.ionq._stopping.wait()
        elif fault.status:
            body = json.dumps(error(fault.status, "injected fault")[1]).encode()
            self._reply(fault.status, body if fault.body is None else fault.body, fault.headers)

    def do_CONNECT(self):
        """As a proxy, it notes where a client wants to go, and refuses."""
        self.ionq.requests.append(f"CONNECT {self.path}")
        self._reply(403, b"", {})

    do_GET = do_POST = do_PUT = _serve

    def _act(self, url, content):
        offered = self.headers.get("Authorization")
        if offered != f"apiKey {self.ionq.api_key}":
            # Echoed, as a careless gateway might, to show whether clients repeat it.
            return error(401, f"invalid credentials: {offered}")
        if not self.path.startswith("/v0.4/"):
            return error(404, "no such version")
        if len(content) > 10_000_000:
            return error(413, "the body may not exceed 10MB")
        if content and self.headers.get("Content-Type") != "application/json":
            return error(415, "the body must be JSON")
        body = json.loads(content) if content else None
        return self.ionq.answer(self.command, url.path, dict(parse_qsl(url.query)), body)

    def _reply(self, status, body, headers):
        with contextlib.suppress(ConnectionError):
            self.send_response_only(status)
            defaults = {"Content-Type": "application/json", "Content-Length": str(len(body))}
            for name, value in (defaults | headers).items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body)

    def log_message(self, *_):
        pass
