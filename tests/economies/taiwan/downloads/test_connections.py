"""Keys, TLS and proxies."""

import logging
import ssl
from datetime import UTC, datetime
from ipaddress import ip_address

import pytest

from tests.economies.taiwan.downloads.fetching import DOWNLOAD_SOURCES, fetch
from tests.economies.taiwan.downloads.publisher_server import BUSY, Answer, PublisherServer, json_answer
from tests.economies.taiwan.downloads.sample_publishers import TEJ_KEY, SamplePublishers

TOKEN = "an.invented-token_0123"


@pytest.fixture
def other_server():
    with PublisherServer(SamplePublishers()) as running:
        yield running


def issue(path, issuer=None, is_authority=False):
    """Write a certificate for 127.0.0.1, by default self-signed, with its key, and return its name and key."""
    x509 = pytest.importorskip("cryptography.x509")
    from cryptography.hazmat.primitives import hashes, serialization
    from cryptography.hazmat.primitives.asymmetric import ec

    key, name = ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string(f"CN={path.stem}")
    issuer_name, issuer_key = issuer or (name, key)
    signed = (
        x509.CertificateBuilder(issuer_name, name, key.public_key(), 1)
        .not_valid_before(datetime(2020, 1, 1, tzinfo=UTC))
        .not_valid_after(datetime(2120, 1, 1, tzinfo=UTC))
        .add_extension(x509.SubjectAlternativeName([x509.IPAddress(ip_address("127.0.0.1"))]), critical=False)
        .add_extension(x509.BasicConstraints(is_authority, None), critical=True)
        .sign(issuer_key, hashes.SHA256())
    )
    pem = serialization.Encoding.PEM
    private = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    path.write_bytes(signed.public_bytes(pem) + private)
    return name, key


@pytest.fixture
def certificate(tmp_path):
    """A self-signed certificate for 127.0.0.1, with its private key."""
    issue(tmp_path / "loopback.pem")
    return tmp_path / "loopback.pem"


@pytest.fixture
def tls_server(certificate):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate)
    with PublisherServer(SamplePublishers(), tls=context) as running:
        yield running


@pytest.mark.parametrize(
    ("source", "key", "header"), [("tej", TEJ_KEY, "x-api-token"), ("finmind", TOKEN, "Authorization")]
)
@pytest.mark.parametrize("fault", [None, "busy", "quoted in an error", "quoted as text", "quoted with data"])
def test_a_key_is_sent_in_a_header_and_appears_nowhere_else(server, monkeypatch, caplog, source, key, header, fault):
    monkeypatch.setenv("FINMIND_TOKEN", TOKEN)
    caplog.set_level(logging.DEBUG)
    answers = {
        "busy": BUSY,
        "quoted in an error": json_answer({"error": {"code": "AAA000", "message": key}, "msg": key}, 400),
        "quoted as text": Answer(f"unknown key {key}".encode()),
        "quoted with data": json_answer({"key": key, "status": 200, "data": [1], "datatable": {"data": [1]}}),
    }
    if fault:
        server.fail("/", answers[fault])

    fetched = fetch(server, source, attempts=1)

    assert bool(fetched.failures) == bool(fault)
    assert all(key in one.headers[header] for one in server.asked)
    assert server.url in caplog.text
    assert key not in f"{caplog.text} {fetched.failures} {fetched.replies} {[one.target for one in server.asked]}"


@pytest.mark.parametrize("source", [source for source in DOWNLOAD_SOURCES if source != "tej"])
def test_no_other_publisher_is_given_tejs_key(server, source):
    server.fail("/", BUSY)
    fetch(server, source, attempts=1)
    assert TEJ_KEY not in "".join(str(one.headers) for one in server.asked)
    assert server.asked


@pytest.mark.parametrize(
    ("key", "cause"),
    [
        ("", "there is no key. Put it in the environment variable MY_KEY"),
        ("first\nsecond", "Set it"),
        ("金鑰", "Set it"),
    ],
)
def test_a_missing_or_mangled_key_is_explained_before_any_request(server, monkeypatch, key, cause):
    monkeypatch.setenv("MY_KEY", key)
    (failure,) = fetch(server, "tej", tej_key_env="MY_KEY").failures
    assert cause in failure
    assert "second" not in failure
    assert server.asked == []


