"""Every name that a program can rely on, one to a line: python -m tests.releases.surface

A line that begins with "needs" is something that a caller must give.
"""

import dataclasses
import importlib
import inspect
import os
import pkgutil

import django

EXPORTERS = ["calculations", "deals.desk", "deals.models", "deals.reference.models"]
NEEDS = "needs "


def surface():
    parts = (_commands(), _routes(), _api(), _columns(), _names(), _model_fields())
    return sorted({line for part in parts for line in part})


def _commands():
    from django.core import management

    common = {x.dest for x in management.BaseCommand().create_parser("", "")._actions}
    for name, app in management.get_commands().items():
        if app != "deals":
            continue
        yield f"command {name}"
        for action in management.load_command_class(app, name).create_parser("", name)._actions:
            for flag in () if action.dest in common else action.option_strings or [action.dest]:
                yield from _member(f"command {name}", flag, action.required)
                yield from (f"command {name} :: {flag} = {x}" for x in action.choices or ())


def _routes(patterns=None, prefix=""):
    from django.urls import get_resolver

    for route in get_resolver().url_patterns if patterns is None else patterns:
        path = prefix + str(route.pattern)
        if hasattr(route, "url_patterns"):
            yield from _routes(route.url_patterns, path)
        elif not path.startswith("api/"):
            yield f"page /{path}"


def _api():
    from deals.api.urls import api

    document = api.get_openapi_schema()
    schemas = document["components"]["schemas"]
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            route = f"api {method.upper()} {path}"
            yield route
            for each in operation["parameters"]:
                yield from _member(route, each["name"], each.get("required"))
            body = operation.get("requestBody", {})
            yield from _member(route, "body", body.get("required")) if body else ()
            for media in body.get("content", {}).values():
                yield from _fields(f"{route} body", media["schema"], schemas, is_input=True)
            for status, reply in operation["responses"].items():
                for media in reply.get("content", {}).values() if int(status) < 300 else ():
                    yield from _fields(f"{route} {status}", media.get("schema", {}), schemas)


def _fields(owner, schema, schemas, *, is_input=False):
    schema = schemas[schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema
    yield owner
    yield from (f"{owner} = {value}" for value in schema.get("enum", ()) if is_input)
    inner = [*schema.get("anyOf", ()), *schema.get("allOf", ()), schema.get("items")]
    for each in filter(None, inner):
        yield from _fields(owner, each, schemas, is_input=is_input)
    for name, field in schema.get("properties", {}).items():
        if is_input and name in schema.get("required", ()):
            yield f"{NEEDS}{owner} :: {name}"
        yield from _fields(f"{owner}.{name}", field, schemas, is_input=is_input)


def _columns():
    from deals.files import lists, overviews
    from deals.files.tables.catalogue import TABLES
    from deals.models import Approval

    sheets = {
        "banks list": overviews.positions_sheet([]).headers,
        "approvals": overviews.approvals_sheet(Approval.objects.none()).headers,
        "exposure": overviews.exposure_sheet([]).headers,
        **{name: getattr(lists, name) for name in dir(lists) if name.endswith("_HEADERS")},
        **{name: [x.name for x in table.stored_columns] for name, table in TABLES.items()},
    }
    for name, headers in sheets.items():
        yield from (f"export {name} column {n}: {x}" for n, x in enumerate(headers, start=1))


def _names():
    import calculations

    found = {"deals.core.refusal": ["Refusal"], "deals.staff.models": ["Role", "Token", "User"]}
    found["deals.ledger.models"] = ["Account", "BusinessDay", "Entry", "Line"]
    found |= {name: importlib.import_module(name).__all__ for name in EXPORTERS}
    for each in pkgutil.iter_modules(calculations.__path__, "calculations."):
        found[each.name] = [
            name
            for name, value in vars(importlib.import_module(each.name)).items()
            if name[0] != "_" and (name.isupper() or getattr(value, "__module__", "") == each.name)
        ]
    for module, names in found.items():
        for name in names:
            yield from _signature(
                f"name {module}.{name}", vars(importlib.import_module(module))[name]
            )


def _signature(owner, value):
    yield owner
    if inspect.isclass(value):
        own = [x for x in value.__mro__ if x.__module__.startswith(("calculations", "deals"))]
        members = {name for each in own for name in vars(each) if name[0] != "_"}
        yield from (f"{owner}.{name}" for name in members)
    takes_arguments = inspect.isfunction(value) or dataclasses.is_dataclass(value)
    if not callable(value) or not (takes_arguments or hasattr(value, "model_fields")):
        return
    for place, each in enumerate(inspect.signature(value).parameters.values()):
        is_open_ended = each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
        yield from _member(owner, each.name, each.default is each.empty and not is_open_ended)
        if each.kind == each.POSITIONAL_OR_KEYWORD:
            yield f"{owner} :: {each.name} at {place}"


def _model_fields():
    from django.apps import apps

    for model in apps.get_models():
        if model.__module__.startswith("deals") and not model.__name__.startswith("Historical"):
            owner = f"model {model._meta.label}"
            yield owner
            for field in model._meta.get_fields():
                is_optional = not field.concrete or field.null or field.blank or field.has_default()
                yield from _member(owner, field.name, not is_optional)


def _member(owner, name, is_needed):
    yield f"{owner} :: {name}"
    if is_needed:
        yield f"{NEEDS}{owner} :: {name}"


if __name__ == "__main__":
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    django.setup()
    print("\n".join(surface()))
