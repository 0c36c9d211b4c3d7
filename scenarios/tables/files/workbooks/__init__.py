"""The cells of xlsx, xls and ods workbooks, where they lie, with error cells kept apart from blanks."""
