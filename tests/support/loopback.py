"""Stand-ins on loopback: web servers, a host's name, and a firm's own certificate authority."""

import ipaddress
import secrets
import socket
import socketserver
import ssl
import threading
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec


@contextmanager
def web_server(answer, tls=None):
    """`answer` takes the request, with its `body`, and gives a status, headers and bytes. Yields the URL."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            status, headers, body = answer(self)
            self.send_response(status)
            for name, value in (headers | {"Content-Length": len(body)}).items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body)

        do_POST = do_DELETE = do_PATCH = do_GET

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"{'https' if tls else 'http'}://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


class _Forwarding(socketserver.BaseRequestHandler):
    def handle(self):
        with suppress(OSError), socket.create_connection(("127.0.0.1", self.server.target)) as far:
            threading.Thread(target=_copy, args=(self.request, far), daemon=True).start()
            _copy(far, self.request)


def _copy(source, sink):
    with suppress(OSError):
        sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
        while data := source.recv(65536):
            sink.sendall(data)
    with suppress(OSError):
        sink.shutdown(socket.SHUT_RDWR)


@contextmanager
def movable_name(target):
    """Listens on `port`. As with a name in the DNS, only new connections follow a change of `target`."""
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), _Forwarding) as name:
        name.daemon_threads = True
        name.port = name.server_address[1]
        name.target = target
        threading.Thread(target=name.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield name
        finally:
            name.shutdown()


def own_authority(folder, days_left=1):
    """A server's TLS context for 127.0.0.1, and the PEM file of the authority that vouches for it."""
    root_key, key = (ec.generate_private_key(ec.SECP256R1()) for _ in range(2))
    now, pem = datetime.now(UTC), serialization.Encoding.PEM
    firm = f"Firm {secrets.token_hex(4)}"  # OpenSSL finds an authority by its name

    def certificate(name, holder, days, extension):
        return (
            x509.CertificateBuilder()
            .subject_name(x509.Name.from_rfc4514_string(f"CN={name}"))
            .issuer_name(x509.Name.from_rfc4514_string(f"CN={firm}"))
            .public_key(holder.public_key())
            .serial_number(x509.random_serial_number())
            .not_valid_before(now - timedelta(days=9))
            .not_valid_after(now + timedelta(days=days))
            .add_extension(extension, critical=True)
            .sign(root_key, hashes.SHA256())
            .public_bytes(pem)
        )

    root, own = folder / "authority.pem", folder / "server.pem"
    root.write_bytes(certificate(firm, root_key, 1, x509.BasicConstraints(ca=True, path_length=None)))
    address = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))])
    secret = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    own.write_bytes(certificate("server", key, days_left, address) + secret)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(own)
    return context, root
