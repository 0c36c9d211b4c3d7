"""HiGHS, the compiled programs that it solves, and the limits on its work."""
