"""Which mode of transport a plan takes where a lane offers several."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from scenarios.case import Case
from scenarios.case.network import ArcKey, network_of
from scenarios.plan import Plan
from twin.common.text import count, in_order, names


def rival_arcs(case: Case) -> Mapping[tuple[str, ...], Sequence[ArcKey]]:
    """By origin, destination and item, the arcs of the lanes that have more than one."""
    arcs = defaultdict[tuple[str, ...], list[ArcKey]](list)
    for key in network_of(case).arcs:
        arcs[key[1:4]].append(key)
    return {lane: keys for lane, keys in arcs.items() if len(keys) > 1}


def chosen_modes(case: Case, plan: Plan) -> dict[str, list[ArcKey]]:
    """By named mode, the arcs that carry most of their lane's goods on a normal day."""
    flows, chosen = plan.normal.by_arc(), defaultdict[str, list[ArcKey]](list)
    for keys in rival_arcs(case).values():
        if flows.get(main := max(keys, key=lambda key: flows.get(key, 0.0))) and main.mode:
            chosen[main.mode].append(main)
    return dict(chosen)


def mode_text(mode: str, arcs: Sequence[ArcKey]) -> str:
    """Such as "Send Chip by air from Fab to Works"."""
    lanes = {(key.origin, key.destination) for key in arcs}
    where = "from {} to {}".format(*lanes.pop()) if len(lanes) == 1 else f"on {count(len(lanes), 'lane')}"
    return f"Send {names(in_order({key.item for key in arcs}), 3)} by {mode} {where}"
