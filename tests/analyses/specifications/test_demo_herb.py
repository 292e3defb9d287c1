from analyses.demo.stories import white_peony
from analyses.models.batches import Batch
from analyses.services.batches.review_warnings import review_warnings
from analyses.services.verdicts.batch_standing import standing_of
from analyses.services.verdicts.item_table import item_table


def test_one_lot_is_released_without_a_warning_and_one_is_half_tested(lab):
    white_peony.tell(lab)
    released, half_tested = Batch.objects.order_by("pk")
    assert (released.state, review_warnings(released)) == ("released", [])
    figures = [row.lines[0].result for row in item_table(released, standing_of(released))[2:]]
    # 0.2151 / 2.0146 and 0.2178 / 2.0231; 0.0858 / 3.0112 and 0.0863 / 2.9975; 0.2454 and 0.2474 g, twice, on the dried basis.
    assert figures == ["10.7", "2.9", "27.5", "2.9"]
    assert [item.name for item in standing_of(half_tested).items.open] == ["薄层鉴别", "总灰分", "浸出物"]
