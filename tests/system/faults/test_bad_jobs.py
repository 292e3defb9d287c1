import pytest

from tests.system.faults.own_servers import wait_for
from tests.system.faults.prepare import BAD_LOTS, LOTS
from tests.system.faults.sites import Browser, form_on


@pytest.mark.parametrize("way", ["embedded", "server"])
def test_a_file_that_crashes_or_hangs_the_reader_fails_only_its_own_upload_or_job(new_site, way):
    site = new_site(way, silence_seconds=4)
    processes = [site.start_worker(slots=2), site.serve()] if way == "server" else [site.serve()]
    analyst = Browser(site).log_in("analyst")
    send, healthy = analyst.importer(), LOTS[:4]
    pages = {lot: send(lot).headers["Location"] for lot in BAD_LOTS + healthy}
    for name in ("first-crash", "first-hang"):
        assert "The reader crashed or hung on this file" in analyst.upload(name).text
    assert site.value("SELECT COUNT(*) FROM analyses_run WHERE file_name LIKE 'first%'") == 0
    analyst.upload_and_import("after")
    healthy.append("after")
    site.finish_jobs()

    assert site.rows("SELECT attempts FROM analyses_job WHERE state = 'failed'") == [(3,), (3,)]
    assert site.value("SELECT COUNT(*) FROM audit_entry WHERE action = 'job.fail'") == 2
    for lot in BAD_LOTS:
        assert "stopped or hung on this job 3 times" in analyst.get(pages[lot]).text
    site.assert_one_result_each(healthy)
    assert [process.poll() for process in processes] == [None] * len(processes)
    # The log says where it hung, which also shows that its process was ended.
    wait_for(lambda: (site.data_dir / "logs/fpqc.log").read_text().count("in read_badly") >= 3)

    (site.data_dir / "mended").touch()
    job = site.value("SELECT MIN(id) FROM analyses_job WHERE state = 'failed'")
    analyst.post(
        f"/admin/analyses/job/{job}/retry/", form_on(analyst.get(pages["crash"]), "csrfmiddlewaretoken")
    )
    site.finish_jobs()
    site.assert_one_result_each([*healthy, "crash"])
