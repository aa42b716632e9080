"""Outgoing TLS. It trusts what the system trusts, and so a firm's own certificate authority."""

import os
import ssl

import truststore

from auctionhouse.errors import SetupError


def system_trust() -> ssl.SSLContext:
    context = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    # Only OpenSSL heeds these by itself, and it passes over a file that is missing.
    for variable, kind in (("SSL_CERT_FILE", "cafile"), ("SSL_CERT_DIR", "capath")):
        if path := os.environ.get(variable):
            try:
                context.load_verify_locations(**{kind: path})
            except OSError:
                raise SetupError(f"{variable} names {path}, which holds no PEM certificates.") from None
    return context


def certificate_fault(error: BaseException | None, place: str) -> str | None:
    """The cause and the remedy, if the error came from a certificate that was refused."""
    while error is not None and not isinstance(error, ssl.SSLCertVerificationError):
        error = error.__cause__ or error.__context__
    if error is None:
        return None
    reason = str(getattr(error, "verify_message", error)).rstrip(".")
    remedy = (
        "Its owner must replace it, unless this address or this machine's clock is wrong."
        if any(word in reason for word in ("expired", "not yet valid", "mismatch"))
        else "If your firm has its own certificate authority, add that to this system's store, "
        "or name its PEM file in SSL_CERT_FILE."
    )
    return f"The certificate of {place} is not trusted: {reason}. {remedy}"
