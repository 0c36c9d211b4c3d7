"""Other tools' exports as the tables of a case.

`files` reads an export into a `ledger`, which knows each cell that was used. A tool's folder fills a `draft` from it,
and `finishing` turns that into plain tables. Whatever was not used is listed, so no table or column can be forgotten.
"""
