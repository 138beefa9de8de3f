"""Tables: reading them as people save them, and writing them so that they read back."""

from testbed.io.tables.reading import read_table
from testbed.io.tables.table import Table
from testbed.io.tables.writing import csv_header, csv_rows, write_columns

__all__ = ["Table", "csv_header", "csv_rows", "read_table", "write_columns"]
