"""The pages that belong to no one kind of record."""

from django.contrib import admin
from django.urls import path

from analyses.admin.oversight.home import QueuePage
from analyses.admin.oversight.menus import AllListsPage
from analyses.admin.oversight.search import SearchPage

urlpatterns = [
    path("lists/", admin.site.admin_view(AllListsPage.as_view()), name="all_lists"),
    path("search/", admin.site.admin_view(SearchPage.as_view()), name="search"),
    path("queue/<slug:key>/", admin.site.admin_view(QueuePage.as_view()), name="queue"),
]
