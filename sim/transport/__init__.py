"""Carriers, own vehicles, docks and containers.

- A vehicle loads what is waiting, drives each leg at `speed_kmh` for `driving_hours_per_day`, unloads and returns. What
  it brings to a hub or plant is used on the next day at the earliest. A trip's cost accrues until the next one.
- A trip with no freight is cancelled, and made up for as soon as there is freight and a stop would run dry without it.
  Under a schedule, a vehicle also leaves when it is full, or when a stop would run dry and the load is worth more than
  the trip.
- A fleet with a `count` serves trips in turn. Where a disruption leaves 1.5 vehicles, two drive, three quarters of the
  time.
- A vehicle takes whole containers, and leaves the emptiest behind. With no `container_kg`, a consignment counts as one
  container at a dock.
"""
