"""Run independent tasks here, in local processes or on a cluster, and remember what was finished."""
