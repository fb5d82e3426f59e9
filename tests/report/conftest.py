import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from pytest_uwbcompliance.report.render import write_reports
from tests.report.samples import full_record


@pytest.fixture(scope="session")
def drawn(tmp_path_factory):
    """The folder of a passing, simulated run with two modes."""
    folder = tmp_path_factory.mktemp("drawn")
    assert write_reports(full_record(simulated=True), folder).problems == []
    return folder


@pytest.fixture
def web(tmp_path):
    """A server on the loopback address that serves `tmp_path` and notes every request."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            server.requests.append(self.path)
            file = tmp_path / self.path.lstrip("/")
            self.send_response(200 if file.is_file() else 404)
            self.send_header("Content-Type", "text/html")
            self.end_headers()
            self.wfile.write(file.read_bytes() if file.is_file() else b"")

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests = []
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield server
        server.shutdown()
