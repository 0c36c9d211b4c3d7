"""The report's page, and the charts and maps that studies share. It knows no study."""
