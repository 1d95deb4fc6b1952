"""The Caddyfile, run by Caddy with TLS on loopback in front of a server that accepts anything."""

import base64
import os
import ssl
import subprocess
import tempfile
import threading
import unittest
from contextlib import closing
from http.client import HTTPConnection, HTTPSConnection
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

from support import DEPLOY, free_port, wait_until

SECRET = "correct-horse-battery"
BASIC = base64.b64encode(f"oc:{SECRET}".encode()).decode()
DELIVERIES = [
    ("/webhooks/grist/Event_RSVPs", {"Authorization": f"Bearer {SECRET}"}),
    (f"/webhooks/opencollective?token={SECRET}", {}),
    ("/webhooks/opencollective", {"Authorization": f"Basic {BASIC}"}),
    ("/webhooks/opencollective", {"X-Signature-256": f"sha256={SECRET}"}),
]


class Proxy(unittest.TestCase):
    def setUp(self):
        self.root = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.https, self.http, self.upstream = free_port(), free_port(), free_port()
        self.received = []
        local = f"""admin off
            default_bind 127.0.0.1
            http_port {self.http}
            https_port {self.https}
            local_certs
            skip_install_trust"""
        config = (DEPLOY / "Caddyfile").read_text()
        for real, ours in [
            ("admin off", local),
            ("pssbot.example.org", "localhost"),
            ("127.0.0.1:8080", f"127.0.0.1:{self.upstream}"),
            ("/etc/caddy/pssbot.d", str(self.root)),
        ]:
            self.assertIn(real, config)
            config = config.replace(real, ours)
        (self.root / "Caddyfile").write_text(config)
        self.start()

    def start(self):
        folders = dict.fromkeys(["HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME"], str(self.root))
        with open(self.root / "log", "w") as log:
            self.caddy = subprocess.Popen(
                ["caddy", "run"], cwd=self.root, env=os.environ | folders, stdout=log, stderr=log
            )
        self.addCleanup(self.stop)
        wait_until(self.is_serving)

    def stop(self):
        self.caddy.terminate()
        self.caddy.wait()
        return (self.root / "log").read_text()

    def is_serving(self):
        try:
            return self.request("GET", "/")
        except OSError:
            return False

    def start_bot(self):
        received = self.received

        class Anything(BaseHTTPRequestHandler):
            def do_POST(self):
                body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
                received.append((self.path, self.headers, body))
                self.send_response(200)
                self.end_headers()

            do_GET = do_PUT = do_POST

            def log_message(self, *_):
                pass

        server = HTTPServer(("127.0.0.1", self.upstream), Anything)
        threading.Thread(target=server.serve_forever, args=[0.02]).start()
        self.addCleanup(server.server_close)
        self.addCleanup(server.shutdown)

    def request(self, method, path, headers=None, tls=True):
        authority = self.root / "caddy/pki/authorities/local/root.crt"
        if tls:
            context = ssl.create_default_context(cafile=authority)
            connection = HTTPSConnection("localhost", self.https, context=context, timeout=20)
        else:
            connection = HTTPConnection("localhost", self.http, timeout=20)
        with closing(connection):
            connection.request(method, path, b"[]" if method == "POST" else None, headers or {})
            return connection.getresponse().status

    def test_webhooks_arrive_whole(self):
        self.start_bot()
        for path, headers in DELIVERIES:
            self.assertEqual(self.request("POST", path, headers), 200)
            seen_path, seen_headers, body = self.received.pop()
            self.assertEqual((seen_path, body), (path, b"[]"))
            self.assertEqual({name: seen_headers[name] for name in headers}, headers)

    def test_nothing_else_arrives(self):
        self.start_bot()
        others = ["/", "/mcp", "/healthz", "/metrics", "/webhooks/grist/", "/webhooks/grist/a/b"]
        for path in [*others, "/webhooks/grist/../../metrics"]:
            for method in ["GET", "POST"]:
                self.assertEqual(self.request(method, path), 404, path)
        for method in ["GET", "PUT"]:
            self.assertEqual(self.request(method, "/webhooks/opencollective"), 404)
        self.assertEqual(self.received, [])

    def test_mcp_arrives_once_the_admin_adds_it(self):
        self.stop()
        snippet = (DEPLOY / "mcp.caddy").read_text().replace(":3000", f":{self.upstream}")
        (self.root / "mcp.caddy").write_text(snippet)
        self.start()
        self.start_bot()
        self.assertEqual(self.request("POST", "/mcp", DELIVERIES[0][1]), 200)
        self.assertEqual(self.request("GET", "/metrics"), 404)
        [(path, headers, _)] = self.received
        self.assertEqual((path, headers["Authorization"]), ("/mcp", f"Bearer {SECRET}"))
        self.assertNotIn(SECRET, self.stop())

    def test_no_secret_is_logged(self):
        with_token = f"/webhooks/opencollective?token={SECRET}"
        self.assertEqual(self.request("POST", with_token, DELIVERIES[2][1]), 502)
        self.start_bot()
        mistyped = [(f"/webhooks/opencollective&token={SECRET}", {}), (f"/{SECRET}", {})]
        for path, headers in DELIVERIES + mistyped:
            self.request("POST", path, headers)
            self.assertEqual(self.request("POST", path, headers, tls=False), 308)
        log = self.stop()
        self.assertIn("http.log.error", log)
        self.assertIn('"uri":"/webhooks/grist/Event_RSVPs"', log)
        self.assertNotIn(SECRET, log)
        self.assertNotIn(BASIC, log)
