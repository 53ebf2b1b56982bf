import os

import dj_database_url

PEER_APPS = {"hordak": ["mptt", "hordak"], "django_ledger": ["django_ledger"], "driver": []}

INSTALLED_APPS = ["django.contrib.auth", "django.contrib.contenttypes"]
INSTALLED_APPS += PEER_APPS[os.environ["PEER"]]
DATABASES = {"default": dj_database_url.config()}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
SECRET_KEY = "a throwaway benchmark"
TIME_ZONE = "UTC"
