"""`twin experiments`: the paper's experiments, on any case."""
