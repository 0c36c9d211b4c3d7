"""`twin explore`: what-ifs side by side."""
