"""White peony root against a whole monograph: one lot released, and one half tested.

The items follow the Pharmacopoeia's in kind. The wording, the weighings, the plate and the runs are simulated.
"""

import io
from datetime import timedelta
from decimal import Decimal
from typing import Any

from django.utils import timezone, translation
from PIL import Image, ImageDraw, ImageFilter

from analyses.demo.assays import Bench, Injected
from analyses.demo.stage import Stage
from analyses.models.batches import Batch
from analyses.models.laboratory import Instrument, Product
from analyses.models.runs import RawFile
from analyses.models.specifications import Specification, SpecificationItem
from analyses.models.typed_results import Attachment
from analyses.services.batches.typed_results import Typed, enter_result
from analyses.services.specifications import lifecycle
from analyses.services.specifications.starting_items import from_template
from fpqc.audit import editing

RT_MIN, AREA_PER_UG = 3.6, 1240
OTHER_PEAKS = {1.3: 520.0, 2.5: 310.0, 4.9: 140.0}
APPEARANCE = {
    "requirement": "圆柱形的根，表面类白色至淡红棕色；质坚实，断面有放射状纹理；气微，味微苦、酸。",
    "requirement_english": "Cylindrical roots, whitish to pale reddish brown; hard, with a rayed section; faintly bitter and sour.",
}
SPOT = {
    "requirement": "供试品色谱中，应有与芍药苷对照品位置和颜色相同的斑点。",
    "requirement_english": "The sample shows a spot with the place and colour of the paeoniflorin standard's.",
}
ITEMS: dict[str, dict[str, Any]] = {
    "description": APPEARANCE,
    "thin-layer": SPOT,
    "water": {"high": Decimal("14.0")},
    "ash": {"high": Decimal("4.0"), "internal_high": Decimal("3.5")},
    "extractives": {"low": Decimal("22.0")},
}
# For each determination: the vessel, the sample, and each weighing afterwards.
WEIGHINGS = {
    "BS261101": {
        "水分": ("28.4173 2.0146 30.2190 30.2168", "27.9051 2.0231 29.7129 29.7104"),
        "总灰分": ("31.2608 3.0112 31.3468 31.3466", "30.8842 2.9975 30.9707 30.9705"),
        "浸出物": ("52.1187 2.0063 52.3641", "49.7730 2.0108 50.0204"),
    },
    "BS261102": {"水分": ("28.1126 2.0087 29.8925 29.8903", "27.6634 2.0192 29.4515 29.4492")},
}


def tell(stage: Stage) -> None:
    version = stage.draft(
        "White peony root 白芍",
        "Assay 含量测定",
        conditions="Simulated. C18, acetonitrile and 0.1 % phosphoric acid (14 : 86), 1.0 mL/min.",
        channel="230",
        amount=Decimal("0.1"),
        final_volume_ml=Decimal(50),
        dried_basis=True,
        for_assay=True,
    )
    bench = Bench(stage, version)
    standard = bench.lot_of("芍药苷", "BS-RS1", "96.8")
    bench.compound(standard, RT_MIN, "1.6", plates=2000)
    stage.approve(version)
    items = _specification(stage, version.method.product)
    balance = bench.add(
        Instrument(name="BAL-1", is_balance=True, qualified_until=stage.instrument.qualified_until)
    )
    day = min(stage.clock.date(), timezone.localdate())
    released, half_tested = (_lot(stage, version.method.product, number) for number in WEIGHINGS)
    for batch in (released, half_tested):
        described = Typed(
            text=APPEARANCE["requirement"],
            text_english=APPEARANCE["requirement_english"],
            conforms=True,
            tested_on=day,
        )
        enter_result(stage.analyst, batch, items["性状"], described)
        for name, determinations in WEIGHINGS[batch.lot_number].items():
            readings = [_readings(items[name], one) for one in determinations]
            enter_result(stage.analyst, batch, items[name], Typed(readings, balance=balance, tested_on=day))
    plate = Typed(
        text="与对照品位置和颜色相同的斑点清晰可见。",
        text_english="A clear spot has the standard's place and colour.",
        conforms=True,
        tested_on=day,
        attachments=[_plate(stage, released)],
    )
    enter_result(stage.analyst, released, items["薄层鉴别"], plate)
    weighing = bench.solution("BS-STD1", standard, "12.52", 200)
    area = AREA_PER_UG * float(weighing.concentration_mg_ml) * 10
    standards = [bench.standard(f"BS-STD1-{n}", weighing, {RT_MIN: area}) for n in (1, 2)]
    bench.test([*standards, *_samples(bench, released, 2.87), *_samples(bench, half_tested, 2.41)])
    stage.release(released.reread())


