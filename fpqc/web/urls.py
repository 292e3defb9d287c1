"""The two pages that open with a one-time link instead of a login."""

from django.urls import path

from fpqc.web.audit.passwords import ChoosePasswordPage, FirstStartPage

urlpatterns = [
    path("first-start/<str:token>/", FirstStartPage.as_view(), name="first_start"),
    path("password/<int:pk>/<str:token>/", ChoosePasswordPage.as_view(), name="choose_password"),
]
