"""The feedback loop: observe episodes, learn from them, search for a better plan, and say what changed."""
