"""An SRU server on loopback that answers as a test tells it to."""

import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from typing import NamedTuple
from urllib.parse import parse_qsl, urlsplit

from backoffice.marc.formats import marcxml


class Reply(NamedTuple):
    body: bytes = b""
    status: int = 200
    headers: tuple = ()


class Request(NamedTuple):
    number: int  # From 1.
    parameters: dict  # A character to each byte.
    headers: dict


def diagnostic(number, message, details=""):
    return (
        f'<diagnostic xmlns="http://www.loc.gov/zing/srw/diagnostic/"><uri>info:srw/diagnostic/1/{number}</uri>'
        f"<details>{details}</details><message>{message}</message></diagnostic>"
    )


def page(total, *hits, refusal=""):
    """A hit is a record, or the XML that stands for one."""
    texts = (hit if isinstance(hit, str) else marcxml.write(hit, []) for hit in hits)
    records = "".join(f"<zs:record><zs:recordData>{text}</zs:recordData></zs:record>" for text in texts)
    count = "" if total is None else f"<zs:numberOfRecords>{total}</zs:numberOfRecords>"
    return (
        f'<?xml version="1.0"?><zs:searchRetrieveResponse xmlns:zs="http://www.loc.gov/zing/srw/">{count}'
        f"<zs:records>{records}</zs:records><zs:diagnostics>{refusal}</zs:diagnostics></zs:searchRetrieveResponse>"
    ).encode()


@contextmanager
def answering(reply_to):
    """The server, with its `address` and the `requests` that it has had."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            parameters = dict(parse_qsl(urlsplit(self.path).query, encoding="latin-1"))
            server.requests.append(Request(len(server.requests) + 1, parameters, dict(self.headers)))
            reply = reply_to(server.requests[-1])
            self.send_response(reply.status)
            for name, value in reply.headers:
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(reply.body)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.address, server.requests = f"http://127.0.0.1:{server.server_port}/", []
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            yield server
        finally:
            server.shutdown()
