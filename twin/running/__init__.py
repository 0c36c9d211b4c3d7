"""What the studies and the loop run on: a case's plans, and a plan's episodes."""
