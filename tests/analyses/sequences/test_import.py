import io
import zipfile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from analyses.models.batches import Batch
from analyses.models.runs import RawFile, Run
from analyses.models.sequences import Injection, Sequence
from analyses.services.runs import upload as runs
from analyses.services.sequences import sample_names
from fpqc.audit import editing
from fpqc.audit.errors import Refusal
from tests.support.lab import HERB, form_values, formset_values

URL = "/admin/analyses/sequence/import/"


class ImportPage:
    def __init__(self, lab):
        assert lab.version
        self.client = lab.client(lab.analyst)
        self.response = self.client.get(URL)

    @property
    def values(self):
        return form_values(self.response.context["form"]) | formset_values(self.response.context["rows"])

    def post(self, *files, **typed):
        uploads = [SimpleUploadedFile(*file) for file in files]
        self.response = self.client.post(URL, {**self.values, "files": uploads, **typed})
        return self.response


def test_the_table_shows_what_was_read_and_is_filled_in_from_the_files(lab):
    page = ImportPage(lab)
    editing.register(lab.analyst, Batch(product=lab.version.method.product, lot_number="240901"))
    text = page.post(lab.file("空白", HERB), lab.file("栀子 240901 a", HERB, "Sample Amount\t1.0032")).text
    typed = page.values
    assert (typed["row-0-purpose"], typed["row-1-purpose"]) == ("blank", "sample")
    assert (typed["row-1-lot_number"], typed["row-1-amount"]) == ("240901", "1.0032")
    assert "<polyline" in text
    assert "Detector A-Ch1 · mAU" in text


def test_an_unreadable_file_is_named_and_all_else_stays(lab):
    page = ImportPage(lab)
    page.post(lab.file("L1", HERB))
    text = page.post(("<b>bad.cdf", b"CDF\x01cut"), lab.file("L2", HERB), **{"row-0-amount": "0.9876"}).text
    assert "<strong>&lt;b&gt;bad.cdf</strong>:" in text
    assert (page.values["row-0-amount"], page.values["row-1-lot_number"]) == ("0.9876", "L2")


@pytest.mark.parametrize(
    ("amount", "cause"), [("", "A sample needs this"), ("1000", "Check the unit"), ("0,5", "point")]
)
def test_a_bad_weight_is_refused_on_its_row(lab, amount, cause):
    page = ImportPage(lab)
    page.post(lab.file("L1", HERB))
    assert cause in page.post(confirm="1", **{"row-0-amount": amount}).text
    assert page.post(confirm="1", **{"row-0-amount": "1"}).status_code == 302


def test_a_repeated_request_makes_one_sequence(lab):
    page = ImportPage(lab)
    page.post(lab.file("L1", HERB))
    typed = page.values | {"confirm": "1", "row-0-amount": "1"}
    assert page.client.post(URL, typed).url == page.client.post(URL, typed).url
    assert Sequence.objects.count() == 1


def test_the_same_form_with_another_weight_is_refused_and_not_passed_off_as_imported(lab):
    page = ImportPage(lab)
    page.post(lab.file("L1", HERB))
    typed = page.values | {"confirm": "1", "row-0-amount": "0.55"}
    assert page.client.post(URL, typed).status_code == 302
    refused = page.client.post(URL, typed | {"row-0-amount": "0.50"})
    assert f"imported already, as {Sequence.objects.get()}, with other values" in refused.text
    assert str(Injection.objects.get().amount) == "0.55"


def test_an_import_is_whole_or_not_at_all(lab):
    lab.release(lab.batch("Done"))
    rows = [lab.sample(lab.version, lot, lab.run(f"{lot}-again", HERB)) for lot in ("New", "Done")]
    with pytest.raises(Refusal, match=r"Done-again\.txt"):
        lab.import_rows(lab.version, rows)
    assert (Sequence.objects.count(), Injection.objects.count(), Batch.objects.count()) == (1, 1, 1)
    assert runs.unused_runs().count() == 2


def test_a_zip_of_a_sequence_imports_in_one_step(lab):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, data in (lab.file("L1", HERB), ("broken.cdf", b"CDF\x01"), lab.file("L2", HERB)):
            archive.writestr(f"序列/{name}", data)
    page = ImportPage(lab)
    assert "broken.cdf" in page.post(("sequence.zip", packed.getvalue())).text
    assert [page.values[f"row-{n}-lot_number"] for n in (0, 1)] == ["L1", "L2"]


def test_an_ambiguous_file_waits_for_the_users_answer(lab):
    page = ImportPage(lab)
    page.post(("long.csv", "\n".join(f"{second},{second % 7}" for second in range(3601)).encode()))
    run = Run.objects.first()
    assert "not been read" in page.post(confirm="1", **{"row-0-amount": "1"}).text
    assert "60.0 min" in page.post(confirm="1", **{f"time_unit-{run.pk}": "s"}).text
    assert run.reread().read_options == {"time_unit": "s"}


def test_raw_bytes_are_stored_once_and_come_back_unchanged(lab):
    name, data = lab.file("甲", HERB)
    first, second = lab.upload(name, data), lab.upload("copy.txt", data)
    assert (lab.upload(name, data), RawFile.objects.count()) == (first, 1)
    assert lab.client(lab.auditor).get(f"{second.get_absolute_url()}download/").getvalue() == data


@pytest.mark.parametrize(
    ("name", "purpose"),
    [
        ("BLANK_01", "blank"),
        ("ＳＳＴ-3", "suitability"),
        ("对照品1", "standard"),
        ("std2", "standard"),
        ("Refined honey", "sample"),
    ],
)
def test_the_purpose_is_guessed_from_the_name(name, purpose):
    assert sample_names.guess_purpose(name) == purpose


def test_the_method_is_chosen_when_the_files_name_registered_lots_of_one_product(lab):
    other, client = lab.approved("Other"), lab.client(lab.analyst)
    assert lab.version
    editing.register(lab.analyst, Batch(product=other.method.product, lot_number="X9"))
    blank, known, unknown = (lab.run(name, HERB).pk for name in ("Blank", "X9-1", "Y7"))

    def chosen(*named):
        return client.get(URL, {"run": named}).context["form"]["version"].value()

    assert (chosen(blank, known), chosen(known, unknown), chosen(blank)) == (other.pk, None, None)


def test_more_numbered_names_than_a_batch_has_injections_are_not_taken_for_one_lot(lab):
    version = lab.approved(injections_per_batch=2)
    runs = [lab.run(name, HERB) for name in ("peony-1", "peony-2", "peony-3", "L1-1", "L1-2")]
    lots = [row["lot_number"] for row in sample_names.suggest_rows(version, runs)]
    assert lots == ["peony-1", "peony-2", "peony-3", "L1", "L1"]


def test_another_method_replaces_what_was_suggested_and_not_what_was_typed(lab):
    other = lab.approved("Other", final_volume_ml="50", injections_per_batch=2)
    page = ImportPage(lab)
    page.post(lab.file("L1-1", HERB), lab.file("L1-2", HERB), version=lab.version.pk)
    suggested = {f"suggested-{row['run'].pk}": row["suggested"] for row in page.response.context["table"]}
    page.post(version=other.pk, **suggested, **{"row-1-final_volume_ml": "100"})
    cells = [
        str(page.values[f"row-{n}-{name}"])
        for n in (0, 1)
        for name in ("lot_number", "preparation", "final_volume_ml")
    ]
    assert cells == ["L1", "1", "50", "L1", "2", "100"]
