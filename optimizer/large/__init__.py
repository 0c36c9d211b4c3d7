"""Designs for large cases: the model gets a shortlist of lanes, and an LP that prices all the others gives the bound."""
