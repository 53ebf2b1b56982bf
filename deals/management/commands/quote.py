import json
from argparse import ArgumentParser
from typing import Any

from deals.files.cases import MAX_BYTES, quote_cases
from deals.management.plain import PlainCommand, content_of


class Command(PlainCommand):
    help = "Work out a JSON list of cases on the default terms. Needs no database."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", metavar="FILE", help="the cases; - for standard input")
        parser.add_argument("--working", action="store_true", help="add each figure's working")

    def handle(self, *args: Any, **options: Any) -> None:
        quotes = quote_cases(content_of(options["file"], MAX_BYTES))
        results = [quote.figures for quote in quotes]
        if options["working"]:
            for result, quote in zip(results, quotes, strict=True):
                result["working"] = [step.render() for step in quote.working]
        self.stdout.write(json.dumps(results, indent=2, ensure_ascii=False))
