"""The feedback loop: observe episodes, learn from them, and search for a better plan."""
