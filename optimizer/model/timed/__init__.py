"""The timed model: a normal day with its stock, and each disruption followed through a few phases.

It extends the time-to-recover model of Simchi-Levi et al. (2015, doi:10.1287/inte.2015.0804) by lead times.

Stock and goods on the way can be used once. Until a disruption is detected, flows can only fall. Stock that is missing
at the end is charged at what one unit less would save on a normal day, and the holding that is saved while stock is run
down is left out. Each item's value is fixed from the first plan.
"""
