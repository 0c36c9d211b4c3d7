"""Demand, and sales from a zone's stock: the oldest demand first."""

from scenarios.common.compiling import inlined
from sim.core.tables import DUE, LOST, OVERDUE, Places, Tables, Today
from sim.rules.noise import draw, gamma, lognormal

ROUNDING = 1e-7  # of a day's mean demand: what a solver's rounding leaves unserved counts as sold


@inlined
def take_orders(t: Tables, rows: Places, today: Today) -> None:
    """Draw the day's demand. Above a cv of 1 it is intermittent, and a lognormal's tail too heavy to sample well."""
    day = today.day
    for number in rows:
        row = t.rows[number]
        row.today = row.mean * row.surge
        if today.noisy and row.cv:
            bits = draw(today.luck, row.name, day)
            row.today *= gamma(bits, row.cv) if row.cv > 1 else lognormal(bits, row.shape)
        row.admitted, row.falling_due = row.today * row.share, row.today
        if row.wait > 0:
            expiring = t.admissions[row.ring + (day - row.wait) % row.slots]
            row.recent = max(0.0, row.recent + row.admitted - expiring)
            row.falling_due += expiring - row.admitted
        if row.grace:
            row.fresh = max(0.0, row.fresh + row.admitted - t.admissions[row.ring + (day - row.grace) % row.slots])
        if row.slots:
            t.admissions[row.ring + day % row.slots] = row.admitted


@inlined
def sell(t: Tables, rows: Places, today: Today) -> None:
    """Serve what is owed from stock. What is left over waits, or is lost if it has waited too long."""
    day = today.day
    for number in rows:
        row = t.rows[number]
        node, owed, dust = t.nodes[row.node], row.backlog + row.admitted, ROUNDING * row.mean
        sold = min(owed, node.level)
        node.level -= sold
        row.sold += sold
        row.late += min(sold, row.overdue)
        left = owed - sold if owed - sold > dust else 0.0
        row.backlog = min(left, row.recent)
        row.overdue = row.backlog - row.fresh if row.backlog - row.fresh > dust else 0.0
        lost = left - row.backlog + row.today - row.admitted
        lost = lost if lost > dust else 0.0
        row.demand += row.today
        row.lost += lost
        row.waited += row.backlog
        if 0 <= day < len(t.daily):
            t.daily[day, DUE, number] = row.falling_due
            t.daily[day, LOST, number] = lost
            t.daily[day, OVERDUE, number] = row.overdue
