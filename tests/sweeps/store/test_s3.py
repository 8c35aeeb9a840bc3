"""S3 as moto serves it on loopback, behind a proxy that misbehaves on request."""

import http.client
import itertools
import logging
import threading
import time
from collections import Counter
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pandas as pd
import pytest
from moto.server import ThreadedMotoServer

import sweeps
from hhsg import InputError
from sweeps.redaction import without_secrets
from sweeps.store import lock, parts, writer
from sweeps.store.backends import outage
from sweeps.store.folder import Folder, StorageError

pytestmark = pytest.mark.xdist_group("s3")

SWEEP = ("sweep", "smoke", "executor=inline", "--out")
FAULTS = ("throttle", "error", "drop request", "drop answer", "cut answer", "delay")


class Proxy(BaseHTTPRequestHandler):
    """Passes requests on to moto. `server.fault(verb, path)` names what goes wrong with each."""

    def forward(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.seen.append((self.command, self.path))
        self.server.uploaded[self.path] += len(body)
        fault = self.server.fault(self.command, self.path)
        refusals = {
            "throttle": (503, "SlowDown"),
            "error": (500, "InternalError"),
            "deny": (403, "AccessDenied"),
        }
        if fault in refusals:
            status, code = refusals[fault]
            return self.answer(status, [], f"<Error><Code>{code}</Code></Error>".encode())
        if fault == "drop request":
            return None
        time.sleep(0.05 * (fault == "delay"))
        upstream = http.client.HTTPConnection(*self.server.upstream)
        if fault == "unconditional":
            del self.headers["If-None-Match"]
        upstream.request(
            self.command, self.path, body, {k: v for k, v in self.headers.items() if k != "Expect"}
        )
        reply = upstream.getresponse()
        content = reply.read()
        upstream.close()
        if fault != "drop answer":
            self.answer(reply.status, reply.getheaders(), content, cut=fault == "cut answer")

    def answer(self, status, headers, content, cut=False):
        self.send_response(status)
        for name, value in headers:
            if name.lower() not in ("content-length", "connection"):
                self.send_header(name, value)
        self.send_header("Content-Length", len(content))
        self.send_header("Connection", "close")
        self.end_headers()
        self.wfile.write(content[: len(content) // 2] if cut else content)

    def parse_request(self):
        parsed = super().parse_request()
        self.close_connection = True
        return parsed

    protocol_version = "HTTP/1.1"
    do_GET = do_PUT = do_HEAD = do_DELETE = forward

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def servers():
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    moto = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    moto.start()
    proxy = ThreadingHTTPServer(("127.0.0.1", 0), Proxy)
    proxy.upstream = moto.get_host_and_port()
    direct = http.client.HTTPConnection(*proxy.upstream)
    direct.request("PUT", "/bucket")
    assert direct.getresponse().status == 200
    direct.close()
    threading.Thread(target=proxy.serve_forever, daemon=True).start()
    yield proxy
    proxy.shutdown()
    proxy.server_close()
    moto.stop()


@pytest.fixture(autouse=True)
def proxy(servers, monkeypatch):
    servers.seen = []
    servers.uploaded = Counter()
    servers.fault = lambda verb, path: None
    monkeypatch.setenv("AWS_ENDPOINT_URL", f"http://127.0.0.1:{servers.server_port}")
    monkeypatch.setattr(outage, "_FIRST_PAUSE", 0.002)
    return servers


def loaded(address):
    runs = sweeps.load(address).runs
    return runs.drop(columns=["seconds", "curve_seconds", "node"], errors="ignore")


def test_a_sweep_in_s3_resumes_and_equals_one_on_disk(cli, proxy):
    address = "s3://bucket/my sweep, été"
    cli(*SWEEP, address, "seed=0,1")
    assert "6 stored already, 6 to do" in cli(*SWEEP, address).err
    cli(*SWEEP, "out")
    remote = loaded(address.replace(" ", "%20"))
    pd.testing.assert_frame_equal(remote, loaded("out"))
    assert cli("table", address).out == cli("table", "out").out
    assert cli("report", address).out.strip().endswith(f"{address}/report/index.html")
    assert b"</html>" in Folder(address).read("report/index.html")
    assert "12 done" in cli("status", address).out
    assert "matches" in cli("rerun", address, remote.run_id[0]).out
    assert not [path for verb, path in proxy.seen if verb == "HEAD"]


def test_a_faulty_store_changes_no_row(cli, proxy):
    faults = {
        verb: itertools.cycle([f for fault in FAULTS for f in (fault, None)]) for verb in ("GET", "PUT")
    }
    proxy.fault = lambda verb, path: next(faults.get(verb, iter([None])))
    cli(*SWEEP, "s3://bucket/faulty", "seed=0,1")
    assert "damaged" not in cli(*SWEEP, "s3://bucket/faulty").err
    cli(*SWEEP, "out")
    pd.testing.assert_frame_equal(loaded("s3://bucket/faulty"), loaded("out"))


@pytest.mark.parametrize("fault", FAULTS)
def test_each_request_survives_each_fault(proxy, fault):
    folder = Folder(f"s3://bucket/{fault}")
    with folder.guarded(lambda: None):
        faults = itertools.cycle([fault, None])
        proxy.fault = lambda verb, path: next(faults)
        assert folder.read("runs/file") is None
        for content in (b"first", b"second"):
            folder.write("runs/file", content)
            assert (folder.files("runs"), folder.read("runs/file")) == (["file"], content)
        folder.remove("runs/file")
        assert folder.files("runs") == []


def test_a_store_that_stays_away_stops_the_sweep_and_no_reader_misses_rows(cli, proxy, monkeypatch):
    monkeypatch.setattr(outage, "PATIENCE", 0.3)
    cli(*SWEEP, "s3://bucket/away", "seed=0,1")
    proxy.fault = lambda verb, path: "throttle" if verb == "PUT" and "/runs/" in path else None
    assert "SlowDown" in cli(*SWEEP, "s3://bucket/away", status=1).err
    Folder("s3://bucket/away").remove(".lock")  # its holder, this process, would be waited for
    proxy.fault = lambda verb, path: "error" if "/runs/" in path else None
    assert "cannot read" in cli("table", "s3://bucket/away", status=1).err
    proxy.fault = lambda verb, path: None
    assert "6 stored already, 6 to do" in cli(*SWEEP, "s3://bucket/away").err


@pytest.mark.parametrize("fault", ["drop request", "error"])
@pytest.mark.parametrize(("seconds", "survived"), [(300, True), (400, False)])
def test_an_outage_of_five_minutes_is_waited_for_aloud(proxy, monkeypatch, caplog, fault, seconds, survived):
    """By a clock that moves only while the client sleeps."""
    clock = SimpleNamespace(now=0.0, monotonic=lambda: clock.now)
    clock.sleep = lambda pause: setattr(clock, "now", clock.now + pause)
    monkeypatch.setattr(outage, "time", clock)
    folder = Folder("s3://bucket/outage")
    folder.write("file", b"before")
    proxy.fault = lambda verb, path: fault if clock.now < seconds else None
    if survived:
        folder.write("file", b"after")
        assert folder.read("file") == b"after"
    else:
        with pytest.raises(StorageError, match="tried for 330 s"):
            folder.write("file", b"after")
    assert 5 <= sum(message.startswith("waiting for s3://bucket/outage") for message in caplog.messages) <= 6


def test_the_bytes_uploaded_grow_in_step_with_the_rows(cli, proxy, monkeypatch):
    """With a save after every run. One file that is replaced each time would be uploaded 40 times."""
    monkeypatch.setattr(writer.Store, "save_if_due", writer.Store.save)
    monkeypatch.setattr("sweeps.execution.backlog._MAX_BATCH", 1)
    cli(*SWEEP, "s3://bucket/bytes", "method=ff", "seed=range(40)", "bound=false", "energy.enabled=false")
    folder = Folder("s3://bucket/bytes")
    uploads = Counter(path for verb, path in proxy.seen if verb == "PUT" and "/runs/" in path)
    stored = sum(len(folder.read(f"runs/{file}")) for file in folder.files("runs"))
    assert uploads.total() >= 40
    assert sum(proxy.uploaded[path] for path in uploads) <= (parts._MAX_UPLOADS + 1) * stored
    assert len(loaded("s3://bucket/bytes")) == 40


def test_a_write_that_arrives_late_replaces_nothing(proxy, monkeypatch):
    """The first sweep's lease is good when it sends its file, and gone when that arrives."""
    monkeypatch.setattr(lock, "_SILENCE", 0.5)
    monkeypatch.setattr(lock, "_BEAT", 600)
    first, second = Folder("s3://bucket/late"), Folder("s3://bucket/late")

    def take_over(verb, path):
        if verb == "PUT":
            proxy.fault = lambda verb, path: None
            with lock.exclusive(second):
                second.write(name, b"second")

    for name in ("old", "new"):
        first.write("old", b"first")
        with lock.exclusive(first), pytest.raises(StorageError, match="taken over"):
            proxy.fault = take_over
            first.write(name, b"late")
        assert second.read(name) == b"second"


def test_the_address_can_hold_the_endpoint_and_its_secret_is_shown_nowhere(cli, proxy, monkeypatch):
    monkeypatch.setenv("AWS_ENDPOINT_URL", "http://127.0.0.1:9")
    options = f"endpoint_override=127.0.0.1:{proxy.server_port}&scheme=http&region=us-east-1"
    address = f"s3://key:open/sesame+@bucket/own?{options}"
    said = [cli(*SWEEP, address), cli("status", address), cli("rerun", address, "zzz", status=2)]
    said.append(cli("table", address.replace("own", "other"), status=2))
    said.append(cli("table", address.replace("bucket", "absent"), status=2))
    said.append(cli("table", f"s3://bucket/own?secret_key=sesame&{options}", status=2))
    said.append(cli("table", f"s3://key:sesame/own?{options}", status=2))
    assert "sesame" not in repr(said)
    assert b"sesame" not in Folder(address).read("manifest.json")


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("--out 's3://k:a/b@c@bucket/p q'", "--out 's3://bucket/p q'"),
        ("hydra.run.dir=s3://k:s@b/p?endpoint_override=http://u:w@h:90", "hydra.run.dir=s3://b/p?endpoint_override=http://h:90"),
        ("s3://k:12/ab@bucket/p", "s3://bucket/p"),
        ("s3://b/p?region=r&session_token=t", "s3://b/p?region=r&session_token=..."),
        ("s3://bucket/me@home", "s3://bucket/me@home"),
    ],
)  # fmt: skip
def test_secrets_are_cut_from_addresses(text, shown):
    assert without_secrets(text) == shown


def test_a_study_in_s3_goes_on(cli):
    words = ("tune", "executor=inline", "fields=2", "seeds=1", "holdout_fields=2", "method.generations=2")
    cli(*words, "trials=2", "--out", "s3://bucket/study")
    assert "2 stored already" in cli(*words, "trials=3", "--out", "s3://bucket/study").err
    assert sweeps.load("s3://bucket/study").trials.number.tolist() == [0, 1, 2]


def test_a_missing_bucket_and_a_missing_permission_are_named(cli, proxy):
    assert "bucket does not exist" in cli(*SWEEP, "s3://absent/sweep", status=2).err
    proxy.fault = lambda verb, path: "deny" if verb == "PUT" else None
    assert "PutObject" in cli(*SWEEP, "s3://bucket/denied", status=2).err
    folder = Folder("s3://bucket/denied")
    proxy.fault = lambda verb, path: "deny" if verb == "GET" and "?" not in path else None
    folder.write("present", b"")
    assert folder.read("absent") is None
    with pytest.raises(StorageError, match="GetObject"):
        folder.read("present")


def test_a_store_that_ignores_conditions_is_named(cli, proxy):
    proxy.fault = lambda verb, path: "unconditional"
    assert "ignores conditional writes" in cli(*SWEEP, "s3://bucket/lax", "method=ff").err


def test_a_live_lease_is_refused(monkeypatch):
    monkeypatch.setattr(lock, "_BEAT", 0.1)
    folder = Folder("s3://bucket/locked")
    with lock.exclusive(folder), pytest.raises(InputError, match="in use"), lock.exclusive(folder):
        pass
    assert folder.read(".lock") is None
