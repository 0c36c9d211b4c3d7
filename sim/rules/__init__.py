"""The rules of a day, each written once: receive, order, ration, make, ship and sell, and the vehicles' trips.

A rule takes the run's `Tables`, the numbers of the links, nodes, limits, rows or routes that it is to deal with, and
`Today`. Numba compiles the rules, so they keep to numbers and arrays. Set NUMBA_DISABLE_JIT=1 to step through them.

A stock's days on order are the lead or transit time, the wait for the next trip, and the queues of a normal day. An
order that is not filled is placed again the next day. A stock with a near and a far source may have too much on order
and still be about to run dry; it then cuts the far source's orders, and keeps the near one's.
"""
