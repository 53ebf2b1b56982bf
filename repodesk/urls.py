from django.urls import include, path

from deals.admin import site
from deals.web import errors

urlpatterns = [
    path("api/v1/", include("deals.api.urls")),  # First, so that a call tries no page's address.
    path("", include("deals.web.urls")),
    path("admin/", site.urls),
]

handler400 = errors.bad_request
handler403 = errors.forbidden
handler404 = errors.not_found
handler500 = errors.server_error
