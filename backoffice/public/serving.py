"""The server. Waitress reads and writes without a thread, so a slow client holds none."""

import logging
import signal
import threading
import time
from collections.abc import Callable
from contextlib import closing
from typing import Any

from waitress.channel import HTTPChannel
from waitress.server import create_server

from backoffice.errors import UserError, reason
from backoffice.public.application import LARGEST_REQUEST, application
from backoffice.public.tally import Tally

PATIENCE_SECONDS = 20


class _Channel(HTTPChannel):
    """Waitress drops a client that is silent. This also drops one that sends its request a byte at a time."""

    _began = 0.0

    def received(self, data: bytes) -> bool:
        if self.request is None:
            self._began = time.monotonic()
        elif time.monotonic() - self._began > PATIENCE_SECONDS:
            self.will_close = True
            return False
        return super().received(data)


def _bracketed(host: str) -> str:
    """Put an IPv6 address in brackets, so that a port can follow it."""
    return f"[{host}]" if ":" in host else host


def server(tally: Tally, host: str, port: int) -> Any:
    """Make a server that listens on this host and port.

    A proxy on this machine is believed about the scheme and the host that the reader used.
    """
    address = "127.0.0.1" if host == "localhost" else _bracketed(host)
    try:
        made: Any = create_server(
            application(tally),
            listen=f"{address}:{port}",
            threads=4,
            connection_limit=500,
            channel_timeout=PATIENCE_SECONDS,
            cleanup_interval=2,
            max_request_header_size=LARGEST_REQUEST,
            max_request_body_size=LARGEST_REQUEST,
            asyncore_use_poll=True,
            ident="BackOffice",
            trusted_proxy="127.0.0.1",
            trusted_proxy_headers="x-forwarded-proto x-forwarded-host",
        )
    except (OSError, ValueError, OverflowError) as error:
        why = reason(error) if isinstance(error, OSError) else "that is no address of this machine"
        raise UserError(
            f"Cannot listen on {host}, port {port}: {why}. Choose another with --host or --port."
        ) from error
    made.channel_class = _Channel
    return made


def serve(host: str, port: int, ready: Callable[[str], None]) -> None:
    """Serve until it is interrupted or terminated. `ready` is told the address."""
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    with closing(Tally()) as tally, closing(server(tally, host, port)) as running:
        listening = getattr(running, "effective_port", port)
        ready(f"http://{_bracketed(host)}:{listening}/")
        running.run()
