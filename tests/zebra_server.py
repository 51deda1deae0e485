"""Debian's Zebra on loopback, answering SRU and Z39.50."""

import socket
import subprocess
import time
from contextlib import contextmanager

from mailbox_server import free_port
from making import iso

_CONFIGURATION = """profilePath: .:/usr/share/idzebra-2.0/tab
attset: bib1.att
recordType: grs.marcxml.books
storeData: 1
encoding: utf-8
"""
_PROFILE = """name books
attset bib1.att
reference USmarc
marc usmarc.mar
esetname F @
xpath disable
encoding utf-8
melm 010$a LC-card-number
melm 020$a ISBN
melm 022$a ISSN
melm 100 Author,Personal-name
melm 400 Personal-name
melm 110 Corporate-name
melm 150 Subject-heading
melm 450 Subject-heading
melm 151 Name-geographic
melm 451 Name-geographic
melm 245 Title
"""
_CQL = """set.cql = info:srw/cql-context-set/1/cql-v1.2
set.dc = info:srw/cql-context-set/1/dc-v1.1
set.bath = http://zing.z3950.org/cql/bath/2.0/
index.cql.serverChoice = 1=7
index.bath.isbn = 1=7
index.bath.issn = 1=8
index.bath.lccn = 1=9
index.bath.personalName = 1=1
index.bath.corporateName = 1=2
index.bath.geographicName = 1=58
index.bath.topicalSubject = 1=21
index.dc.title = 1=4
index.dc.creator = 1=1003
relation.eq = 2=3
relation.scr = 2=3
position.any = 3=3
structure.* = 4=1
"""
_SERVER = """<yazgfs>
<listen id="own">tcp:127.0.0.1:{port}</listen>
<server listenref="own"><config>zebra.cfg</config><cql2rpn>cql.properties</cql2rpn>
<retrievalinfo>
<retrieval syntax="usmarc" name="F"/>
<retrieval syntax="xml" name="marcxml" identifier="info:srw/schema/1/marcxml-v1.1">
<backend syntax="usmarc" name="F"><marc inputformat="marc" outputformat="marcxml" inputcharset="utf-8"/></backend>
</retrieval>
</retrievalinfo></server></yazgfs>"""


@contextmanager
def zebra(folder, tool, records, login=""):
    """Its host, port and database. With a login, `user:password`, it answers nobody else."""
    port = free_port()
    files = {
        "zebra.cfg": _CONFIGURATION + (f"passwd: logins\nperm.{login.partition(':')[0]}: r\n" if login else ""),
        "logins": f"{login}\n",
        "books.abs": _PROFILE,
        "cql.properties": _CQL,
        "server.xml": _SERVER.format(port=port),
    }
    for name, text in files.items():
        (folder / name).write_text(text)
    (folder / "books.mrc").write_bytes(iso(*records))
    subprocess.run([tool("zebraidx"), "update", "books.mrc"], cwd=folder, check=True, capture_output=True)
    with subprocess.Popen([tool("zebrasrv"), "-f", "server.xml", "-l", "log"], cwd=folder) as server:
        try:
            for _ in range(600):
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.05)
            yield f"127.0.0.1:{port}/Default"
        finally:
            server.terminate()
