"""`fetch`, against a mock of an FDSN service on loopback."""

import io
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlparse

import obspy
import pytest

from tests.helpers import trace
from workbench import InputError, Project
from workbench.core.errors import Cancelled
from workbench.core.progress import Progress
from workbench.formats import fdsn
from workbench.project.store import Store
from workbench.steps.fetch import Fetch
from workbench.steps.step import run_step
from workbench.steps.work import Work

PERIOD = {"start": "2012-04-04", "end": "2012-04-05", "networks": ("GR",)}


class Service(BaseHTTPRequestHandler):
    """`server.trouble(kind, query)` can give a status, other content, or "hang"."""

    def do_GET(self):
        address = urlparse(self.path)
        kind, query = address.path.split("/")[2], dict(parse_qsl(address.query))
        self.server.asked.append((kind, query))
        answer = self.server.trouble(kind, query) or self.content(kind, query)
        if answer == "hang":
            self.server.released.wait(30)
            return
        self.send_response(answer if isinstance(answer, int) else 200)
        self.end_headers()
        self.wfile.write(b"" if isinstance(answer, int) else answer)

    def content(self, kind, query):
        content = io.BytesIO()
        if kind == "station":
            obspy.read_inventory().select(network="GR", channel="HHZ").write(content, "STATIONXML")
        elif kind == "event":
            obspy.read_events().write(content, "QUAKEML")
        else:
            trace(f"GR.{query['station']}..HHZ", obspy.UTCDateTime(query["starttime"])).write(content, "MSEED")
        return content.getvalue()

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(fdsn, "_PAUSES_S", (0, 0))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Service) as mock:
        mock.asked, mock.trouble, mock.released = [], lambda kind, query: None, threading.Event()
        mock.address = f"http://127.0.0.1:{mock.server_port}"
        threading.Thread(target=mock.serve_forever, kwargs={"poll_interval": 0.01}).start()
        yield mock
        mock.released.set()
        mock.shutdown()


@pytest.fixture
def fetch(server, tmp_path):
    with Project(tmp_path) as project:
        yield lambda **options: project.run("fetch", service=server.address, **{**PERIOD, **options}).summary


def test_stations_events_and_waveforms_around_them(fetch, server, tmp_path):
    summary = fetch(
        what="stations,events,waveforms", around_events_s=(10, 60), latitude=48.5, longitude=12, radius_km=222.39
    )
    assert (summary["stations"], summary["events"], summary["waveforms_fetched"]) == (2, 3, 6)
    assert server.asked[0][1]["level"] == "response" and float(server.asked[0][1]["maxradius"]) == pytest.approx(2)
    with Project(tmp_path) as project:
        time = project.catalog()[0].origins[0].time
        assert len(project.waveforms(time - 10, time - 5)) == 2


def test_empty_replies_are_said_and_are_no_error(fetch, server):
    server.trouble = lambda kind, query: 204 if kind == "event" or query.get("station") == "WET" else None
    summary = fetch(what="stations,events,waveforms")
    assert (summary["waveforms_fetched"], summary["waveforms_empty"]) == (4, 4) and "no events" in summary["warnings"][
        0
    ]


@pytest.mark.parametrize("trouble", [500, 503, 403, "hang", b"<html>Please sign in</html>"])
def test_a_failed_request_is_reported_and_only_it_is_repeated(fetch, server, trouble):
    server.trouble = lambda kind, query: (
        trouble if query.get("station") == "FUR" and "T06" in query["starttime"] else None
    )
    summary = fetch(timeout_s=1)
    assert (summary["waveforms_fetched"], summary["waveforms_failed"]) == (7, 1) and "FUR" in summary["warnings"][0]
    server.trouble, server.asked = lambda kind, query: None, []
    assert fetch(what="waveforms")["waveforms_present"] == 7 and len(server.asked) == 1


def test_a_passing_failure_is_tried_again(fetch, server):
    server.trouble = lambda kind, query: 503 if len(server.asked) < 3 else None
    assert fetch(what="stations")["stations"] == 2


@pytest.mark.parametrize(
    ("trouble", "message"),
    [("hang", "no answer within 0.2 s"), (400, "refused the request"), (b"nonsense", "not recognised")],
)
def test_without_stations_it_stops_with_the_cause(fetch, server, trouble, message):
    server.trouble = lambda kind, query: trouble
    with pytest.raises(InputError, match=message):
        fetch(timeout_s=0.2)


def test_a_service_that_has_gone_down_is_given_up_and_what_came_is_kept(fetch, server, tmp_path):
    server.trouble = lambda kind, query: 500 if kind == "dataselect" and query["station"] == "WET" else None
    with pytest.raises(InputError, match="run it again to resume"):
        fetch()
    with Project(tmp_path) as project:
        assert project.status()["waveform_files"] == 4


def test_cancel_does_not_wait_for_the_service_and_the_next_run_resumes(fetch, server, tmp_path):
    progress = Progress(lambda stage, done, _: progress.cancel() if "waveforms" in stage and done == 4 else None)
    server.trouble = lambda kind, query: "hang" if query.get("station") == "WET" else None
    with Store(tmp_path) as store, pytest.raises(Cancelled):
        run_step(store, Fetch(server.address, **PERIOD), Work(progress))
    assert not server.released.is_set()
    server.trouble = lambda kind, query: None
    summary = fetch()
    assert (summary["waveforms_present"], summary["waveforms_fetched"]) == (4, 4)


def test_nothing_is_asked_without_a_service(tmp_path):
    with Project(tmp_path) as project, pytest.raises(InputError, match="needs a service"):
        project.run("fetch", **PERIOD)
