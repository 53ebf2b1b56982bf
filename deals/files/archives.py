"""A ZIP file, sent a member at a time."""

from collections.abc import Iterable, Iterator
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZipFile

from django.utils import translation

from deals.core import formats

Member = tuple[str, Iterable[bytes]]


class _Pipe(BytesIO):
    """A file that cannot be rewound, so that what is written to it can be sent and forgotten."""

    def tell(self) -> int:
        raise OSError

    def drain(self) -> bytes:
        written = self.getvalue()
        self.seek(0)
        self.truncate()
        return written


def zip_chunks(members: Iterable[Member]) -> Iterator[bytes]:
    return _chunks(members, formats.language())


def _chunks(members: Iterable[Member], language: str) -> Iterator[bytes]:
    # Not in a `with`: one that breaks off must not get the directory that makes it look whole.
    archive = ZipFile(pipe := _Pipe(), "w", ZIP_DEFLATED)
    with translation.override(language):
        for name, chunks in members:
            with archive.open(name, "w") as member:
                member.writelines(chunks)
            yield pipe.drain()
    archive.close()
    yield pipe.drain()
