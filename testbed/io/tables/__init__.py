"""Tables: reading them as people save them, and writing them so that they read back."""

from testbed.io.tables.reading import TableSource, read_table, table_of
from testbed.io.tables.table import Table
from testbed.io.tables.writing import csv_header, csv_rows, write_columns

__all__ = [
    "Table",
    "TableSource",
    "csv_header",
    "csv_rows",
    "read_table",
    "table_of",
    "write_columns",
]
