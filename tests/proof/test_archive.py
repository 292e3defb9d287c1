import json
import random

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from analyses.admin.oversight.verification import ArchivePage
from analyses.models.batches import Batch
from analyses.services.jobs import queue as jobs
from analyses.services.oversight import archives
from fpqc.audit import editing, keys
from fpqc.audit.seals import key_fingerprint, public_hex
from tests.proof.tampering import behind_its_back, members, with_fresh_digests, zip_of
from tests.support.servers import installation


def download(lab, batch, folder):
    response = lab.client(lab.administrator).get(ArchivePage.url(batch))
    path = folder / "archive.zip"
    path.write_bytes(response.getvalue())
    return path


@pytest.fixture
def archive(lab, released, tmp_path):
    jobs.run_waiting()
    return download(lab, released, tmp_path)


def sealed_again(files, key):
    files = with_fresh_digests(files)
    seal = {"public_key": public_hex(key), "seal": key.sign(files["manifest.json"]).hex()}
    return {**files, "seal.json": json.dumps(seal).encode()}


def test_the_archive_holds_the_whole_file_and_verifies_with_no_database(lab, released, archive, tmp_path):
    files, run = members(archive), released.injections.get().run
    assert files[f"raw/{run.pk}-LOT-1.txt"] == run.raw_file.content()
    assert sum(name.startswith("raw/") for name in files) == 4  # with the three reference runs
    assert files["certificate-LOT-1.pdf"] == bytes(released.certificates.get().pdf)
    records, verdict = json.loads(files["records.json"]), released.verdicts.get()
    assert records[verdict.record_key]["content"]["checks"] == verdict.checks
    assert {record.record_key for record in (lab.version, *lab.version.limits.all())} <= records.keys()
    for text in ("I release this batch.", "I approve this method version for use.", "Released the batch"):
        assert text in files["index.html"].decode()

    with installation(tmp_path, DATABASE_URL=None, REDIS_URL=None) as away:
        fingerprint = key_fingerprint(public_hex(keys.site_key()))
        result = away.run("verify", archive, "--json", "--key", fingerprint)
    assert (result.returncode, json.loads(result.stdout)["counts"]["signatures"]) == (0, 3)
    assert not away.data_dir.exists()


def test_a_change_to_any_file_is_named(archive, tmp_path, fpqc):
    files, copy = members(archive), tmp_path / "copy.zip"
    assert fpqc("verify", zip_of(copy, {"raw/": b"", **files})).status == 0
    for name in files.keys() - {"manifest.json", "seal.json"}:
        altered = fpqc("verify", zip_of(copy, {**files, name: files[name] + b" "}))
        assert (altered.status, f"{name} is altered" in altered.out) == (1, True)
        without = {other: files[other] for other in files if other != name}
        assert f"{name} is missing" in fpqc("verify", zip_of(copy, without)).out
    assert "more.txt was added" in fpqc("verify", zip_of(copy, {**files, "more.txt": b""})).out
    unsealed = {name: files[name] for name in files if name != "seal.json"}
    for forged in (unsealed, with_fresh_digests({**files, "index.html": b"Forged"})):
        assert "seal of the archive" in fpqc("verify", zip_of(copy, forged)).out


def test_a_forger_who_seals_it_again_is_found_out(released, archive, tmp_path, fpqc):
    files, copy, forger = members(archive), tmp_path / "copy.zip", Ed25519PrivateKey.generate()
    raw = next(name for name in files if name.startswith("raw/"))
    for name, old, new, cause in [
        ("records.json", b'"lot_number": "LOT-1"', b'"lot_number": "LOT-2"', "field lot_number"),
        ("records.json", b'"passed": true', b'"passed": false', "field checks"),
        ("history.jsonl", b"Released the batch", b"Another reason", "was altered"),
        ("signatures.json", b"I release", b"I reject", "seal of this signature"),
        (raw, b"1", b"2", "field sha256"),
    ]:
        forged = sealed_again({**files, name: files[name].replace(old, new)}, forger)
        assert cause in fpqc("verify", zip_of(copy, forged)).out
    zip_of(copy, sealed_again({**files, "index.html": b"Forged"}, forger))
    assert "not from the site" in fpqc("verify", copy, "--key", public_hex(keys.site_key())).out


def test_damage_is_refused_with_its_cause(archive, tmp_path, fpqc):
    whole, copy = archive.read_bytes(), tmp_path / "copy.zip"
    for content in (b"", b"not a zip", whole[: len(whole) // 2], whole[:-10]):
        copy.write_bytes(content)
        result = fpqc("verify", copy)
        assert (result.status, len(result.err.splitlines())) == (1, 1)
        assert "copy.zip is damaged, cut off" in result.err
    assert "not an archive or a backup" in fpqc("verify", zip_of(copy, {"a.txt": b""})).err
    later = b'{"format": "fpqc archive", "format_version": 99}'
    assert "later release" in fpqc("verify", zip_of(copy, {"manifest.json": later})).err
    assert "absent.zip" in fpqc("verify", tmp_path / "absent.zip").err
    assert "needs the database" in fpqc("verify", archive, "--recompute").err
    assert "not in this archive" in fpqc("verify", archive, "--head", "f" * 64).out
    assert (
        fpqc("verify", archive, "--head", json.loads(members(archive)["manifest.json"])["head"]).status == 0
    )

    for place in random.Random(1).sample(range(len(whole) - 1500, len(whole)), 40):  # the zip's directory
        copy.write_bytes(whole[:place] + bytes([whole[place] ^ 0x5A]) + whole[place + 1 :])
        assert fpqc("verify", copy).status == 1 or members(copy) == members(archive)


def test_altered_records_are_not_sealed(lab, released):
    with behind_its_back() as cursor:
        cursor.execute("UPDATE analyses_batch SET origin = 'Elsewhere'")
    assert "records do not verify" in lab.client(lab.auditor).get(ArchivePage.url(released)).text


def test_users_text_stays_text(lab, tmp_path, fpqc):
    batch = editing.register(
        lab.analyst, Batch(product=lab.draft("Herb").method.product, lot_number='../<b>"栀子')
    )
    archive = download(lab, batch, tmp_path)
    assert b'<b>"' not in members(archive)["index.html"]
    assert fpqc("verify", archive).status == 0
    assert archives.safe_name(batch.lot_number) == "b_栀子"
    assert archives.safe_name("..\\..\\a:b\n.txt") == "a_b_.txt"
    assert len(archives.safe_name("栀" * 400 + ".cdf").encode()) <= 120
