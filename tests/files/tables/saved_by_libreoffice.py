"""Make the workbooks in `saved/` with LibreOffice.

    python -m tests.files.tables.saved_by_libreoffice

The sheets are written here without any results, so every value, error and format in the saved files
is LibreOffice's own. Those on file were saved by LibreOffice 7.4.
"""

import subprocess
import tempfile
from pathlib import Path

SAVED = Path(__file__).with_name("saved")
FORMATS = ("ods", "xlsx", "xls")
_SPACES = {"of": "of:1.2", "number": "datastyle:1.0"}
_SPACES |= {name: f"{name}:1.0" for name in ("office", "table", "text", "style")}
_DIGITS = '<number:number number:decimal-places="2" number:min-integer-digits="1"/>'
_SYMBOL = (
    '<number:currency-symbol number:language="{}" number:country="{}">{}</number:currency-symbol>'
)
_STYLES = {
    "rupiah": ("currency", _SYMBOL.format("id", "ID", "Rp") + _DIGITS),
    "ringgit": ("currency", _SYMBOL.format("ms", "MY", "RM") + _DIGITS),
    "worded": ("number", f"<number:text>Rp </number:text>{_DIGITS}"),
    "percent": ("percentage", f"{_DIGITS}<number:text>%</number:text>"),
    "lettered": ("number", f"{_DIGITS}<number:text>%</number:text>"),
}
COVERED = "<table:covered-table-cell/>"


def number(value, style="", *, rows=1, comment=""):
    styled = f' table:style-name="{style}"' if style else ""
    note = comment and f"<office:annotation><text:p>{comment}</text:p></office:annotation>"
    return (
        f'<table:table-cell office:value-type="float" office:value="{value}"{styled}'
        f' table:number-rows-spanned="{rows}">{note}</table:table-cell>'
    )


def formula(text):
    return f'<table:table-cell table:formula="of:={text}"/>'


def banks(*limits):
    rows = (
        [code, f"Bank {code}", "sharia", limit] for code, limit in zip("ABCD", limits, strict=False)
    )
    return [["code", "name", "kind", "limit"], *rows]


def haircuts(*cells):
    rows = (
        ["2026-12-28", "sbsn", kind, x] for kind, x in zip(["sukuk", "bond"], cells, strict=False)
    )
    return [["date", "facility", "kind", "haircut"], *rows]


def holdings(*pairs):
    return [["bank", "asset", "amount"], *(["A", *pair] for pair in pairs)]


SHEETS = {
    "errors": banks(formula("1/0"), formula("NA()"), formula("[.#REF!]"), formula("SQRT(-1)")),
    "computed": banks(
        formula("2*2500000000"), formula("&quot;&quot;"), number(7000000, comment="#N/A")
    ),
    "merged": banks(number(5000000000, rows=2), COVERED),
    "merged error": banks(
        formula("1/0").replace("/>", ' table:number-rows-spanned="2"/>'), COVERED
    ),
    "long": banks(number("12345678901234.56")),
    "percent": haircuts(number("0.25", "percent"), number("0.05", "percent")),
    "lettered": haircuts(number(25, "lettered"), number(5, "lettered")),
    "signs": holdings(["IDR", number(2500000, "rupiah")], ["MYR", number(1500, "ringgit")]),
    "wrong signs": holdings(
        ["MYR", number(2500000, "rupiah")],
        ["IDR", number(1500, "ringgit")],
        ["MYR", number(9, "worded")],
    ),
}


def _cell(cell):
    text = (
        f'<table:table-cell office:value-type="string"><text:p>{cell}</text:p></table:table-cell>'
    )
    return cell if cell.startswith("<") else text


def _document():
    spaces = (f'xmlns:{x}="urn:oasis:names:tc:opendocument:xmlns:{y}"' for x, y in _SPACES.items())
    styles = (
        f'<number:{kind}-style style:name="N{name}">{parts}</number:{kind}-style>'
        f'<style:style style:name="{name}" style:family="table-cell"'
        f' style:data-style-name="N{name}"/>'
        for name, (kind, parts) in _STYLES.items()
    )
    sheets = (
        f'<table:table table:name="{name}">'
        + "".join(f"<table:table-row>{''.join(map(_cell, row))}</table:table-row>" for row in rows)
        + "</table:table>"
        for name, rows in SHEETS.items()
    )
    return (
        f'<?xml version="1.0" encoding="UTF-8"?><office:document {" ".join(spaces)}'
        ' office:mimetype="application/vnd.oasis.opendocument.spreadsheet" office:version="1.3">'
        f"<office:automatic-styles>{''.join(styles)}</office:automatic-styles><office:body>"
        f"<office:spreadsheet>{''.join(sheets)}</office:spreadsheet></office:body></office:document>"
    )


def main():
    with tempfile.TemporaryDirectory() as folder:
        (source := Path(folder, "sheets.fods")).write_text(_document())
        profile = f"-env:UserInstallation={Path(folder, 'profile').as_uri()}"
        for kind in FORMATS:
            command = ["soffice", profile, "--headless", "--convert-to", kind, "--outdir", SAVED]
            subprocess.run([*command, source], check=True)


if __name__ == "__main__":
    main()
