"""An optional field on every record."""

from django.apps import apps
from django.db import models

from fpqc.audit.models import Record

for model in apps.all_models["analyses"].values():
    if issubclass(model, Record) and not model._meta.proxy:
        model.add_to_class("added_later", models.CharField(max_length=20, blank=True))
