from django.urls import path

from fpqc.web.manual import views

app_name = "manual"
urlpatterns = [
    path("", views.show_page, name="index"),
    path("images/<str:name>", views.show_image, name="image"),
    path("<slug:name>/", views.show_page, name="page"),
]
