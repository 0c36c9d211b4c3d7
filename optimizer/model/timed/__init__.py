"""The timed model: a normal day with its stock, and each disruption followed through a few phases.

It extends the time-to-recover model of Simchi-Levi et al. (2015, doi:10.1287/inte.2015.0804) by lead times.
"""
