#!/usr/bin/env python3
"""A release that behaves as RELEASE says, and treats its journal as pssbot does."""

import os
import sqlite3
import sys
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import urlsplit

RELEASE = {}

if "--version" in sys.argv:
    sys.exit(RELEASE["fault"] == "is for another machine")

journal = sqlite3.connect("var/lib/pssbot/journal.sqlite", isolation_level=None)
journal.execute("PRAGMA journal_mode = WAL")
if journal.execute("PRAGMA user_version").fetchone()[0] > RELEASE["format"]:
    sys.exit("The journal is from a newer release.")
journal.execute(f"PRAGMA user_version = {RELEASE['format']}")
journal.execute("CREATE TABLE IF NOT EXISTS starts (name)")
journal.execute("INSERT INTO starts VALUES (?)", [RELEASE["name"]])
if RELEASE["fault"] == "exits" or os.path.exists("bad-settings"):
    sys.exit(78)


class Health(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(503 if RELEASE["fault"] == "never connects" else 200)
        self.end_headers()
        self.wfile.write(RELEASE["name"].encode())


server = HTTPServer(("127.0.0.1", urlsplit(os.environ["INSTALL_HEALTH_URL"]).port), Health)
if RELEASE["fault"] == "dies after one answer":
    server.handle_request()
else:
    server.serve_forever()
