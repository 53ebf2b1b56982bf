from django.urls import include, path

from deals.admin import site

urlpatterns = [
    path("admin/", site.urls),
    path("api/v1/", include("deals.api.urls")),
]
