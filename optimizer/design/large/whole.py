"""A shortlisted program with all its missing lanes put back as arrays, on which many sites are chosen.

That costs a tenth of building the whole model. As in `Relaxation`, an added column has its carrier's whole capacity to
itself and is never struck, so a bound on this program holds for every plan.
"""

from collections.abc import Sequence

import numpy as np

from optimizer.design.large.lanes import Lanes, Mask
from optimizer.model.problem import PlanningProblem, demand_in
from optimizer.siting.layout import LANE_ROWS, items_needed
from optimizer.solver.building import Builder
from optimizer.solver.program import Indices, Key, Program


class WithAllLanes:
    def __init__(self, problem: PlanningProblem, program: Program, lanes: Lanes, shortlists: Sequence[Mask]) -> None:
        builder, self._count = Builder(program), len(lanes.lanes)
        self._added: list[tuple[Indices, Indices]] = []  # by scenario, the new columns and their lanes
        opens = np.array([program.column.get(Key("open", None, lane[0]), -1) for lane in lanes.lanes])
        opens[[lane[1] in problem.case.hubs for lane in lanes.lanes]] = -1  # as in `open_origins`
        for number, (scenario, kept) in enumerate(zip(problem.scenarios, shortlists, strict=True)):
            missing = lanes.open_in(number) & ~kept
            own, demand = np.flatnonzero(missing[lanes.lane_of]), demand_in(problem.case, scenario.severity)
            needed, lane_of = items_needed(problem.case, scenario.severity), lanes.lane_of[own]
            most = np.array([demand.get(lane[1:], needed[lane[2]]) for lane in lanes.lanes], float)
            upper, costs = np.minimum(lanes.capacities[own], most[lane_of]), problem.weights[number] * lanes.costs[own]
            columns = builder.columns("missing", len(own), upper, costs)
            rows = np.array([program.row.get(key._replace(scenario=number), -1) for key in lanes.rows])
            builder.put(rows[rows >= 0], columns, lanes.matrix[:, own][rows >= 0])
            gated, gate_of = np.flatnonzero(missing & (opens >= 0)), np.full(self._count, -1)
            gate_of[gated] = builder.rows(LANE_ROWS, np.full(len(gated), -np.inf), np.zeros(len(gated)))
            builder.add(gate_of[gated], opens[gated], -most[gated])
            has_gate = gate_of[lane_of] >= 0
            builder.add(gate_of[lane_of][has_gate], columns[has_gate], 1.0)
            self._added.append((columns, lane_of))
        self.program = builder.program()

    def lanes_among(self, columns: Indices) -> list[Mask]:
        """By scenario, the missing lanes that have any of these columns."""
        return [np.bincount(lane_of, np.isin(own, columns), self._count) > 0 for own, lane_of in self._added]
