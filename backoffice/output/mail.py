"""E-mail, by SMTP."""

import io
import os
import re
import smtplib
import ssl
from email.message import EmailMessage
from email.utils import formatdate, make_msgid

from backoffice.catalog.library import settings
from backoffice.catalog.library.settings import Settings
from backoffice.catalog.progress import Progress
from backoffice.errors import FieldError, UserError, reason
from backoffice.output.documents import OutputDocument
from backoffice.text import clipped, visible

_ADDRESS = re.compile(r"[\w.!#$%&'*+/=?^`{|}~-]+@[\w-]+(\.[\w-]+)*", re.ASCII)
_TYPES = {
    "txt": ("text", "plain"),
    "csv": ("text", "csv"),
    "pdf": ("application", "pdf"),
    "xlsx": ("application", "vnd.openxmlformats-officedocument.spreadsheetml.sheet"),
}
_TIMEOUT_SECONDS = 30

Refused = dict[str, tuple[int, bytes]]  # Each address, with the server's code and words.


def addresses(typed: str) -> list[str]:
    """Split and check the e-mail addresses that were typed."""
    recipients = re.split(r"[,; ]+", typed.strip(" ,;"))
    if not all(_ADDRESS.fullmatch(address) for address in recipients):
        raise FieldError("address", "Type an e-mail address, or several with commas between.")
    return recipients


def send(document: OutputDocument, typed: str, ending: str, progress: Progress) -> str:
    """Mail a document in the format with this file ending, and return what to tell the user.

    Short text is the message's body, and anything else is attached.
    """
    current, to, content = settings.current(), addresses(typed), io.BytesIO()
    if not (current.mail_server and current.mail_sender):
        raise UserError("E-mail is not set up. Give the mail server and the sender in Defaults.")
    document.writer_for(f".{ending}")(content, progress)
    message = EmailMessage()
    message["From"], message["To"], message["Date"] = current.mail_sender, ", ".join(to), formatdate(localtime=True)
    message["Subject"] = visible(f"{current.library_name}: {document.title}")
    message["Message-ID"] = make_msgid(domain=current.mail_sender.rpartition("@")[2])
    if ending == "txt" and content.tell() < 20_000:
        message.set_content(content.getvalue().decode())
    else:
        message.set_content(f"{document.title} is attached.")
        main, sub = _TYPES[ending]
        parameters = {"charset": "utf-8"} if main == "text" else {}
        message.add_attachment(
            content.getvalue(), main, sub, filename=f"{file_stem(document.title)}.{ending}", params=parameters
        )
    refused = _deliver(message, current)
    accepted = ", ".join(address for address in to if address not in refused)
    if refused:
        return f"Sent to {accepted}. The server refused {_with_reasons(refused)}."
    return f"Sent to {accepted}."


def file_stem(title: str) -> str:
    """Make a file name, without its ending, of a title."""
    return "-".join(re.findall(r"[a-z0-9]+", title.lower()))


def _server_reply(code: int, reply: bytes | str) -> str:
    text = reply.decode(errors="replace") if isinstance(reply, bytes) else reply
    return clipped(" ".join(f"{code} {text}".split()), 300).rstrip(".")


def _with_reasons(refused: Refused) -> str:
    return ", ".join(f"{address} ({_server_reply(*reply)})" for address, reply in refused.items())


def _deliver(message: EmailMessage, current: Settings) -> Refused:
    """Send a message, and return the addresses that were refused if others were not."""
    server, port, trust = current.mail_server, current.mail_port, ssl.create_default_context()
    if current.mail_user and current.mail_security == "none":
        raise UserError("The mail password would travel unprotected. Set Mail security to starttls or tls.")
    try:
        smtp: smtplib.SMTP
        if current.mail_security == "tls":
            smtp = smtplib.SMTP_SSL(server, port, timeout=_TIMEOUT_SECONDS, context=trust)
        else:
            smtp = smtplib.SMTP(server, port, timeout=_TIMEOUT_SECONDS)
        with smtp:
            if current.mail_security == "starttls":
                smtp.starttls(context=trust)
            if current.mail_user:
                smtp.login(current.mail_user, os.environ.get("BACKOFFICE_MAIL_PASSWORD") or current.mail_password)
            return smtp.send_message(message)
    except smtplib.SMTPAuthenticationError as error:
        reply = _server_reply(error.smtp_code, error.smtp_error)
        raise UserError(f"{server} refused the mail user or password ({reply}). Check them in Defaults.") from error
    except smtplib.SMTPRecipientsRefused as error:
        raise UserError(f"{server} refused the address {_with_reasons(error.recipients)}.") from error
    except smtplib.SMTPResponseException as error:
        raise UserError(f"{server} refused the mail: {_server_reply(error.smtp_code, error.smtp_error)}.") from error
    except ssl.SSLCertVerificationError as error:
        raise UserError(f"The certificate of {server} cannot be trusted: {error.verify_message}.") from error
    except OSError as error:
        raise UserError(f"Mail through {server}, port {port}, failed: {reason(error).rstrip('.')}.") from error
    except UnicodeError as error:
        raise UserError("The mail server's name, user and password must be in ASCII.") from error
