"""deploy/ship, with a stand-in for ssh that keeps what it is sent."""

import os
import subprocess
import tarfile
import tempfile
import unittest
from pathlib import Path

from support import DEPLOY

SSH = """#!/bin/sh
case $2 in
  *uname*) echo "Linux x86_64 glibc 2.36" ;;
  *) echo "$2" >script; cat >sent.tar ;;
esac
"""


class Ship(unittest.TestCase):
    def setUp(self):
        self.root = Path(self.enterContext(tempfile.TemporaryDirectory()))
        (self.root / "ssh").write_text(SSH)
        (self.root / "ssh").chmod(0o700)
        (self.root / "built").write_text("a binary")

    def ship(self, *arguments, status=0):
        env = os.environ | {"PATH": f"{self.root}:{os.environ['PATH']}"}
        command = [DEPLOY / "ship", "--binary", "built", *arguments]
        done = subprocess.run(command, cwd=self.root, env=env, capture_output=True, text=True)
        self.assertEqual(done.returncode, status, done.stdout + done.stderr)
        return done.stderr

    def test_it_sends_the_scripts_and_the_release_and_provisions_for_the_hosts_name(self):
        self.ship("root@hooks.example.org")
        with tarfile.open(self.root / "sent.tar") as sent:
            self.assertLessEqual({"deploy/provision", "release.tar.gz"}, set(sent.getnames()))
        self.assertIn("deploy/provision hooks.example.org ", (self.root / "script").read_text())

    def test_a_mistake_is_refused_before_anything_is_sent(self):
        (self.root / "key").write_text("-----BEGIN OPENSSH PRIVATE KEY-----")
        for arguments, advice in [
            (["root@192.0.2.1"], "--domain"),
            (["root@hooks.example.org", "--domain", "a.example.org; reboot"], "--domain"),
            (["root@hooks.example.org", "--deploy-key", "key"], "Give the .pub file"),
            (["root@hooks.example.org", "--domain"], "Usage"),
            ([], "Usage"),
        ]:
            self.assertIn(advice, self.ship(*arguments, status=1))
        self.assertFalse((self.root / "sent.tar").exists())
