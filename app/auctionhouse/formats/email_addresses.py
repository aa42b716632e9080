"""E-mail addresses, as people type them or copy them from a mail program."""

import re

from auctionhouse.errors import InvalidInput
from auctionhouse.formats.faults import quoted
from auctionhouse.formats.names import trimmed

_LONGEST = 254
_ATOM = r"[A-Za-z0-9!#$%&'*+/=?^_`{|}~-]+"
_LABEL = r"[a-z0-9](?:[a-z0-9-]*[a-z0-9])?"
# A mail library would decode "=?...?=" into other text.
_ADDRESS = re.compile(rf"(?!.*=\?){_ATOM}(?:\.{_ATOM})*@{_LABEL}(?:\.{_LABEL})*")
_WITH_NAME = re.compile(r"[^<>@\r\n]*<([^<>]*)>;?")


def clean_email(text: str) -> str:
    """One bare address in ASCII, which any mail server takes. "Name <address>" gives the address."""
    address = trimmed(text)
    if named := _WITH_NAME.fullmatch(address):
        address = trimmed(named[1])
    local, _, domain = address.removeprefix("mailto:").rpartition("@")
    if not local.isascii() and "@" not in local:
        raise InvalidInput(
            f"{quoted(text)} has letters before the @ that many mail servers refuse. Use its plain form."
        )
    # Python's codec would turn these two into other letters, and so into another domain.
    if len(address) <= _LONGEST and not {"ß", "ς"} & set(domain):
        try:
            address = f"{local}@{domain.encode('idna').decode().lower()}"
        except UnicodeError:
            address = ""
        if _ADDRESS.fullmatch(address):
            return address
    raise InvalidInput(f"{quoted(text)} is not one e-mail address, such as name@example.com.")
