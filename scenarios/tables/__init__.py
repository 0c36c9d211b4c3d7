"""Case tables: their fields, and reading, checking and writing them."""
