"""The daily balance of every stock, compiled by Numba. It is imported when the first day is simulated."""
