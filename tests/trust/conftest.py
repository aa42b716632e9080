import pytest

from auctionhouse.trust.verifier.standalone import standalone_verifier


@pytest.fixture(scope="module")
def verifier_url(tmp_path_factory):
    path = tmp_path_factory.mktemp("kept") / "verifier.html"
    path.write_bytes(standalone_verifier())
    return path.as_uri()


@pytest.fixture(scope="module")
def opened_verifier(chromium, verifier_url):
    page, troubles = chromium.new_context(offline=True).new_page(), []
    page.goto(verifier_url)
    page.wait_for_selector("#drop")
    page.on("request", troubles.append)
    page.on("pageerror", troubles.append)
    page.on("console", troubles.append)
    return page, troubles


@pytest.fixture
def verifier_page(opened_verifier):
    """The file, opened from the disk. The test fails on any request, script error or breach of its policy."""
    page, troubles = opened_verifier
    troubles.clear()
    yield page
    assert troubles == []
