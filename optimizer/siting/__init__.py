"""Chooses among many plants and hubs, where a general solver would spend minutes on its first LP.

It works on the compiled design program, so products, tiers, scenarios and floors need no code of their own.

1. `layout` parts the program into a small core and the lanes that need an open origin.
2. `improving` finds a good set by drops, adds and swaps. `guessing` orders them, and `flows` prices each exactly.
3. `ascent` gives Lagrangian bounds, and LP solutions that are rounded into further sets.
4. `search` branches, first on how many sites open and then on which.
5. `choosing` hands the best set back to HiGHS, for the flows and any other whole numbers.
"""
