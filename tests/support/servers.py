"""The real program in processes of its own, embedded or on the servers that the environment names."""

import json
import os
import subprocess
import sys
import uuid
from contextlib import ExitStack, contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import psycopg
import redis

ROOT = Path(__file__).resolve().parents[2]
SETTINGS = "tests.support.site_settings"


class Installation:
    def __init__(self, environment, stack):
        self.environment, self._stack = environment, stack
        self.data_dir = Path(environment["FPQC_DATA_DIR"])
        self.log = self.data_dir.with_suffix(".log")

    def run(self, *arguments, **options):
        command = [sys.executable, ROOT / "manage.py", *map(str, arguments)]
        return subprocess.run(
            command, env=self.environment, capture_output=True, text=True, timeout=300, **options
        )

    def start(self, *arguments, **options):
        with self.log.open("a") as log:
            process = subprocess.Popen(
                [sys.executable, *map(str, arguments)],
                env=self.environment,
                cwd=ROOT,
                stdout=subprocess.PIPE,
                stderr=log,
                **options,
            )
        self._stack.enter_context(process)
        self._stack.callback(process.kill)
        return process

    def start_worker(self):
        return self.start("-m", "celery", "-A", "fpqc", "worker", "--pool=threads", "--concurrency=2")

    def serve(self, command="serve"):
        """Returns what the command announces. With Redis, a separate worker runs too."""
        self.web = self.start("manage.py", command, "--port", "0", "--json")
        announced = self.web.stdout.readline()
        assert announced, self.log.read_text()
        if self.environment.get("REDIS_URL"):
            self.start_worker()
        return json.loads(announced)


@contextmanager
def installation(folder, template=None, **variables):
    """An empty site. On PostgreSQL its database is a copy of `template`. Variables set to None are removed."""
    name = f"fpqc_test_{uuid.uuid4().hex}"
    own = {"FPQC_DATA_DIR": str(folder / name), "FPQC_QUEUE": name, "DJANGO_SETTINGS_MODULE": SETTINGS}
    environment = {
        key: value for key, value in {**os.environ, **own, **variables}.items() if value is not None
    }
    with ExitStack() as stack:
        if server := environment.get("DATABASE_URL"):
            on_server(server, f"CREATE DATABASE {name}" + (f" TEMPLATE {template}" if template else ""))
            stack.callback(on_server, server, f"DROP DATABASE {name} WITH (FORCE)")
            environment["DATABASE_URL"] = urlsplit(server)._replace(path=f"/{name}").geturl()
        if broker := environment.get("REDIS_URL"):
            stack.callback(redis.Redis.from_url(broker).delete, name, f"_kombu.binding.{name}")
        yield Installation(environment, stack)


def on_server(url, statement):
    with psycopg.connect(url, autocommit=True) as connection:
        answer = connection.execute(statement)
        return answer.fetchall() if answer.description else None
