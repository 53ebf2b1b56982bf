"""The `repodesk` command, which is also `manage.py`."""

import os
import sys
from importlib import metadata
from io import TextIOWrapper

import django
from django.conf import settings
from django.core import management
from django.core.exceptions import ImproperlyConfigured

WITHOUT_PAGES = {"backup", "export", "import", "reconcile", "user", "verify"}


def main() -> None:
    command = "".join(sys.argv[1:2])
    module = "settings_without_pages" if command in WITHOUT_PAGES else "settings"
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", f"repodesk.{module}")
    if command == "demo":
        # Chosen before the settings load, so the demo cannot open a real desk's database.
        os.environ["REPODESK_DEMO"] = "1"
    if isinstance(sys.stdout, TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A code page may lack “ or ←.
    try:
        if sys.argv[1:] in ([], ["--help"], ["-h"]):
            print(_overview())
        elif sys.argv[1:] == ["--version"]:
            print(metadata.version("repodesk"))
        elif command == "quote":
            # It needs no model or setting, and loading those would take most of its time.
            settings.configure(USE_I18N=False)
            management.load_command_class("deals", command).run_from_argv(sys.argv)
        else:
            management.execute_from_command_line(sys.argv)
    except ImproperlyConfigured as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit("Interrupted.")


def _overview() -> str:
    django.setup()
    names = sorted(name for name, app in management.get_commands().items() if app == "deals")
    lines = [f"  {name:<11}{management.load_command_class('deals', name).help}" for name in names]
    more = (
        "`repodesk COMMAND --help` gives its options. `repodesk help` lists Django's commands too."
    )
    return "\n".join(["Usage: repodesk COMMAND [OPTIONS]", "", *lines, "", more])
