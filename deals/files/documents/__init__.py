"""PDFs to send to a bank, in the active language. Each function returns the file's bytes."""

from deals.files.documents.confirmation import confirmation_pdf
from deals.files.documents.correction import correction_pdf
from deals.files.documents.notice import notice_pdf
from deals.files.documents.reports import day_report_pdf
from deals.files.documents.statement import statement_pdf

__all__ = ["confirmation_pdf", "correction_pdf", "day_report_pdf", "notice_pdf", "statement_pdf"]
