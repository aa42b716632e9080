import pytest

from auctionhouse.errors import SetupError
from auctionhouse.house.settings import load_settings


@pytest.mark.parametrize("url", ["https://firm.example", "https://firm.example:8443/", "http://[::1]:8000"])
def test_a_public_url_is_a_host_and_a_port(url):
    assert load_settings(public_url=url).base_url == url.rstrip("/")


@pytest.mark.parametrize(
    ("url", "words"),
    [
        ("https://firm.example/auctions", "The service cannot run under a path prefix"),
        ("https://firm.example/auctions/", "The service cannot run under a path prefix"),
        ("https://firm.example?site=auctions", "The service cannot run under a path prefix"),
        ("https://firm.example#auctions", "The service cannot run under a path prefix"),
        ("firm.example", "Write the address that users open"),
        ("ftp://firm.example", "Write the address that users open"),
        ("https://", "Write the address that users open"),
        ("https://firm.example:port", "Write the address that users open"),
        ("https://firm.example\r", "Write the address that users open"),
        ("https://[::1", "Write the address that users open"),
    ],
)
def test_any_other_is_refused_in_words(url, words):
    with pytest.raises(SetupError, match=f"^AUCTIONHOUSE_PUBLIC_URL: {words}"):
        load_settings(public_url=url)
