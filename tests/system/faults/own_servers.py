"""A PostgreSQL and a Redis that belong to the tests, on free loopback ports, to be stopped at will."""

import os
import secrets
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psycopg
import pytest
import redis


def wait_for(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "It did not come about."
        time.sleep(0.1)
    return result


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def program(name):
    found = shutil.which(name) or max(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"), default=None)
    if found is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed.")
    return Path(found)


class Server:
    process = None

    def __init__(self):
        self.port, self.password = free_port(), f"pw{secrets.token_hex(6)}"

    def start(self):
        if self.process is None:
            self.process = self._launch()
            wait_for(self._answers)

    def stop(self):
        if self.process is not None:
            self.process.send_signal(self.abrupt_end)
            self.process.wait()
            self.process = None

    def restart(self):
        self.stop()
        self.start()

    @contextmanager
    def stopped(self):
        self.stop()
        try:
            yield
        finally:
            self.start()

    def _answers(self):
        assert self.process.poll() is None, f"{type(self).__name__} did not start."
        with suppress(psycopg.OperationalError, redis.RedisError), self.connect():
            return True
        return False


class Redis(Server):
    """It saves nothing, so it always comes back empty."""

    def __init__(self, folder):
        super().__init__()
        self.program, self.folder, self.abrupt_end = program("redis-server"), folder, signal.SIGKILL
        self.url = f"redis://:{self.password}@127.0.0.1:{self.port}/0"

    def connect(self):
        client = redis.Redis.from_url(self.url)
        client.ping()
        return client

    @contextmanager
    def hanging(self):
        """Connections are accepted, and never answered."""
        self.process.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self.process.send_signal(signal.SIGCONT)

    def _launch(self):
        options = ["--bind", "127.0.0.1", "--port", str(self.port), "--requirepass", self.password]
        return subprocess.Popen(
            [self.program, *options, "--save", ""], cwd=self.folder, stdout=subprocess.DEVNULL
        )


class PostgreSQL(Server):
    """It is stopped with no checkpoint, so it recovers from its log as after a crash."""

    def __init__(self):
        super().__init__()
        self.programs, self.abrupt_end = program("initdb").resolve().parent, signal.SIGQUIT
        self.url = f"postgres://postgres:{self.password}@127.0.0.1:{self.port}/postgres"
        # It refuses to run as root, and no other user may enter pytest's folders.
        self.folder = Path(tempfile.mkdtemp(prefix="fpqc-postgresql-"))
        self._as_owner = {"cwd": self.folder, "user": "postgres" if os.geteuid() == 0 else None}
        if self._as_owner["user"]:
            shutil.chown(self.folder, "postgres")
        options = ["--auth=trust", "--username=postgres", "--encoding=UTF8", "--no-locale", "--no-sync"]
        subprocess.run(
            [self.programs / "initdb", *options, "data"], check=True, capture_output=True, **self._as_owner
        )

    def connect(self):
        return psycopg.connect(self.url)

    def run(self, client, *arguments):
        subprocess.run([self.programs / client, *arguments], check=True, stdout=subprocess.DEVNULL)

    def _launch(self):
        # The processes crash and the machine does not, so nothing needs to reach the disk itself.
        options = ["-h", "127.0.0.1", "-p", str(self.port), "-k", "", "-c", "fsync=off"]
        return subprocess.Popen(
            [self.programs / "postgres", "-D", "data", *options], stderr=subprocess.DEVNULL, **self._as_owner
        )
