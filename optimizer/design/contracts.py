"""Solves the design model, and keeps the bounds on cost that are proved along the way."""

import logging
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress
from math import inf
from time import monotonic

import numpy as np

from optimizer.design.acyclic import without_circles
from optimizer.design.assembly import caps_of, is_within, loss
from optimizer.design.budget import Work, count_lanes
from optimizer.design.compiled import Compiled, compile_design
from optimizer.design.large.lanes import Infeasible, Lanes, Mask
from optimizer.design.large.relaxation import Relaxation
from optimizer.design.large.whole import WithAllLanes
from optimizer.model.problem import PlanningProblem
from optimizer.siting.choosing import choose_sites, has_many_sites, minimise_design, with_sites
from optimizer.solver.clock import Clock, OutOfTime
from optimizer.solver.highs import Outcome, Solver
from optimizer.solver.lexicographic import Effort
from optimizer.solver.limits import Limits
from optimizer.solver.program import Program, Vector
from scenarios.plan import Plan

_LOG = logging.getLogger(__name__)
_TIED_ENTRIES = 20_000  # up to this size, later objectives may also choose between equally cheap contracts
_ROUGH_GAP = 1e-3  # for a design at estimated rates
_ROUGH_NODES = 200


@dataclass(frozen=True)
class Bound:
    """No plan costs less than `value` while it keeps the objectives that come before cost within `caps`."""

    value: float
    caps: Mapping[str, float]


