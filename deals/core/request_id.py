"""The id that ties a request's log lines to its reply."""

import logging
from contextvars import ContextVar

request_id = ContextVar("request_id", default="-")


def add_to_record(record: logging.LogRecord) -> bool:
    record.request_id = request_id.get()
    return True
