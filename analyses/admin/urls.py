"""The pages that belong to no one kind of record."""

from django.contrib import admin
from django.urls import path

from analyses.admin.oversight.home import QueuePage

urlpatterns = [
    path("queue/<slug:key>/", admin.site.admin_view(QueuePage.as_view()), name="queue"),
]
