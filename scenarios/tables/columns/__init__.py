"""What each column means. `scenarios.tables.fields` gathers them into tables."""
