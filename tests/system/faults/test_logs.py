import logging
import subprocess
import sys
from pathlib import Path

import pytest
from django.contrib.auth.hashers import make_password

from fpqc.audit import accounts
from fpqc.runtime.logs import DiscreetFormatter, SharedFileHandler
from tests.support.servers import ROOT


def logged(text, *known_secrets):
    try:
        raise ValueError(text)
    except ValueError:
        record = logging.makeLogRecord({"msg": "Saw %s", "args": (text,), "exc_info": sys.exc_info()})
    return DiscreetFormatter(known_secrets).format(record)


@pytest.mark.parametrize(
    "text",
    [
        "Cannot connect to redis://:SECRET@broker:6379/0: refused",
        "postgres://fpqc:a@SECRET@db/fpqc",
        "redis+socket:///run/redis.sock?password=SECRET&db=1",
        "host=db password=SECRET user=fpqc",
        "Authorization: Bearer SECRET",
        "/admin/login/?next=%2Faccounts%2Fpassword%2F3%2FSECRET%2F",
    ],
)
def test_a_secret_is_hidden_in_the_line_and_in_its_traceback(text):
    assert "SECRET" not in logged(text)
    assert logged(text).count("***") == 2


def test_known_secrets_and_password_hashes_are_hidden_and_the_rest_is_not():
    stored = make_password("x")
    text = logged(f"Row (栀子 240901, {stored}) at http://db:5432/a with tr0ub4dor&3", "tr0ub4dor&3", "db")
    assert "Saw Row (栀子 240901, pbkdf2_sha256$*** at http://db:5432/a with ***" in text


def test_text_from_a_user_cannot_pose_as_a_line():
    assert all(line.startswith(" ") for line in logged("a\r2024-01-01 ERROR b\nc").splitlines()[1:])


def test_no_one_time_link_reaches_the_log_even_when_it_is_mangled(db, client, settings):
    first_start = accounts.first_start_link()
    account = accounts.create_from_console("li", "Li", ["analyst"], make_password(None))
    log = settings.FPQC_DATA_DIR / "logs/fpqc.log"
    for link in (first_start, accounts.password_link(account)):
        for path in (link, link.rstrip("/"), link + "x", link.replace("s", "z", 4), "/admin" + link):
            client.get(path, follow=True)
            client.post(path)
        assert link.split("/")[-2][-20:] not in log.read_text()
    assert "Not Found: /accounts/first-start/***" in log.read_text()


def test_processes_that_share_the_log_lose_no_line_as_it_rotates(tmp_path):
    program = (
        "import logging, pathlib, sys; from fpqc.runtime.logs import SharedFileHandler\n"
        "logging.root.addHandler(SharedFileHandler(pathlib.Path(sys.argv[1]), 500, 1000))\n"
        "for number in range(300): logging.error('%s 栀子 %s', sys.argv[2], number)"
    )
    writers = [
        subprocess.Popen([sys.executable, "-c", program, tmp_path / "a.log", name], cwd=ROOT)
        for name in "xyz"
    ]
    assert [writer.wait() for writer in writers] == [0, 0, 0]
    files = list(tmp_path.glob("*.log"))
    lines = [line for file in files for line in file.read_text("utf-8").splitlines()]
    assert sorted(lines) == sorted(f"{name} 栀子 {number}" for name in "xyz" for number in range(300))
    assert max(file.stat().st_size for file in files) < 520


def test_only_the_latest_files_are_kept_and_one_that_is_held_open_just_grows(tmp_path, monkeypatch):
    handler = SharedFileHandler(tmp_path / "a.log", most_bytes=1, kept_files=2)

    def write(*lines):
        for line in lines:
            handler.handle(logging.makeLogRecord({"msg": line}))
        return [file.read_text().split() for file in sorted(tmp_path.glob("*.log"))]

    def refuse_as_windows_does(*arguments):
        raise PermissionError

    assert write("1", "2", "3") == [["2"], ["3"]]
    monkeypatch.setattr(Path, "rename", refuse_as_windows_does)
    assert write("4", "5") == [["2"], ["3"], ["4", "5"]]
