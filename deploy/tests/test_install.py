"""deploy/package and deploy/install, under a temporary prefix with a stand-in service."""

import fcntl
import os
import signal
import sqlite3
import subprocess
import tempfile
import unittest
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path

from support import DEPLOY, free_port, wait_until

STAND_INS = DEPLOY / "tests/stand_ins"


class Install(unittest.TestCase):
    def setUp(self):
        self.root = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.home = self.root / "opt/pssbot"
        self.state = self.root / "var/lib/pssbot"
        self.home.mkdir(parents=True)
        self.state.mkdir(parents=True)
        self.settings = self.root / "etc/pssbot/.env"
        self.settings.parent.mkdir(parents=True)
        self.settings.touch()
        self.port = free_port()
        self.env = os.environ | {
            "PATH": f"{STAND_INS}:{os.environ['PATH']}",
            "INSTALL_PREFIX": str(self.root),
            "INSTALL_HEALTH_URL": f"http://127.0.0.1:{self.port}/healthz",
            "INSTALL_HEALTH_SECONDS": "30",
            "INSTALL_HEALTH_PAUSE": "0.05",
        }
        self.addCleanup(subprocess.run, [STAND_INS / "systemctl", "stop"], env=self.env)

    def release(self, name, fault=None, journal_format=1):
        behaviour = {"name": name, "fault": fault, "format": journal_format}
        source = (STAND_INS / "bot.py").read_text()
        binary = self.root / "built"
        binary.write_text(source.replace("RELEASE = {}", f"RELEASE = {behaviour}"))
        binary.chmod(0o700)
        return subprocess.check_output([DEPLOY / "package", binary])

    def install(self, archive, status=0):
        done = subprocess.run(DEPLOY / "install", input=archive, env=self.env, capture_output=True)
        self.assertEqual(done.returncode, status, done.stdout + done.stderr)
        return done.stdout.decode()

    def running(self):
        with closing(HTTPConnection("127.0.0.1", self.port)) as connection:
            connection.request("GET", "/healthz")
            return connection.getresponse().read().decode()

    def starts(self):
        with closing(sqlite3.connect(self.state / "journal.sqlite")) as journal:
            return [name for (name,) in journal.execute("SELECT name FROM starts")]

    def kept(self):
        return len(list((self.home / "releases").iterdir()))

    def test_upgrades_ship_the_templates_and_keep_one_earlier_release(self):
        for name in ["one", "two", "three"]:
            self.install(self.release(name))
            self.assertEqual(self.running(), name)
        shipped = self.home / "current"
        subprocess.check_call(["diff", "-r", DEPLOY.parent / "templates", shipped / "templates"])
        self.assertEqual((shipped / "pssbot").stat().st_mode & 0o777, 0o755)
        self.assertIn("'two'", (self.home / "previous/pssbot").read_text())
        self.assertEqual(self.kept(), 2)
        self.assertEqual(list(self.state.glob("before-install*")), [])

    def test_the_previous_release_can_be_installed_again(self):
        self.install(self.release("one"))
        self.install(self.release("two"))
        self.install(subprocess.check_output(["tar", "-czC", self.home / "previous", "."]))
        self.assertEqual(self.running(), "one")

    def test_rollback_keeps_what_the_failed_release_journaled(self):
        self.install(self.release("good"))
        for fault in ["exits", "dies after one answer"]:
            self.assertIn("Rolled back", self.install(self.release("bad", fault), status=1))
            self.assertEqual(self.running(), "good")
        self.assertEqual(self.starts(), ["good", "bad", "good", "bad", "good"])
        self.assertEqual(self.kept(), 1)

    def test_rollback_when_healthz_never_passes(self):
        self.install(self.release("good"))
        self.env["INSTALL_HEALTH_SECONDS"] = "6"
        self.install(self.release("bad", "never connects"), status=1)
        self.assertEqual(self.running(), "good")

    def test_rollback_undoes_a_migration(self):
        self.install(self.release("good"))
        self.install(self.release("bad", "exits", journal_format=2), status=1)
        self.assertEqual(self.running(), "good")
        self.assertEqual(self.starts(), ["good", "good"])

    def test_rollback_finishes_after_the_connection_drops(self):
        self.install(self.release("good"))
        archive = self.release("bad", "exits")
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        with subprocess.Popen(DEPLOY / "install", env=self.env, **pipes) as install:
            install.stdout.close()
            install.stdin.write(archive)
            install.stdin.close()
            wait_until(lambda: "bad" in self.starts())
            install.send_signal(signal.SIGHUP)
        self.assertEqual(self.running(), "good")

    def test_rollback_says_when_it_did_not_help(self):
        self.install(self.release("one"))
        (self.root / "bad-settings").touch()
        self.assertIn("not healthy either", self.install(self.release("two"), status=2))
        self.assertIn("'one'", (self.home / "current/pssbot").read_text())

    def test_a_first_release_stays_so_that_doctor_can_run(self):
        self.assertIn("doctor", self.install(self.release("one", "exits"), status=2))
        self.assertTrue((self.home / "current/pssbot").exists())

    def test_a_first_install_without_settings_succeeds_and_says_what_comes_next(self):
        self.settings.unlink()
        self.assertIn("sudo pssbot setup", self.install(self.release("one")))
        self.assertTrue((self.home / "current/pssbot").exists())
        self.assertFalse((self.root / "pid").exists())

    def test_a_binary_for_another_machine_does_not_disturb_the_bot(self):
        self.install(self.release("good"))
        said = self.install(self.release("other", "is for another machine"), status=1)
        self.assertIn("does not run on this server", said)
        self.assertEqual((self.starts(), self.running()), (["good"], "good"))

    def test_a_broken_archive_does_not_disturb_the_bot(self):
        self.install(self.release("good"))
        no_binary = subprocess.check_output(["tar", "-czC", DEPLOY.parent, "templates"])
        for archive in [b"", b"text", self.release("cut")[:-20], no_binary]:
            self.assertIn("Nothing was changed", self.install(archive, status=1))
        self.assertEqual(self.starts(), ["good"])
        self.assertEqual(self.kept(), 1)

    def test_one_install_at_a_time(self):
        with open(self.home / "lock", "w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            self.assertIn("Another install", self.install(self.release("one"), status=1))
