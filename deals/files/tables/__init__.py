"""This package reads the desk's tables from files, and writes them back.

A file goes one way: `sources` splits it into cells, `layout` finds its header and says what each
column is or asks, `notation` settles how it writes dates and numbers, `reading` turns its rows into
values, and `importing` holds them against the table and hands on the difference. `vocabulary` has
the words that all files share. `catalogue` and `holidays` have what is special to each table.
"""
