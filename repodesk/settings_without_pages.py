"""Settings for the commands that show no page, and so need not wait for the pages' libraries."""

from repodesk.settings import *  # noqa: F403
from repodesk.settings import INSTALLED_APPS, PAGE_APPS

INSTALLED_APPS = [app for app in INSTALLED_APPS if app not in PAGE_APPS]
