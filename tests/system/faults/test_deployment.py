import pytest

from analyses.demo.stage import password_of
from tests.support.servers import installation
from tests.system.faults.sites import Browser, form_on

PUBLIC_URL = "https://fpqc.example.org:8443"


def check(folder, **variables):
    with installation(folder, DATABASE_URL=None, REDIS_URL=None) as installed:
        installed.environment |= variables
        return installed.run("check", "--deploy", "--fail-level", "WARNING")


def test_the_deployment_check_is_clean_with_a_public_url_and_not_without(tmp_path):
    behind_proxy = check(tmp_path, FPQC_PUBLIC_URL=PUBLIC_URL)
    assert behind_proxy.returncode == 0, behind_proxy.stderr
    assert "security.W008" in check(tmp_path).stderr


def test_behind_the_proxy_cookies_are_secure_and_history_has_the_clients_address(new_site):
    site = new_site("embedded", FPQC_PUBLIC_URL=PUBLIC_URL)
    assert site.serve().announced["address"] == PUBLIC_URL
    proxy = Browser(site)
    proxy.headers["Host"] = PUBLIC_URL.removeprefix("https://")
    assert proxy.get("/admin/login/").headers["Location"] == f"{PUBLIC_URL}/admin/login/"

    proxy.headers.update({"X-Forwarded-Proto": "https", "X-Forwarded-For": "192.0.2.7", "Origin": PUBLIC_URL})
    page = proxy.get("/admin/login/")
    assert "Secure" in page.headers["Set-Cookie"]
    assert "max-age" in page.headers["Strict-Transport-Security"]
    typed = form_on(page, "password") | {"username": "analyst", "password": password_of("analyst")}
    proxy.headers["Cookie"] = page.headers["Set-Cookie"].split(";")[0]
    assert proxy.post("/admin/login/", typed).status_code == 302
    assert "192.0.2.7" in site.value("SELECT new FROM audit_entry WHERE action = 'login'")


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("DATABASE_URL", "postgress://fpqc:SECRET@127.0.0.1/fpqc"),
        ("DATABASE_URL", "postgres://fpqc:SECRET/1@127.0.0.1/fpqc"),
        ("REDIS_URL", "redis://:123#SECRET@127.0.0.1"),
        ("FPQC_PUBLIC_URL", "fpqc.example.org"),
        ("FPQC_PUBLIC_URL", "https://example.org/fpqc"),
        ("FPQC_JOB_SILENCE_SECONDS", "0"),
        ("FPQC_TIME_ZONE", "Beijing"),
        ("FPQC_LANGUAGE", "cn"),
        ("FPQC_LOG_LEVEL", "loud"),
    ],
)
def test_a_wrong_variable_is_named_in_one_line_without_its_value(tmp_path, name, value):
    result = check(tmp_path, **{name: value})
    (line,) = result.stderr.splitlines()
    assert (result.returncode, name in line, "SECRET" in line) == (1, True, False)
