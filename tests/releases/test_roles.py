"""The roles that were granted under a release are in this version's export, with who did it."""

import csv
import sys

import pytest

from tests.releases.source import COMMITS, unpack_release
from tests.soak.site import Site

pytestmark = pytest.mark.end_to_end

ON_THE_RELEASE = """
from django.core.management import call_command
from django.test import Client
from deals import desk
from deals.models import Approval
from deals.staff.models import User

call_command("init", "--date", "2010-08-19")
call_command("user", "ani", "--role", "admin", "--token")
call_command("user", "budi", "--role", "supervisor", "--token")
ani, budi = User.objects.order_by("username")
client = Client(headers={"Host": "localhost"})
client.force_login(ani, "django.contrib.auth.backends.ModelBackend")

def save(page, **typed):
    assert client.post(f"/admin/staff/user/{page}/", typed).status_code == 302

password = "a long enough password"
save("add", username="sari", password1=password, password2=password, is_operator="on")
sari = f"{User.objects.get(username='sari').pk}/change"
if HAS_STRICT_CONTROLS:
    call_command("init", "--strict")
save(sari, is_active="on", is_supervisor="on")
for request in Approval.objects.all():
    desk.approve(request, by=budi)
save(sari, is_active="on", is_supervisor="on", first_name="Sari")
"""


@pytest.mark.parametrize("version", COMMITS)
def test_an_upgraded_desk_exports_the_roles_that_it_granted_before(version, tmp_path):
    (source := tmp_path / "release").mkdir()
    if not unpack_release(source, version):
        pytest.skip("This copy lacks the repository's history.")
    site, is_strict = Site(tmp_path / "desk"), version != "1.0.0"
    present, site.manage = site.manage, [sys.executable, str(source / "manage.py")]
    script = ON_THE_RELEASE.replace("HAS_STRICT_CONTROLS", str(is_strict))
    site.run("shell", "-c", script)
    site.manage = present
    site.run("init")
    rows = list(csv.DictReader(site.run("export", "roles").splitlines()))
    assert [(x["user"], x["role"], x["granted_by"], x["approved_by"]) for x in rows] == [
        ("ani", "admin", "(shell)", ""),
        ("budi", "supervisor", "(shell)", ""),
        ("sari", "operator", "ani", ""),
        ("sari", "supervisor", "ani", "budi" if is_strict else ""),
    ]
    assert [x["to"] for x in rows] == ["", "", rows[3]["from"], ""]
