"""Tables in CSV and workbooks, as people save them. Knows nothing of what the columns mean."""

from cpshunt.io.tables.grid import split_sheet
from cpshunt.io.tables.header import Columns
from cpshunt.io.tables.reading import holds_table, read_table
from cpshunt.io.tables.table import Row, Table
from cpshunt.io.tables.writing import is_table, table_content, workbook_content, write_table

__all__ = [
    "Columns",
    "Row",
    "Table",
    "holds_table",
    "is_table",
    "read_table",
    "split_sheet",
    "table_content",
    "workbook_content",
    "write_table",
]
