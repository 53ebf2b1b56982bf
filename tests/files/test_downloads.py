from datetime import UTC, datetime
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZipFile

from deals.files.downloads import zip_chunks


def test_a_zips_members_are_dated_in_jakarta(monkeypatch):
    monkeypatch.setattr("django.utils.timezone.now", lambda: datetime(2026, 6, 30, 18, tzinfo=UTC))
    with ZipFile(BytesIO(b"".join(zip_chunks([("a.csv", [b"a", b"b"])])))) as archive:
        (member,) = archive.infolist()
        assert (member.date_time, member.compress_type) == ((2026, 7, 1, 1, 0, 0), ZIP_DEFLATED)
        assert archive.read(member) == b"ab"
