"""Designs for large cases: a model with a shortlist of lanes, and an LP that prices the others for the bound."""