class Designer:
    """`first` is the design at full-load rates. `compiled` is None if there was no time to build the model."""

    def __init__(self, problem: PlanningProblem, limits: Limits, work: Work, clock: Clock) -> None:
        self._problem, self._work, self._clock = problem, work, clock
        self._bounds: list[Bound] = []
        self._lanes: Lanes | None = None
        self._shortlists: list[Mask] = []
        self._share = 0.5 if problem.case.own_vehicles else 0.8
        self.effort = Effort(gap=limits.gap, nodes=work.design_nodes, seed=limits.seed, lean=True)
        self.compiled: Compiled | None = None
        self.first = Outcome("stopped", None, inf, -inf)
        self.seconds_to_build = 0.0
        try:
            with suppress(OutOfTime):
                self.first = self._on_shortlist() if count_lanes(problem) > work.lanes else self._on_all_lanes()
        except Infeasible:
            self.first = Outcome("infeasible", None, inf, inf)

    @property
    def has_all_lanes(self) -> bool:
        return self._lanes is None

    def again(self, program: Program) -> Outcome:
        """The design at other rates, which proves nothing."""
        return self._solve(program, replace(self.effort, gap=max(self.effort.gap, _ROUGH_GAP)), 0.25)

    def note_bound(self, program: Program, outcome: Outcome) -> None:
        """From a solved program that leaves out no plan."""
        if outcome.x is not None:
            caps = {name: program.value(name, outcome.x) for name in self._problem.before_cost}
            self._bounds.append(Bound(outcome.bound, caps))

    def prove(self, program: Program, plan: Plan) -> None:
        """Note the bound of a program that leaves out no plan, for those as good as this one before cost."""
        caps = caps_of(self._problem, plan)
        solver = Solver(program.capped(caps), self._clock, seed=self.effort.seed)
        solver.branch_only()
        solver.set_costs(program.objectives["cost"])
        if (outcome := solver.solve(gap=_ROUGH_GAP, nodes=_ROUGH_NODES)).x is not None:
            self._bounds.append(Bound(outcome.bound + program.offsets["cost"], caps))

    def borrow_bounds(self, other: "Designer") -> None:
        self._bounds += other._bounds

    def known_bound(self, plan: Plan) -> float:
        """Minus infinity if the plan is worse, in an objective before cost, than every bound assumes."""
        return max((bound.value for bound in self._bounds if self._holds(bound, plan)), default=-inf)

    def bound(self, plan: Plan) -> float:
        """Below the cost of every plan that is as good as this one in the objectives before cost."""
        problem = self._problem
        if self.known_bound(plan) == -inf and self.compiled is not None and problem.before_cost and self._clock.left:
            program, caps = self.compiled.program, caps_of(problem, plan)
            if self._lanes is not None:
                outcome = Relaxation(problem, program, self._lanes, self._shortlists, self._clock).solve(caps)
            else:
                outcome = self._minimise(program.capped(caps), ["cost"], self.effort, self._clock)
            if outcome.x is not None:
                self._bounds.append(Bound(outcome.bound, caps))
        return self.known_bound(plan)

    def may_beat(self, plan: Plan) -> bool:
        """Whether the design leaves room for a better plan than this one."""
        if not self._bounds:
            return self.first.x is not None
        for name, cap in self._bounds[0].caps.items():
            reached = loss(self._problem, plan, name)
            if not (is_within(self._problem, cap, reached) and is_within(self._problem, reached, cap)):
                return cap < reached
        return self._bounds[0].value < plan.figures.cost * (1 - 1e-12)

    def _holds(self, bound: Bound, plan: Plan) -> bool:
        return all(is_within(self._problem, loss(self._problem, plan, name), cap) for name, cap in bound.caps.items())

    def _build(self, in_time: bool = True) -> Program:
        began, lanes = monotonic(), self._lanes
        shortlists = [list(compress(lanes.lanes, kept)) for kept in self._shortlists] if lanes else []
        clock = self._clock if in_time else None
        self.compiled = Compiled(self._problem, compile_design(self._problem, clock, shortlists))
        self.seconds_to_build = monotonic() - began
        _LOG.debug("built %s rows and columns", self.compiled.program.matrix.shape)
        return self.compiled.program

    def _on_all_lanes(self) -> Outcome:
        program = self._build()
        ties = self._work.ties and program.matrix.nnz < _TIED_ENTRIES
        outcome = self._surely(program, replace(self.effort, ties=ties), self._share)
        self.note_bound(program, outcome)
        return outcome

    def _on_shortlist(self) -> Outcome:
        problem, scenarios = self._problem, range(len(self._problem.scenarios))
        if not (lanes := Lanes(problem, self._clock)).lanes:
            return self._on_all_lanes()
        self._lanes = lanes
        if not problem.before_cost and problem.calibration is None and not problem.has_normal_rules:
            # no disruption then makes a plan cheaper
            self._bounds.append(Bound(lanes.least_cost, {}))
        self._shortlists = [lanes.shortlist(number, self._work.lanes / len(scenarios) / 2) for number in scenarios]
        program = self._build()
        if has_many_sites(problem) and (sited := self._among_many_sites(program, lanes)) is not None:
            return sited
        opens, longer = self._dive(program, lanes)
        if longer is not None and not self._clock.stops(4 * self.seconds_to_build):
            self._shortlists = longer
            program = self._build()
        outcome = self._surely(program.fixing(program.family("open"), opens), self.effort, 0.7)
        if outcome.status == "infeasible":
            outcome = self._solve(program, self.effort, 0.7)
        return replace(outcome, status="stopped") if outcome.x is None else outcome

    def _among_many_sites(self, program: Program, lanes: Lanes) -> Outcome | None:
        """The sites are chosen over all lanes. The shortlists then get the lanes that they use, and their next best."""
        problem, whole = self._problem, WithAllLanes(self._problem, program, lanes, self._shortlists)
        clock = self._clock.share(self._share / 2)
        siting = choose_sites(problem, whole.program, problem.priorities, self.effort.gap, self._work.siting, clock)
        if siting is None:
            return None
        self._bounds.append(Bound(siting.bound, siting.caps))
        names = [program.columns[column].item for column in program.family("open")]
        opens, most = dict(zip(names, siting.opens, strict=True)), self._work.lanes / len(self._shortlists) / 2
        shut = [name for name in names if not opens[name]]
        self._shortlists = [
            kept | used | lanes.shortlist(number, most, shut)
            for number, (kept, used) in enumerate(
                zip(self._shortlists, whole.lanes_among(siting.carrying), strict=True)
            )
        ]
        del whole
        program = self._build(in_time=False)
        values = np.array([opens[program.columns[column].item] for column in program.family("open")])
        solve = partial(with_sites, opens=values, order=problem.priorities, effort=self.effort, clock=self._clock)
        outcome = without_circles(problem, program, solve)
        outcome = self._solve(program, self.effort, 0.7) if outcome.x is None else outcome
        return replace(outcome, status="stopped") if outcome.x is None else outcome

    def _dive(self, program: Program, lanes: Lanes) -> tuple[Vector | float, list[Mask] | None]:
        """The contracts, and longer shortlists if they need them. With no time for that, every site is open."""
        relaxation = Relaxation(self._problem, program, lanes, self._shortlists, self._clock.share(self._share))
        if (relaxed := relaxation.solve()).x is None:
            return 1.0, None
        _LOG.debug("relaxed to %s", relaxed.bound)
        self._bounds.append(Bound(relaxed.bound, relaxation.caps))
        opens = relaxation.dive(relaxed.x)
        return opens, relaxation.longer_shortlists(opens)

    def _surely(self, program: Program, effort: Effort, share: float) -> Outcome:
        """If the search finds nothing in its share of the time, every site is opened, which needs none."""
        outcome = self._solve(program, effort, share)
        if outcome.x is not None or outcome.status == "infeasible":
            return outcome
        whole = np.flatnonzero(program.integer)
        opened = np.where(np.isin(whole, program.family("open")), program.upper[whole], 0.0)
        return replace(self._solve(program.fixing(whole, opened), effort, 1.0), status="stopped", bound=-inf)

    def _solve(self, program: Program, effort: Effort, share: float) -> Outcome:
        problem, clock = self._problem, self._clock.share(share)
        return without_circles(problem, program, lambda p: self._minimise(p, problem.priorities, effort, clock))

    def _minimise(self, program: Program, order: Sequence[str], effort: Effort, clock: Clock) -> Outcome:
        return minimise_design(self._problem, program, order, effort, self._work.siting, clock)
