"""SSL_CERT_FILE and SSL_CERT_DIR add to the system's authorities."""

import ssl

import httpx
import pytest

from auctionhouse import tls
from tests.support.loopback import own_authority, web_server


@pytest.fixture
def authorities(tmp_path):
    made = {}
    for name in ("system", "firm", "stranger"):
        (tmp_path / name).mkdir()
        made[name] = own_authority(tmp_path / name)
    return made


def is_trusted(server_context):
    with web_server(lambda _: (200, {}, b""), server_context) as url:
        try:
            return httpx.get(url, verify=tls.system_trust(), trust_env=False).is_success
        except httpx.ConnectError:
            return False


@pytest.mark.parametrize("is_built_in", [True, False], ids=["OpenSSL knows it", "built elsewhere"])
@pytest.mark.parametrize("names_a_file", [True, False], ids=["a file", "empty"])
def test_a_system_with_one_bundle_stays_trusted(authorities, monkeypatch, is_built_in, names_a_file):
    bundle = str(authorities["system"][1])
    paths = ssl.get_default_verify_paths()._replace(openssl_cafile=bundle if is_built_in else "/missing")
    monkeypatch.setattr(ssl, "get_default_verify_paths", lambda: paths)
    monkeypatch.setattr(tls, "_BUNDLES", () if is_built_in else ("/missing", bundle))
    monkeypatch.setenv("SSL_CERT_FILE", str(authorities["firm"][1]) if names_a_file else "")
    trusted = {name: is_trusted(context) for name, (context, _) in authorities.items()}
    assert trusted == {"system": True, "firm": names_a_file, "stranger": False}
