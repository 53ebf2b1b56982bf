from django.urls import path

from deals.admin import site

urlpatterns = [
    path("admin/", site.urls),
]
