"""deploy/backup, under a temporary prefix with stand-ins for systemd and the binary."""

import os
import subprocess
import tempfile
import unittest
from pathlib import Path

from support import DEPLOY

SECRET = "AGE-SECRET-KEY-1SAMPLE"


class Backup(unittest.TestCase):
    def setUp(self):
        self.root = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.keys = self.root / "etc/pssbot-backup/keys"
        self.keys.parent.mkdir(parents=True)
        self.program("opt/pssbot/current/pssbot", f"printf '# public key: age1made\\n{SECRET}\\n'")
        self.program("bin/journalctl", "")
        self.program("bin/systemctl", f'echo "$*" >>{self.root}/asked')

    def program(self, path, body):
        path = self.root / path
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"#!/bin/sh\n{body}\n")
        path.chmod(0o700)

    def back_up(self, answers, *options, status=0):
        env = os.environ | {
            "PATH": f"{self.root}/bin:{os.environ['PATH']}",
            "INSTALL_PREFIX": str(self.root),
        }
        typed = "".join(f"{answer}\n" for answer in answers)
        done = subprocess.run(
            [DEPLOY / "backup", *options], input=typed, env=env, capture_output=True, text=True
        )
        self.assertEqual(done.returncode, status, done.stdout + done.stderr)
        return done.stdout + done.stderr

    def test_a_new_key_counts_only_once_it_is_pasted_back_and_is_never_saved(self):
        self.back_up(["owner-key", "", "AGE-SECRET-KEY-1WRONG"], status=1)
        self.assertFalse(self.keys.exists())
        self.assertIn(SECRET, self.back_up(["owner-key", "", SECRET]))
        self.assertEqual(
            self.keys.read_text(), "GRIST_OWNER_API_KEY=owner-key\nRECIPIENTS=age1made\n"
        )
        self.assertEqual(self.keys.stat().st_mode & 0o777, 0o600)
        asked = (self.root / "asked").read_text()
        self.assertEqual(
            asked, "enable --quiet --now pssbot-backup.timer\nstart pssbot-backup.service\n"
        )

    def test_it_asks_once_unless_told_to_set_up_again_and_takes_no_secret_for_a_public_key(self):
        self.back_up(["not a key", "first", SECRET, "age1one age1two"])
        self.back_up([])
        self.assertEqual(
            self.keys.read_text(), "GRIST_OWNER_API_KEY=first\nRECIPIENTS=age1one age1two\n"
        )
        self.back_up(["second", "age1three"], "--set-up")
        self.assertIn("age1three", self.keys.read_text())

    def test_a_failed_backup_says_how_to_change_the_keys_and_new_keys_that_fail_are_not_kept(self):
        self.back_up(["key", "age1one"])
        self.program("bin/systemctl", '[ "$1" != start ]')
        self.assertIn("--set-up", self.back_up([], status=1))
        self.assertIn("earlier keys stay", self.back_up(["typo", "age1two"], "--set-up", status=1))
        self.assertIn("age1one", self.keys.read_text())
