"""The admin site, whose navigation follows the work and not the list of tables."""

from collections.abc import Callable
from enum import Enum
from typing import Any

from django.apps import apps
from django.contrib import admin
from django.contrib.admin.apps import AdminConfig
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.module_loading import import_string
from django.utils.translation import gettext, gettext_noop


class Section(Enum):
    TESTING = gettext_noop("Testing")
    METHODS = gettext_noop("Method development")
    LABORATORY = gettext_noop("Laboratory")
    OVERSIGHT = gettext_noop("Oversight")


class Site(admin.AdminSite):
    site_header = site_title = "fpqc"
    site_url = None

    def each_context(self, request: HttpRequest) -> dict[str, Any]:
        context = super().each_context(request)
        if context["has_permission"]:
            context["menu"] = import_string("analyses.admin.oversight.menus.menu_of")(request)
        return context

    def get_app_list(self, request: HttpRequest, app_label: str | None = None) -> list[dict[str, Any]]:
        """Each model's admin names its place on the page of all lists as `menu = (section, position)`."""
        listed = super().get_app_list(request, app_label)
        placed = [
            (place, model)
            for app in listed
            for model in app["models"]
            if (place := getattr(self.get_model_admin(model["model"]), "menu", None))
        ]
        placed.sort(key=lambda pair: pair[0][1])
        return [
            {"name": gettext(section.value), "app_label": section.name.lower(), "models": models}
            for section in Section
            if (models := [model for place, model in placed if place[0] is section])
        ]

    def index(self, request: HttpRequest, extra_context: Any = None) -> Any:
        return _page("analyses.admin.oversight.home.HomePage")(request)

    def app_index(self, request: HttpRequest, app_label: str, extra_context: Any = None) -> Any:
        return redirect("admin:index")

    def password_change(self, request: HttpRequest, extra_context: Any = None) -> Any:
        return _page("fpqc.web.audit.passwords.ChangePasswordPage")(request)


def _page(name: str) -> Callable[[HttpRequest], HttpResponse]:
    # By name, because the site is made before any model can be imported.
    return import_string(name).as_view()


class SiteConfig(AdminConfig):
    default_site = "fpqc.web.site.Site"

    def ready(self) -> None:
        super().ready()
        admin.site.unregister(apps.get_model("auth.Group"))  # roles take the place of groups