def _specification(stage: Stage, product: Product) -> dict[str, SpecificationItem]:
    draft = Specification(
        product=product,
        basis="白芍质量标准（模拟）",
        basis_english="Simulated monograph of white peony root",
    )
    with translation.override("zh-hans"):
        lifecycle.start_specification(stage.analyst, draft)
        for key, values in ITEMS.items():
            lifecycle.save_item(
                stage.analyst, SpecificationItem(specification=draft), from_template(key, draft) | values
            )
    lifecycle.save_item(
        stage.analyst, draft.items.get(kind="method"), {"name_english": "Paeoniflorin"}, "For export"
    )
    lifecycle.submit_specification(stage.analyst, draft)
    lifecycle.approve_specification(stage.signing(stage.reviewer, draft), draft)
    return {item.name: item for item in draft.listed_items()}


def _lot(stage: Stage, product: Product, lot_number: str) -> Batch:
    day = min(stage.clock.date(), timezone.localdate())
    lot = Batch(
        product=product,
        lot_number=lot_number,
        strength="统货",
        size="500 kg",
        origin="Anhui 安徽",
        supplier="Simulated supplier 模拟供应商",
        made_on=day - timedelta(days=40),
        received_on=day - timedelta(days=3),
        sampled_on=day - timedelta(days=2),
        expires_on=day + timedelta(days=690),
    )
    return editing.register(stage.analyst, lot)


def _readings(item: SpecificationItem, typed: str) -> dict[str, list[Decimal]]:
    vessel, sample, *afterwards = map(Decimal, typed.split())
    return dict(zip((one.name for one in item.measured), ([vessel], [sample], afterwards), strict=True))


def _samples(bench: Bench, batch: Batch, percent: float) -> list[Injected]:
    """`percent` is the true content, at 11 % of water. 10 µL are injected out of 50 mL."""
    return [
        bench.sample(
            batch.lot_number,
            preparation,
            {RT_MIN: AREA_PER_UG * float(grams) * 8.9 * percent / 50 * 10, **OTHER_PEAKS},
            amount=grams,
        )
        for preparation, grams in enumerate(("0.1012", "0.0996"), start=1)
    ]


def _plate(stage: Stage, batch: Batch) -> Attachment:
    picture = Image.new("RGB", (360, 480), (236, 228, 214))
    draw = ImageDraw.Draw(picture)
    for x, heights in ((90, (250,)), (180, (130, 250, 340)), (270, (132, 251, 342))):
        for y in heights:
            draw.ellipse(
                (x - 24, y - 11, x + 24, y + 11), (96, 70, 150) if 240 < y < 260 else (176, 156, 176)
            )
    picture = picture.filter(ImageFilter.GaussianBlur(4))
    ImageDraw.Draw(picture).text((12, 455), "SIMULATED     standard  |  sample 1  |  sample 2", (60, 60, 60))
    picture.save(file := io.BytesIO(), "JPEG")
    raw = editing.register(stage.analyst, RawFile.of(file.getvalue()))
    attachment = Attachment(
        batch=batch, raw_file=raw, sha256=raw.sha256, file_name="simulated-plate.jpg", media_type="image/jpeg"
    )
    return editing.register(stage.analyst, attachment)
