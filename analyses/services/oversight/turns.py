"""The batches of each `Turn`, as conditions for a query. `Batch.turn` says the same of one batch."""

from django.db.models import Q, QuerySet

from analyses.models.batches import Batch, Outcome, Turn
from analyses.models.investigations import Investigation

State = Batch.State


def condition_of(turn: Turn) -> Q:
    if turn == Turn.VOIDED:
        return Q(voided=True)
    unfinished = Investigation.objects.filter(state__in=Investigation.UNFINISHED)
    investigated = Q(outcome=Outcome.FAIL, pk__in=unfinished.values("batch"))
    open_turns = {
        Turn.TO_TEST: Q(state=State.REGISTERED),
        Turn.IN_TEST: Q(state=State.IN_TEST, outcome=""),
        Turn.TO_TEST_AGAIN: Q(state=State.IN_TEST, outcome=Outcome.INVALID),
        Turn.INVESTIGATED: Q(state=State.IN_TEST) & investigated,
        Turn.TO_REVIEW: Q(state=State.IN_TEST, outcome__in=(Outcome.PASS, Outcome.FAIL)) & ~investigated,
        Turn.TO_RELEASE: Q(state=State.REVIEWED, outcome=Outcome.PASS),
        Turn.TO_DECIDE: Q(state=State.REVIEWED) & ~Q(outcome=Outcome.PASS),
    }
    return Q(voided=False) & open_turns.get(turn, Q(state=turn.value))


def batches_in(*turns: Turn) -> QuerySet[Batch]:
    return Batch.objects.filter(Q(*map(condition_of, turns), _connector=Q.OR))
