"""Designs for large cases: a model with a shortlist of lanes, and an LP that prices the others for the bound.

The shortlist holds, for each zone and product, the best origins at the prices of the undisrupted scenario. The LP is
solved over all lanes by adding those with a negative reduced cost, and contracts are fixed one at a time on it. So its
bound lacks what whole contracts add, and trips are not priced. Memory holds this model, and one scenario for each
worker.

Where the sites are many, `optimizer.siting` takes the place of that LP, on the program of `whole`.
"""
