"""Against a real slapd on loopback."""

import os
import shutil
import socket
import subprocess
from urllib.parse import urlsplit

import pytest
from axes.models import AccessAttempt
from django.test import Client

from fpqc.audit import accounts
from fpqc.audit.errors import Refusal
from tests.support.certificates import self_signed
from tests.system.faults.own_servers import free_port, wait_for

PASSWORD = "目录 password"
PEOPLE = f"""dn: dc=lab
objectClass: organization
objectClass: dcObject
o: lab

dn: cn=reviewer,dc=lab
objectClass: person
sn: reviewer
userPassword: {PASSWORD}
"""
SETTINGS = """include /etc/ldap/schema/core.schema
modulepath /usr/lib/ldap
moduleload back_mdb
allow bind_anon_dn
TLSCertificateFile {certificate}
TLSCertificateKeyFile {key}
database mdb
suffix dc=lab
directory {folder}
"""


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.fixture(scope="module")
def slapd(tmp_path_factory):
    program = shutil.which("slapd", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("slapd is not installed")
    folder = tmp_path_factory.mktemp("slapd")
    certificate, key = self_signed(folder)
    (settings := folder / "slapd.conf").write_text(
        SETTINGS.format(certificate=certificate, key=key, folder=folder)
    )
    subprocess.run([program, "-T", "add", "-f", settings], input=PEOPLE.encode(), check=True)
    ports = {"ldaps": free_port(), "ldap": free_port()}
    addresses = " ".join(f"{scheme}://127.0.0.1:{port}" for scheme, port in ports.items())
    with subprocess.Popen([program, "-f", settings, "-h", addresses, "-d", "0"]) as process:
        wait_for(lambda: all(map(listens, ports.values())))
        yield certificate, ports
        process.kill()


@pytest.fixture(params=["ldaps", "ldap"])
def directory(request, slapd, lab, settings):
    settings.FPQC_LDAP_CA_FILE, ports = slapd
    settings.FPQC_LDAP_URL = urlsplit(f"{request.param}://localhost:{ports[request.param]}")
    settings.FPQC_LDAP_USER = "cn={username},dc=lab"
    accounts.change_account(lab.administrator, lab.reviewer, {"in_directory": True}, "Joined the domain")


def log_in(name, password):
    return Client().post("/admin/login/", {"username": name, "password": password})


def test_login_and_signing_take_the_directorys_password_and_no_other(directory, lab):
    assert [log_in("reviewer", one).status_code for one in ("demo-reviewer", PASSWORD)] == [200, 302]
    assert not lab.reviewer.check_password("")
    version = lab.complete_draft()
    lab.client(lab.analyst).post(f"{version.get_absolute_url()}submit/")
    for password, state in (("demo-reviewer", "submitted"), (PASSWORD, "approved")):
        lab.sign_on_page(lab.reviewer, f"{version.get_absolute_url()}approve/", password=password)
        assert version.reread().state == state


@pytest.mark.parametrize("fault", ["down", "another certificate"])
def test_without_the_directory_nobody_is_locked_out_and_the_administrator_gets_in(
    directory, lab, settings, tmp_path, fault
):
    if fault == "down":
        settings.FPQC_LDAP_URL = settings.FPQC_LDAP_URL._replace(netloc=f"localhost:{free_port()}")
    else:
        settings.FPQC_LDAP_CA_FILE = self_signed(tmp_path, "stranger")[0]
    assert "directory is not answering" in log_in("reviewer", PASSWORD).text
    assert not AccessAttempt.objects.exists()
    assert log_in("administrator", "demo-administrator").status_code == 302
    with pytest.raises(Refusal, match="keeps a password in fpqc"):
        accounts.change_account(lab.administrator, lab.administrator, {"in_directory": True}, "Too")
