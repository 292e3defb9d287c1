"""A small laboratory for tests: the demo's staff, and a short simulated method."""

from functools import cached_property

from django.test import Client

from analyses.demo.herbs import Herb
from analyses.demo.stage import SUN_2009_LIMITS, Stage, password_of
from analyses.models.methods import MethodVersion
from analyses.services.verdicts.batch_standing import standing_of
from tests.support.replay import replayed

HERB = Herb.invent(8, seed=1, length_min=12)
_review, _release = replayed(Stage.review), replayed(Stage.release)


class Lab(Stage):
    def __init__(self, files, replays=False):
        self.replays = replays
        self._staff()
        self.files = files

    @replayed
    def _staff(self):
        super().__init__(None)

    @replayed
    def complete_draft(self, product="Herb", limits=SUN_2009_LIMITS, **settings):
        """Its reference is the herb itself, so a lot's strength is its true P_m."""
        version = self.draft(product, **{"channel": "254", **settings})
        # A name seeds its run's noise, and on PostgreSQL an id depends on the tests that came before.
        number = MethodVersion.objects.count()
        self.make_reference(version, {f"{product}-{number}-R{n}": HERB for n in (1, 2, 3)})
        self.specify(version, limits)
        return version

    @replayed
    def approved(self, *arguments, **settings):
        version = self.complete_draft(*arguments, **settings)
        self.approve(version)
        return version

    @cached_property
    def version(self):
        return self.approved()

    test = replayed(Stage.test)

    def review(self, batch):
        _review(self, batch)
        batch.refresh_from_db()

    def release(self, batch):
        _release(self, batch)
        batch.refresh_from_db()

    def batch(self, lot_number="L1", strength=1, version=None, **make_up):
        (batch,) = self.test(version or self.version, {lot_number: HERB.lot(lot_number, strength, **make_up)})
        return batch

    def outcome(self, batch):
        return standing_of(batch.reread()).outcome

    def client(self, user):
        client = Client()
        client.force_login(user, "django.contrib.auth.backends.ModelBackend")
        return client

    def sign_on_page(self, user, url, client=None, **typed):
        client = client or self.client(user)
        seen = client.get(url).context["form"]["seen_digest"].value()
        identity = {"username": user.username, "password": password_of(user.username), "seen_digest": seen}
        return client.post(url, identity | typed)


def form_values(*forms):
    """What a browser would send back for these forms, untouched."""
    fields = (field for form in forms for field in form)
    return {f.html_name: f.value() for f in fields if f.value() is not None and f.value() is not False}


def formset_values(formset):
    return form_values(formset.management_form, *formset)
