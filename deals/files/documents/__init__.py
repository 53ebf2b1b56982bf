"""PDFs, in the active language. Each function returns the file's bytes."""
