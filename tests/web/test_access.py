import mimetypes
import re
import socket
from pathlib import PureWindowsPath

import pytest

from melodysuite.index import Library
from support.cli import melodysuite

pytest.importorskip("fastapi", reason="the web extra is not installed")

from starlette.testclient import TestClient

from melodysuite.apps.web import create_app
from melodysuite.apps.web.http.uploads import safe_name
from melodysuite.apps.web.server import required_token


@pytest.fixture
def visitor(tmp_path):
    """Makes clients that call the application directly: no socket is opened."""
    with Library(tmp_path / "songs.db", create=True) as library:
        yield lambda **options: TestClient(create_app(library, **options), base_url="http://localhost:8000")


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"Host": "[::1]:8000", "Origin": "http://[::1]:8000"}, 200),
        ({"Host": "other.example"}, 403),
        ({"Host": "localhost.other.example"}, 403),
        ({"Host": "other.example@localhost"}, 403),
        ({"Host": "[::1"}, 403),
        ({"Host": "192.0.2.1"}, 403),
        ({"Origin": "http://other.example"}, 403),
        ({"Origin": "http://localhost:9000"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
    ],
)
def test_host_and_origin_are_checked(visitor, headers, status):
    assert visitor().get("/openapi.json", headers=headers).status_code == status


def test_a_link_from_another_site_opens_the_page(visitor):
    page = visitor().get("/", headers={"Sec-Fetch-Site": "cross-site"})
    assert page.status_code == 200 and "default-src 'self'" in page.headers["content-security-policy"]


def test_the_token_opens_everything_and_nothing_opens_without_it(visitor):
    client = visitor(token="sesame", allow_hosts=["music.example"])
    for path in (
        "/",
        "/?token=wrong",
        "/?token=é",
        "/static/page.js",
        "/api/index/list",
        "/api/songs/1/audio",
    ):
        assert client.get(path).status_code == 401
    for host, status in (("192.0.2.1:8000", 200), ("music.example", 200), ("other.example", 403)):
        assert client.get("/", headers={"Authorization": "Bearer sesame", "Host": host}).status_code == status
    assert client.get("/?token=sesame").url == "http://localhost:8000/"
    assert client.get("/static/page.js").status_code == 200


def test_every_route_is_behind_the_gate(visitor):
    client = visitor(token="sesame")
    routes = [(method, path) for path, own in client.app.openapi()["paths"].items() for method in own]
    assert {"get", "post", "put", "patch", "delete"} == {method for method, _ in routes}
    for method, path in routes:
        path = re.sub(r"{\w+}", "1", path)
        assert client.request(method, path).status_code == 401
        foreign = {"Authorization": "Bearer sesame", "Origin": "http://other.example"}
        assert client.request(method, path, headers=foreign).status_code == 403


def test_the_page_works_whatever_media_types_the_system_names(visitor, monkeypatch):
    mimetypes.init()
    wanted = {"page.js": "text/javascript", "page.css": "text/css", "icon.svg": "image/svg+xml"}
    for name, media_type in wanted.items():
        monkeypatch.setitem(mimetypes.types_map, PureWindowsPath(name).suffix, "text/plain")
        assert mimetypes.guess_type(name)[0] == "text/plain"
        assert visitor().get(f"/static/{name}").headers["content-type"].startswith(media_type)


@pytest.mark.parametrize(
    ("sent", "kept"),
    [
        ("con.mp3", "con_.mp3"),
        ("NUL", "NUL_"),
        ("Aux .tar.wav", "Aux_.tar.wav"),
        ("com¹.mid", "com¹_.mid"),
        ("D:\\music\\lpt1.mp3. ", "lpt1_.mp3"),
        ("concerto.mp3", "concerto.mp3"),
        ("why? a:b.mp3", "why_ a_b.mp3"),
        ("..", "upload"),
        (".38 Special.mid", ".38 Special.mid"),
    ],
)
def test_an_upload_gets_a_name_that_windows_allows(sent, kept):
    assert safe_name(sent) == kept


def test_only_loopback_goes_without_a_token():
    assert [required_token(host, None, ()) for host in ("127.0.0.1", "::1", "localhost")] == [None] * 3
    assert all(
        len(required_token(host, "", ())) > 20 for host in ("0.0.0.0", "::", "", "192.0.2.1", "music.example")
    )
    assert required_token("127.0.0.1", None, ["music.example"])


def test_a_port_in_use_gets_one_line(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        outcome = melodysuite(
            "serve", "--port", taken.getsockname()[1], "--index", tmp_path / "a.db", expect=1
        )
    assert "--port" in outcome.errors[0]
