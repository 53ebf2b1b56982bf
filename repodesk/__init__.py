"""The Django project: settings, routes and entry points."""

import gc

# At the default of 700, Python looks for garbage many times in one page, and through all of Django.
gc.set_threshold(50_000)
