"""Tables in CSV and workbooks, as people save them. Knows nothing of what the columns mean."""

from cpshunt.formats.tables.grid import split_sheet
from cpshunt.formats.tables.header import Columns
from cpshunt.formats.tables.reading import holds_table, read_table
from cpshunt.formats.tables.table import Row, Table
from cpshunt.formats.tables.writing import is_table, table_content, workbook_content, write_table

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
