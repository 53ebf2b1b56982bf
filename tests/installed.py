"""Build a wheel, install it outside the checkout, and use its demo: python -m tests.installed"""

import os
import re
import subprocess
import sys
import tempfile
import venv
from pathlib import Path
from urllib.parse import urlencode, urljoin
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

ROOT = Path(__file__).resolve().parents[1]


def install(folder):
    pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
    subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", folder, ROOT], check=True)
    (wheel,) = folder.glob("*.whl")
    venv.create(folder / "venv")
    into = ["--python", folder / "venv/bin/python"]
    subprocess.run([*pip, *into, "install", "-c", ROOT / "constraints.txt", wheel], check=True)
    return folder / "venv/bin/repodesk"


def use(address):
    browser = build_opener(ProxyHandler({}), HTTPCookieProcessor())
    browser.addheaders = [("Accept-Language", "id")]

    def read(path, form=None):
        with browser.open(urljoin(address, path), form and urlencode(form).encode(), 60) as reply:
            return reply.read().decode(errors="replace")

    token = re.search(r'name="csrfmiddlewaretoken" value="(\w+)"', read("/sign-in/"))[1]
    form = {"csrfmiddlewaretoken": token, "username": "operator", "password": "a password"}
    assert "Perlu tindakan saya" in read("/sign-in/", form)
    # The demo's first deal is the SBSN annex's first example.
    assert "Rp901.497.950,82" in read("/deals/1/")
    assert read("/deals/1/confirmation.pdf").startswith("%PDF")
    for path in re.findall(r'"(/static/[^"]+)"', read("/deals/new/")):
        assert read(path), path


def main():
    with tempfile.TemporaryDirectory(prefix="repodesk-installed-") as name:
        command = [install(Path(name)), "demo", "--port", "0", "--password", "a password"]
        environment = os.environ | {"REPODESK_DATA_DIR": name, "PYTHONPATH": ""}
        with subprocess.Popen(
            command, cwd=name, env=environment, stdout=subprocess.PIPE, text=True
        ) as demo:
            try:
                use(next(line.split()[1] for line in demo.stdout if line.startswith("Open ")))
            finally:
                demo.terminate()
    print("The installed demo works.")


if __name__ == "__main__":
    main()
