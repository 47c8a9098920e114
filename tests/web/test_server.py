"""Who is let in, and what happens under load and when the database goes away."""

import re
import signal
import socket
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from fixtures.cluster import Cluster
from fixtures.command import kwsearch, start_kwsearch, wait_until
from fixtures.helpdesk import helpdesk
from fixtures.web import searching, serving, text_of

TOKEN = "a-token-of-enough-length"


@pytest.mark.parametrize("path", ["/", "/api/search?q=a", "/static/style.css", "/nothing", "/?k=0"])
def test_every_response_has_the_strict_headers(site, path):
    headers = site.get(path).headers
    assert headers["content-security-policy"].startswith("default-src 'none';")
    assert not re.search(r"unsafe|\*|http|data:", headers["content-security-policy"])
    assert (headers["x-content-type-options"], headers["referrer-policy"]) == ("nosniff", "no-referrer")
    assert headers["cache-control"] == ("no-cache" if "static" in path else "no-store")


def test_a_foreign_host_header_is_refused(site, agent):
    def allowed(client, *hosts):
        return [client.get("/api/search", headers={"Host": host}).is_success for host in hosts]

    assert all(allowed(site, "localhost", "LOCALHOST:8484", "127.0.0.1:1", "[::1]:8484"))
    assert not any(allowed(site, "evil.example", "localhost.evil.example", "a@localhost", "192.0.2.1", ""))
    with serving(agent, host="0.0.0.0", allowed_hosts=("Search.example",)) as public:
        assert allowed(public, "search.example:443", "192.0.2.1", "evil.example") == [True, True, False]


def test_other_sites_may_link_but_not_load(site):
    for destination, status in (("document", 200), ("image", 403), ("empty", 403), ("iframe", 403)):
        headers = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": destination}
        assert site.get("/?q=kettle", headers=headers).status_code == status


def test_it_takes_no_method_that_writes(site):
    assert {site.request(method, "/api/search").status_code for method in ("POST", "PUT", "DELETE")} == {405}


def test_a_token_guards_every_route(agent):
    with serving(agent, token=TOKEN) as site:
        for path in ("/", "/api/search", "/openapi.json", "/row", "/answers.csv", "/parts/results", "/form"):
            for headers in ({}, {"Authorization": "Bearer wrong"}, {"Cookie": b"kwsearch=\xe9"}):
                page = site.get(f"{path}?q=lisbon", headers=headers)
                assert page.status_code == 401 and "Alder" not in page.text
        assert site.get("/static/../api/search?q=lisbon").status_code == 401
        assert "Alder" in site.get("/api/search?q=lisbon", headers={"Authorization": f"Bearer {TOKEN}"}).text

        assert site.post("/sign-in", data={"token": "wrong é"}).status_code == 401 and not site.cookies
        assert site.post("/sign-in", data={"token": TOKEN, "back": "//evil.example"}).headers["location"] == "./"
        reply = site.post("/sign-in", data={"token": TOKEN, "back": "./?q=lisbon"}, follow_redirects=True)
        assert "Alder" in reply.text
        cookie = reply.history[0].headers["set-cookie"]
        assert "HttpOnly" in cookie and TOKEN not in cookie


@pytest.mark.parametrize("engine", ["server", "client"])
def test_a_search_is_cancelled_when_its_request_is_dropped(db, slow, engine):
    with serving(slow, engine=engine, timeout_ms=600_000, connections=1) as site:
        with socket.create_connection(("127.0.0.1", site.base_url.port)) as client:
            client.sendall(b"GET /parts/results?q=kettle HTTP/1.1\r\nHost: localhost\r\n\r\n")
            wait_until(lambda: searching(db))
        wait_until(lambda: not searching(db), seconds=10)
        assert site.get("/api/row?table=public.author&key=1").json()["label"] == "Alder"


def test_with_every_connection_in_use_requests_queue_and_then_get_503(db, slow):
    with serving(slow, timeout_ms=600_000, connections=1, queue_seconds=0.5) as site:
        with socket.create_connection(("127.0.0.1", site.base_url.port)) as client:
            client.sendall(b"GET /api/search?q=kettle HTTP/1.1\r\nHost: localhost\r\n\r\n")
            wait_until(lambda: searching(db))
            page = site.get("/?q=alder")
            assert (page.status_code, page.headers["retry-after"]) == (503, "2")
            assert "busy" in text_of(page) and 'value="alder"' in page.text and page.elapsed.total_seconds() >= 0.5

            # These never wait for a connection.
            assert site.get("/api/search", params={"q": "a" * 1001}).status_code == 400
            assert site.get("/api/search", params={"q": "a" * 20_000}).status_code == 414
            assert site.get("/", headers={"X-Large": "a" * 40_000}).status_code == 431
            assert site.request("GET", "/", content=b"a" * 5000).status_code == 413
            assert site.post("/", content=iter([b"a"])).status_code == 413
        wait_until(lambda: site.get("/row?table=public.author&key=1").is_success, seconds=10)


def test_more_users_than_connections_take_turns(agent):
    with serving(agent, connections=2, queue_seconds=60) as site, ThreadPoolExecutor(12) as users:
        numbers = range(1, 25)
        replies = users.map(lambda n: site.get(f"/api/search?q={n * 1001}").json(), numbers)
        assert [reply["answers"][0]["tuples"][0]["key"]["id"] for reply in replies] == list(numbers)


def test_it_recovers_when_the_database_restarts():
    with Cluster(extension=False) as server:
        with server.connect() as db:
            db.execute("CREATE TABLE note (body text); INSERT INTO note VALUES ('kettle')")
        with serving(server.dsn(), connections=3) as site, ThreadPoolExecutor(3) as users:

            def search(_=None):
                return site.get("/?q=kettle")

            assert all("1 answer" in text_of(page) for page in users.map(search, range(9)))
            server.terminate(signal.SIGINT)
            server.start()
            assert "1 answer" in text_of(search())

            server.terminate(signal.SIGINT)
            page = search()
            assert page.status_code == 503 and "database cannot be reached" in text_of(page)
            assert str(server.port) not in page.text
            server.start()
            wait_until(lambda: search().is_success, seconds=15)


def test_the_command_serves_and_warns_of_a_superuser(cluster):
    with start_kwsearch("serve", "--dsn", cluster.dsn(helpdesk(cluster)), "--listen", "127.0.0.1:0") as process:
        try:
            url = re.search(r"http://127\.0\.0\.1:\d+/", process.stdout.readline())[0]
            assert "Alder" in httpx.get(f"{url}?q=lisbon", timeout=60, trust_env=False).text
        finally:
            process.send_signal(signal.SIGINT)
        errors = process.communicate(timeout=30)[1]
    assert "is a superuser" in errors and "Traceback" not in errors


def test_the_command_refuses_an_open_address_a_weak_token_and_a_missing_database(cluster, agent):
    done = kwsearch("serve", "--dsn", agent, "--listen", "0.0.0.0:0")
    assert done.returncode == 2 and "--behind-proxy" in done.stderr
    done = kwsearch("serve", "--dsn", agent, "--listen", "127.0.0.1:0", KWSEARCH_TOKEN="short")
    assert done.returncode == 2 and "16 or more" in done.stderr
    done = kwsearch("serve", "--dsn", cluster.dsn("missing"), "--listen", "127.0.0.1:0")
    assert done.returncode == 3 and "does not exist" in done.stderr
