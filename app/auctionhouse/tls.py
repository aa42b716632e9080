"""Outgoing TLS. It trusts what the system trusts, and so a firm's own certificate authority."""

import os
import ssl
import sys

import truststore

from auctionhouse.errors import SetupError

# Where Debian, Red Hat, SUSE and Alpine keep their authorities, for a Python that was built elsewhere.
_BUNDLES = (
    "/etc/ssl/certs/ca-certificates.crt",
    "/etc/pki/ca-trust/extracted/pem/tls-ca-bundle.pem",
    "/etc/ssl/ca-bundle.pem",
    "/etc/ssl/cert.pem",
)


def system_trust() -> ssl.SSLContext:
    """The system's authorities, and besides them those in SSL_CERT_FILE and SSL_CERT_DIR."""
    context = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    # OpenSSL takes either variable, even an empty one, in place of the system's authorities.
    # macOS and Windows are asked by truststore in any case.
    is_redirected = "SSL_CERT_FILE" in os.environ or "SSL_CERT_DIR" in os.environ
    if is_redirected and sys.platform not in ("darwin", "win32"):
        _add_system_authorities(context)
    # Only OpenSSL heeds these by itself, and it passes over a file that is missing.
    for variable, kind in (("SSL_CERT_FILE", "cafile"), ("SSL_CERT_DIR", "capath")):
        if path := os.environ.get(variable):
            try:
                context.load_verify_locations(**{kind: path})
            except OSError:
                raise SetupError(f"{variable} names {path}, which holds no PEM certificates.") from None
    return context


def _add_system_authorities(context: ssl.SSLContext) -> None:
    built_in = ssl.get_default_verify_paths()
    if os.path.isdir(built_in.openssl_capath):
        context.load_verify_locations(capath=built_in.openssl_capath)
    for bundle in (built_in.openssl_cafile, *_BUNDLES):
        try:
            context.load_verify_locations(cafile=bundle)
        except OSError:
            continue
        return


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
