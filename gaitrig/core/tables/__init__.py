"""The one reader of users' tables: delimited text or a workbook, as people really save them.

`structure` finds the separator, the header and the units; `table` holds the cells; `numbers` and
`times` turn them into values. Whatever is ambiguous is refused with its line, never guessed.
"""

from gaitrig.core.tables.names import normal_name
from gaitrig.core.tables.table import Table, column_names, read_table

__all__ = ["Table", "column_names", "normal_name", "read_table"]
