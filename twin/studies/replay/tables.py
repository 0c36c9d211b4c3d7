"""The tables of a replayed episode."""

from collections.abc import Iterable
from dataclasses import fields
from typing import Any

import pandas as pd

from scenarios.plan import Plan
from sim.core.records import Balance, LeverCall, LogEntry, Trace
from twin.studies.simulate.tables import cost_table


def replay_tables(plan: Plan, trace: Trace) -> dict[str, pd.DataFrame]:
    days = (
        {
            **{name: getattr(day, name) for name in ("day", "demand", "lost", "fill_rate", "undisrupted_fill_rate")},
            "stock": sum(day.stock.values()),
            "materials": sum(day.materials.values()),
            "backlog": day.backlog,
            "overdue": day.overdue,
            "struck": ", ".join(f"{site} {severity:.0%}" for site, severity in day.severity.items()),
        }
        for day in trace.frames
    )
    actions = [(int(entry.time), entry.note) for entry in trace.log if entry.kind == "response"]
    return {
        "actions": pd.DataFrame(actions, columns=["day", "action"]),
        "log": _records(LogEntry, trace.log),
        "days": pd.DataFrame(days),
        "calls": _records(LeverCall, trace.episode.levers),
        "balances": _records(Balance, trace.balances),
        "costs": cost_table(plan, trace.episode.costs),
    }


def _records(kind: type, rows: Iterable[Any]) -> pd.DataFrame:
    columns = [field.name for field in fields(kind)]
    return pd.DataFrame([[getattr(row, column) for column in columns] for row in rows], columns=columns)
