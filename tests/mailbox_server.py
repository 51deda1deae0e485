"""A real SMTP server on loopback, which insists on STARTTLS and a login."""

import email
import email.policy
import socket
import ssl
from contextlib import contextmanager

import trustme
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from backoffice.catalog.library import defaults


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class _Box(list):
    """It refuses mail from or to nobody@, and any that is for full@."""

    async def handle_MAIL(self, server, session, envelope, address, options):
        if address.startswith("nobody@"):
            return "553 5.7.1 Sender not owned by user"
        envelope.mail_from = address
        return "250 OK"

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address.startswith("nobody@"):
            return "550-5.1.1 No such user\r\n550 Try another."
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        if "full@example.org" in envelope.rcpt_tos:
            return "552 5.2.2 Mailbox full"
        self.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"


def _login(server, session, envelope, mechanism, data):
    return AuthResult(success=(data.login, data.password) == (b"library", b"secret"), handled=False)


@contextmanager
def mailbox(folder, monkeypatch):
    """The messages that arrive. The catalog is set up to send to it, and to trust its certificate."""
    authority, context, box = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH), _Box()
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(folder / "authority.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(folder / "authority.pem"))
    server = Controller(
        box,
        "127.0.0.1",
        free_port(),
        tls_context=context,
        require_starttls=True,
        auth_required=True,
        authenticator=_login,
    )
    server.start()
    defaults.change(
        {
            "mail_server": "127.0.0.1",
            "mail_port": str(server.port),
            "mail_user": "library",
            "mail_password": "secret",
            "mail_sender": "library@example.org",
        }
    )
    try:
        yield box
    finally:
        server.stop()
