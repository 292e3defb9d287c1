"""The workbench's short address. It shows the list of comparisons."""

from django.contrib import admin
from django.urls import path

from analyses.features.workbench.models import Comparison

urlpatterns = [
    path("", admin.site.admin_view(admin.site.get_model_admin(Comparison).changelist_view), name="workbench"),
]
