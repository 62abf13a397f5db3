"""Servers on loopback that misbehave."""

import shutil
import socket
import ssl
import subprocess
import threading
from contextlib import contextmanager, suppress

from tests.needs import unavailable


@contextmanager
def self_signed_server(folder):
    """It only shakes hands."""
    if not shutil.which("openssl"):
        unavailable("making a certificate needs openssl")
    key, certificate = folder / "key.pem", folder / "certificate.pem"
    request = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=localhost", "-days", "1"]
    subprocess.run([*request, "-keyout", key, "-out", certificate], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)

    def shake_hands(client):
        with client, suppress(OSError):
            context.wrap_socket(client, server_side=True).close()

    with serving(shake_hands) as port:
        yield port


@contextmanager
def losing_replies(port):
    """A relay to our server that passes every commit on, but hangs up in place of every other reply."""
    commit_message, commits, lost = b"\x00\x02\xb0\x12\x00\x00", [], []

    def requests(client, server, cut):
        with suppress(OSError):
            while data := client.recv(65536):
                if commit_message in data:
                    commits.append(data)
                    if len(commits) % 2:
                        cut.set()
                server.sendall(data)
            server.shutdown(socket.SHUT_RDWR)

    def relay(client):
        cut = threading.Event()
        with client, socket.create_connection(("127.0.0.1", port)) as server, suppress(OSError):
            for end in (client, server):
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            threading.Thread(target=requests, args=(client, server, cut), daemon=True).start()
            while (data := server.recv(65536)) and not cut.is_set():
                client.sendall(data)
            if cut.is_set():
                lost.append(data)
            client.shutdown(socket.SHUT_RDWR)

    with serving(relay) as relay_port:
        yield f"bolt://127.0.0.1:{relay_port}", lost


@contextmanager
def serving(handle):
    """Listen on loopback, and give each client a thread."""

    def accept(listener):
        with suppress(OSError):
            while True:
                threading.Thread(target=handle, args=(listener.accept()[0],), daemon=True).start()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=accept, args=(listener,), daemon=True).start()
        try:
            yield listener.getsockname()[1]
        finally:
            with suppress(OSError):
                listener.shutdown(socket.SHUT_RDWR)
