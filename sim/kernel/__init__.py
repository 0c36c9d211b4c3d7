"""The daily balance of every stock, compiled by Numba. It is imported when the first day is simulated.

A stock's days on order are the lead or transit time, the wait for the next trip, and the queues of a normal day. An
order that is not filled is placed again the next day. A stock with a near and a far source may have too much on order
and still be about to run dry; it then cuts the far source's orders, and keeps the near one's.
"""
