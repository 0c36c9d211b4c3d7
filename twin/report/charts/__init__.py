"""The figures that several studies draw, each with the caption that says how to read it."""
