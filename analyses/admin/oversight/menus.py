"""Each person's short menu, and the page that leads to every other list."""

from dataclasses import dataclass, replace
from itertools import chain, zip_longest
from typing import Any, cast

from django.apps import apps
from django.contrib import admin
from django.http import HttpRequest
from django.urls import reverse
from django.utils.module_loading import import_string
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses import installed
from fpqc.audit.models import Role, User
from fpqc.web.base.model_admin import list_url
from fpqc.web.base.pages import Page

# With the home page, all lists, and the manual at the top of the page, that makes twelve.
_MOST_OF_THE_ROLES = 9


@dataclass(frozen=True)
class Link:
    label: str
    url: str
    is_current: bool = False


def menu_of(request: HttpRequest) -> list[Link]:
    """Where an account has several roles, they take turns to add what they need most."""
    roles = [role for role in Role.values if role in cast(User, request.user).roles]
    in_turns = chain.from_iterable(zip_longest(*(installed.MENUS[role] for role in roles)))
    chosen = list(dict.fromkeys(filter(None, in_turns)))[:_MOST_OF_THE_ROLES]
    own = [_link(name) for name in _names_of(roles) if name in chosen]
    home = Link(gettext("Home"), reverse("admin:index"))
    links = [home, *own, Link(str(AllListsPage.title), reverse("all_lists"))]
    above = [
        link
        for link in links
        if request.path.startswith(link.url) and (link != home or request.path == home.url)
    ]
    current = max(above, key=lambda link: len(link.url), default=None)
    return [replace(link, is_current=link == current) for link in links]


def _names_of(roles: list[str]) -> list[str]:
    return list(dict.fromkeys(name for role in roles for name in installed.MENUS[role]))


def _page(name: str) -> type[Page] | None:
    return import_string(name) if name.count(".") > 1 else None


def _link(name: str) -> Link:
    if page := _page(name):
        return Link(str(page.title), page.url())
    model = apps.get_model(name)
    return Link(str(capfirst(model._meta.verbose_name_plural)), list_url(model))


class AllListsPage(Page):
    template_name = "analyses/oversight/all_lists.html"
    title = _("All lists")

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        sections = {
            section["name"]: [Link(model["name"], model["admin_url"]) for model in section["models"]]
            for section in admin.site.get_app_list(self.request)
        }
        listed = list(chain.from_iterable(sections.values()))
        admitted = (
            name for name in _names_of(Role.values) if not (page := _page(name)) or page.admits(self.user)
        )
        sections[gettext("Overviews")] = [link for link in map(_link, admitted) if link not in listed]
        return super().get_context_data(sections=sections.items())
