import json
import sys
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from deals.files.cases import MAX_BYTES, quote_cases
from deals.management.plain import PlainCommand


class Command(PlainCommand):
    help = "Work out a JSON list of cases on the default terms. Needs no database."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", metavar="FILE", help="the cases; - for standard input")
        parser.add_argument("--working", action="store_true", help="add each figure's working")

    def handle(self, *args: Any, **options: Any) -> None:
        name = options["file"]
        with sys.stdin.buffer if name == "-" else Path(name).open("rb") as source:
            quotes = quote_cases(source.read(MAX_BYTES + 1))
        results = [quote.figures for quote in quotes]
        if options["working"]:
            for result, quote in zip(results, quotes, strict=True):
                result["working"] = [step.render() for step in quote.working]
        self.stdout.write(json.dumps(results, indent=2, ensure_ascii=False))
