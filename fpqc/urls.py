from django.contrib import admin
from django.urls import include, path
from django.views.generic import RedirectView

urlpatterns = [
    path("", RedirectView.as_view(pattern_name="admin:index")),
    path("i18n/", include("django.conf.urls.i18n")),
    path("accounts/", include("fpqc.web.urls")),
    path("help/", include("fpqc.web.manual.urls")),
    path("api/v1/", include("analyses.api.urls")),
    path("admin/workbench/", include("analyses.features.workbench.urls")),
    path("admin/", include("analyses.admin.urls")),
    path("admin/", admin.site.urls),
]

handler400 = "fpqc.web.oversized_requests.bad_request"
