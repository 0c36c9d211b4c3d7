"""Detection, levers and the flows in force.

While the steady flows of a user's policy change, demand that they leave unmet draws down the stock upstream, and a
source that is given up keeps delivering until its replacement does.
"""
