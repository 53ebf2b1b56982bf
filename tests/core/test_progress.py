from threading import Event

import pytest
from django.db import transaction
from django.utils import translation

from deals.core.progress import watch
from deals.ledger import locks


def test_a_reader_who_stalls_holds_no_lock(committing, desk):
    is_over = Event()

    def work(progress):
        with transaction.atomic():
            locks.lock_desk()
            progress(1)
            progress(2)
        is_over.set()

    reader = watch(work)
    assert next(reader) == 1
    assert is_over.wait(timeout=60)
    desk.deposit("IDR", 1)
    assert (desk.giro(), list(reader)) == (1, [2])


def test_the_work_speaks_the_readers_language_and_its_error_reaches_them():
    def work(progress):
        progress(1)
        raise ValueError(translation.get_language())

    with translation.override("id"):
        reader = watch(work)
        assert next(reader) == 1
        with pytest.raises(ValueError, match=r"^id$"):
            next(reader)
