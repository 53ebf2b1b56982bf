import subprocess

import pytest

from tests.soak.site import MANAGE, Site

pytestmark = pytest.mark.end_to_end


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path / "desk")


def failure(site, *arguments, typed=""):
    done = subprocess.run(
        [*MANAGE, *arguments], env=site.environment, input=typed, capture_output=True, text=True
    )
    assert done.returncode != 0
    assert "Traceback" not in done.stderr
    return done.stderr


def test_from_nothing_to_a_desk_with_a_user(site):
    assert "Run: repodesk init" in failure(site, "serve")
    assert "next one is 23 Aug 2010" in failure(site, "init", "--date", "2010-08-21")
    assert "2010-08-19" in site.run("init", "--date", "2010-08-19")
    haircuts = site.run("export", "haircuts")
    assert "business date is 2010-08-19" in site.run("init")
    assert site.run("export", "haircuts") == haircuts
    assert "too short" in failure(site, "user", "sari", "--role", "admin", typed="short\n")
    assert site.run("user", "sari", "--role", "operator", "--token").startswith("rd_")


def test_help_lists_the_desks_own_commands_on_any_terminal(tmp_path):
    site = Site(tmp_path / "desk", PYTHONIOENCODING="ascii")
    listed = site.run("--help")
    assert ("  verify " in listed, "createsuperuser" in listed) == (True, False)
    (tmp_path / "rates.csv").write_text("Tanggal,BI-Rate\n2022-03-17,3.5\n")
    site.run("init")
    assert "1 new" in site.run("import", "policy-rates", str(tmp_path / "rates.csv"))
