"""Suppliers, plants, hubs, zones and vehicles as SimPy processes. `kinds` says what each does in a day."""
