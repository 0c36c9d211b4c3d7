"""The Matplotlib figures, each with the caption that says how to read it."""
