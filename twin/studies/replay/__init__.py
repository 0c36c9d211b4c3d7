"""`twin replay`: one episode, day by day."""
