"""The verifier that runs in a browser, as the one file that it is."""

from importlib.resources import files

FILE_NAME = "verifier.html"


def standalone_verifier() -> bytes:
    return files("auctionhouse.trust.verifier").joinpath(FILE_NAME).read_bytes()
