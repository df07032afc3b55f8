"""A marked secret, markup and a formula are planted in device data, and followed through a real service."""

import base64
import csv
import io
import re
import sqlite3
from contextlib import closing
from types import SimpleNamespace
from urllib.parse import quote
from xml.sax.saxutils import escape

import httpx
import lxml.html

from tests import crawler
from tests.devices import scripted_server
from tests.explorer.alerts.test_digests import mail_server
from tests.stack import PASSWORD, Stack, wait_for
from tests.web_server import serving

MARK = "zq7hush"  # every secret starts with it
MARKUP = "<b id=planted>bold</b>"
FORMULA = "=SUM(40,2)"
MODULE = """
module plant {
  yang-version 1.1; namespace "urn:plant"; prefix p;
  import ietf-netconf-acm { prefix nacm; }
  container plant {
    leaf word { nacm:default-deny-all; type string; }
    leaf password { type string { length "1..4"; } }
    leaf banner { type string; }
    leaf location { type string; }
    leaf archive { type string; }
    leaf uses { type leafref { path "../snmp/community/name"; } }
    leaf points { type instance-identifier; }
    anydata extra;
    list port { key name; leaf name { type string; } leaf note { type string; } }
    container snmp { list community { key name; leaf name { type string; } leaf view { type string; } } }
  }
}
"""


def planted(side, status=""):
    """Each side has the same keys and its own values, so that every leaf is an override."""
    secret, markup, formula = f"{MARK}-{side}", f"{escape(MARKUP)} {side}", f"{FORMULA}&amp;{side}"
    texts = f"<banner {status}>{markup}</banner><location>{formula}</location>"
    ports = "".join(f"<port><name>{name}</name><note>{side}</note></port>" for name in (escape(MARKUP), FORMULA))
    communities = "".join(f"<community><name>{MARK}-{n}</name><view>{side}</view></community>" for n in ("a", "b"))
    both = f"<password>{secret}</password>{texts}{ports}<snmp>{communities}</snmp>"
    return f"""<data xmlns:s="urn:ietf:params:xml:ns:yang:ietf-yang-opstate-metadata">
      <plant xmlns="urn:plant" xmlns:p="urn:plant">{both}
        <word>{secret}</word><archive>ftp://noc:{secret}@192.0.2.1/</archive><uses>{secret}</uses>
        <points>/p:plant/p:snmp/p:community[p:name='{secret}']</points>
        <extra><radius><key>{secret}</key></radius></extra>
      </plant>
      <wild xmlns="urn:unmodelled">{both}<anything>$9${secret}</anything></wild>
    </data>"""


def upload(stack, **texts):
    files = {name: (f"{name}.xml", text) for name, text in texts.items()} | {"yang": ("plant.yang", MODULE)}
    answer = stack.api.post("/api/v1/devices/planted/snapshots/", files=files)
    if answer.status_code == 201:
        address = f"/api/v1/devices/planted/snapshots/{answer.json()['id']}/"
        wait_for(lambda: stack.api.get(address).json()["view_state"] == "ready")
    return answer


def add(stack, what, **fields):
    answer = stack.api.post(f"/api/v1/{what}/", json=fields)
    assert answer.is_success, answer.text
    return answer


def poll_a_device_that_quotes_its_secret(stack):
    address = "/api/v1/devices/polled/"
    with scripted_server.ScriptedServer() as server:
        # It serves no module, and only a model tells that the leaves of <plant> are secrets.
        server.script["get-config"] = re.sub(r"(?s)<plant .*</plant>", "", planted("polled"))
        login = {"username": "noc", "password": scripted_server.PASSWORD}
        add(stack, "devices", name="polled", host="127.0.0.1", port=server.target().port, listen=False, **login)
        wait_for(lambda: stack.api.get(f"{address}snapshots/").json()["results"])
        said = f"{MARK}-polled upset {escape(MARKUP)}, and so did {scripted_server.PASSWORD}"
        server.script["get-config"] = scripted_server.error("operation-failed", said)
        stack.api.post(f"{address}poll/")
        failure = wait_for(lambda: stack.api.get(address).json()["last_error"])
    assert f"[masked] upset {MARKUP}, and so did [masked]" in failure


def findings(stack):
    return stack.api.get("/api/v1/findings/?device=planted&limit=500").json()["results"]


def everything_served(stack):
    """As an administrator, who sees the most, but without asking to reveal."""
    rows = stack.api.get("/api/v1/devices/planted/rows/").json()["results"]
    starts = [
        *crawler.addresses(["planted", "polled"]),
        *(f"/devices/planted/node/?node={quote(row['path'])}" for row in rows),
        *(f"/restconf/planted/ds/{name}" for name in ("system", "running", "intended", "operational")),
        "/restconf/planted/ds/running?with-applied-cfg-metadata=annotate-all",
        "/restconf/planted/data?fields=plant:plant(word;snmp/community(name))",
    ]
    headers = {**stack.api.headers, "Accept": "application/yang-data+xml, */*;q=0.5"}
    with httpx.Client(base_url=stack.url, headers=headers, timeout=60, trust_env=False) as client:
        client.get("/login/")
        form = {"username": "admin", "password": PASSWORD, "csrfmiddlewaretoken": client.cookies["csrftoken"]}
        assert client.post("/login/", data=form).is_redirect
        return list(crawler.crawl(client, starts, avoid=r"/replies/|^/api/(schema|docs)/"))


