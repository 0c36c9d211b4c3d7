"""`twin compare`: structures, or saved plans, under the same disruptions."""