def test_a_wrong_key_costs_one_request(server, monkeypatch):
    monkeypatch.setenv("TEJ_API_KEY", "another-invented-key")
    assert 'AAA000 "[your key] is not a known key". Check your key.' in fetch(server, "tej").failures[0]
    assert len(server.asked) == 1


def test_a_redirect_is_followed_but_a_key_does_not_go_with_it(server, other_server):
    moved = f"{other_server.url}/graph/fredgraph.csv?id=DGS10&cosd=2022-07-01&coed=2022-12-31"
    server.fail("/", Answer(status=302, headers={"Location": moved}))
    assert "which is not given your key" in fetch(server, "tej").failures[0]
    assert other_server.asked == []
    assert fetch(server, "fred").series >= {"US_10Y"}


def test_a_loop_of_redirects_ends(server):
    server.fail("/", Answer(status=302, headers={"Location": "/again"}))
    assert "redirects more than 5 times" in fetch(server, "fred").failures[0]


def test_a_certificate_is_trusted_only_once_it_is_named(tls_server, certificate):
    assert "certificate is not trusted" in fetch(tls_server, "fred").failures[0]
    assert tls_server.asked == []
    assert fetch(tls_server, "fred", ca_file=certificate).series >= {"US_10Y"}


def test_an_omitted_intermediate_certificate_is_mended_as_the_failure_says(tmp_path):
    root, intermediate, leaf, both = (tmp_path / f"{name}.pem" for name in ("root", "intermediate", "leaf", "both"))
    issue(leaf, issue(intermediate, issue(root, is_authority=True), is_authority=True))
    both.write_bytes(root.read_bytes() + intermediate.read_bytes())
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(leaf)
    with PublisherServer(SamplePublishers(), tls=context) as server:
        assert "omits its intermediate certificate" in fetch(server, "dgbas", ca_file=root).failures[0]
        assert fetch(server, "dgbas", ca_file=both).failures == []


def test_the_host_name_is_checked(tls_server, certificate):
    by_name = tls_server.url.replace("127.0.0.1", "localhost")
    assert "certificate is not trusted" in fetch(tls_server, "fred", ca_file=certificate, fred_url=by_name).failures[0]


def test_tls_is_not_given_up_for_a_redirect_or_a_listed_file(tls_server, certificate, server):
    tls_server.fail("DGS10", Answer(status=302, headers={"Location": server.url}))
    tls_server.fail("dataset", json_answer({"result": {"distribution": [{"resourceDownloadUrl": server.url}]}}))
    for source in ("fred", "ndc"):
        assert "without TLS" in fetch(tls_server, source, ca_file=certificate).failures[0]
    assert server.asked == []


def test_a_listed_address_that_is_none_is_a_failure(server):
    listed = {"resourceDownloadUrl": "http://127.0.0.1:port/file.zip"}
    server.fail("dataset", json_answer({"result": {"distribution": [listed]}}))
    assert "not valid" in fetch(server, "ndc").failures[0]


def test_a_missing_certificate_file_is_named(server, tmp_path):
    assert "absent.pem cannot be loaded" in fetch(server, "fred", ca_file=tmp_path / "absent.pem").failures[0]


@pytest.mark.parametrize("where", ["settings", "environment"])
def test_requests_go_through_a_proxy(server, other_server, monkeypatch, where):
    if where == "environment":
        monkeypatch.delenv("NO_PROXY")
        monkeypatch.setenv("HTTP_PROXY", other_server.url)
    fetched = fetch(server, "fred", proxy=other_server.url if where == "settings" else None)
    assert fetched.series >= {"US_10Y"}
    assert server.asked == []
    assert other_server.asked[0].target.startswith(f"{server.url}/graph/")


def test_a_bad_proxy_address_does_not_show_its_password(server):
    (failure,) = fetch(server, "fred", proxy="http://me:hush@127.0.0.1:port").failures
    assert "proxy's address cannot be used" in failure
    assert "hush" not in failure