def stored(folder):
    """Every file, and the messages that the broker keeps in base64."""
    for file in filter(lambda path: path.is_file(), list(folder.rglob("*"))):
        yield file, (content := file.read_bytes())
        yield from ((file, base64.b64decode(body)) for body in re.findall(rb'"body": "([\w+/=]+)"', content))


def check_that_text_stays_text(answers):
    def of_type(kind):
        return [answer for answer in answers if answer.is_success and kind in answer.headers.get("Content-Type", "")]

    pages = [lxml.html.fromstring(answer.text) for answer in of_type("text/html") if answer.text.strip()]
    assert not any(page.xpath("//*[@id='planted']") for page in pages)
    assert sum(MARKUP in page.text_content() for page in pages) > 10
    assert all("default-src" in answer.headers["Content-Security-Policy"] for answer in of_type("text/html"))
    tables = [csv.reader(io.StringIO(answer.text)) for answer in of_type("text/csv")]
    cells = [cell for table in tables for row in table for cell in row]
    assert any(FORMULA in cell for cell in cells)
    assert not [cell for cell in cells if cell.startswith(("=", "+", "@"))]
    sheets = b"".join(part for answer in of_type("spreadsheetml") for part in list(crawler.contents(answer))[2:])
    assert FORMULA.encode() in sheets
    assert not re.search(rb"<f>[^<]*SUM\(40", sheets)


def rotate_the_key(stack):
    """Beside the running service, which must go on reading and writing."""
    before, rows = findings(stack), stack.api.get("/api/v1/devices/planted/rows/").json()
    old = stack.dsx("key", "status").stdout.split()[0]
    for command in ("key", "rotate"), ("key", "retire", "--now"):
        assert (done := stack.dsx(*command)).returncode == 0, done.stdout + done.stderr
    assert (findings(stack), stack.api.get("/api/v1/devices/planted/rows/").json()) == (before, rows)
    assert upload(stack, system=planted("upgraded"), running=planted("last")).status_code == 201
    assert (done := stack.dsx("verify")).returncode == 0, done.stdout
    with closing(sqlite3.connect(stack.home / "dsx.sqlite3")) as database:
        assert f"X'01{old.upper()}" not in "".join(database.iterdump())


def test_a_planted_secret_gets_nowhere_and_markup_and_formulas_stay_text(tmp_path):
    smtp = SimpleNamespace()
    (tmp_path / "tmp").mkdir()
    with mail_server(smtp) as mailbox, serving(lambda _: (200, {}, {})) as receiver:
        mail = {"HOST": "127.0.0.1", "PORT": str(smtp.EMAIL_PORT), "SECURITY": "none", "FROM": "dsx@example.net"}
        settings = {f"DSX_SMTP_{name}": value for name, value in mail.items()}
        with Stack(tmp_path, DSX_LOG_LEVEL="info", TMPDIR=str(tmp_path / "tmp"), **settings) as stack:
            signing = add(stack, "webhooks", name="chat", url=f"{receiver.url}/{MARK}-hook").json()["secret"]
            add(stack, "digests", name="team", address="team@example.net", period="weekly")
            add(stack, "devices", name="planted", protocol="file")
            failed = f's:cfg-status="failed" s:cfg-status-reason="{MARK}-a clashes with {escape(MARKUP)}"'
            sides = {"running": planted("running", failed), "operational": planted("applied", failed)}
            answers = [upload(stack, system=planted(side), **sides) for side in ("factory", "upgraded")]
            answers.append(upload(stack, running=f"<data><password>a<{MARK}</password></data>"))
            assert [answer.status_code for answer in answers] == [201, 201, 400]
            poll_a_device_that_quotes_its_secret(stack)
            answers.append(add(stack, "devices/planted/try-edit", edit=planted("tried").replace("data", "config")))

            wait_for(lambda: any(b"system.changed" in request.body for request in receiver.requests))
            stack.python("from explorer.models import Digest\nDigest.objects.update(next_at='2020-01-01T00:00Z')")
            kinds = {finding["kind"] for finding in findings(stack)}
            assert kinds >= {"sensitive-override", "dangling-reference", "invalid", "not-applied", "system-changed"}
            assert MARK in stack.api.get("/api/v1/devices/planted/rows/?reveal=true").text  # it did arrive
            assert MARK in stack.api.get("/api/v1/devices/planted/snapshots/1/replies/running/").text
            answers += everything_served(stack)
            wait_for(lambda: mailbox.mails)
            rotate_the_key(stack)
            credentials = (MARK, signing, scripted_server.PASSWORD, PASSWORD, stack.token("admin"))

    assert not [str(answer.url) for answer in answers if answer.status_code == 500]
    sent = [("webhook", request.body) for request in receiver.requests]
    sent += [("mail", f"{mail.message}{mail.text}".encode()) for mail in mailbox.mails]
    assert {way for way, content in sent if MARKUP.encode() in content and b"masked:" in content} == {"webhook", "mail"}
    served = [(answer.url, content) for answer in answers for content in crawler.contents(answer)]
    forms = [form for text in credentials for form in (text.encode(), text.encode().hex().encode())]
    places = [*served, *sent, *stored(tmp_path)]
    assert not {str(place) for place, content in places if any(form in content for form in forms)}
    check_that_text_stays_text(answers)
