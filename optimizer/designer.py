"""Solves the design model, and keeps the bounds on cost that are proved along the way."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import inf
from time import monotonic

from optimizer.acyclic import without_circles
from optimizer.assembly import is_within, loss
from optimizer.clock import Clock, OutOfTime
from optimizer.compiled import Compiled, compile_design
from optimizer.lexicographic import Effort, minimise_in_order
from optimizer.limits import Limits
from optimizer.problem import PlanningProblem
from optimizer.program import Program
from optimizer.solver import Outcome
from optimizer.work import Work
from scenarios.plan import Plan

_TIED_ENTRIES = 20_000  # up to this size, later objectives may also choose between equally cheap contracts
_LEAN_GAP = 1e-3  # routes cost more than lanes by far more than this


@dataclass(frozen=True)
class Bound:
    """No plan costs less than `value` while it keeps the objectives that come before cost within `caps`."""

    value: float
    caps: Mapping[str, float]


class Designer:
    """`first` is the design at full-load rates. `compiled` is None if there was no time to build the model."""

    def __init__(self, problem: PlanningProblem, limits: Limits, work: Work, clock: Clock) -> None:
        self._problem, self._clock = problem, clock
        self._bounds: list[Bound] = []
        self.effort = Effort(gap=limits.gap, nodes=work.design_nodes, seed=limits.seed, lean=True)
        self.compiled: Compiled | None = None
        self.first = Outcome("stopped", None, inf, -inf)
        began = monotonic()
        try:
            program = compile_design(problem, clock)
        except OutOfTime:
            return
        finally:
            self.seconds_to_build = monotonic() - began
        self.compiled = Compiled(problem, program)
        ties = not limits.quick and program.matrix.nnz < _TIED_ENTRIES
        self.first = self._solve(program, replace(self.effort, ties=ties), 0.5 if problem.case.vehicles else 0.9)
        if self.first.x is not None:
            self.note_bound(program, self.first)

    def again(self, program: Program) -> Outcome:
        """The design at other rates, which proves nothing."""
        return self._solve(program, replace(self.effort, gap=max(self.effort.gap, _LEAN_GAP)), 0.25)

    def note_bound(self, program: Program, outcome: Outcome) -> None:
        """From a solved program that leaves out no plan."""
        assert outcome.x is not None
        caps = {name: program.value(name, outcome.x) for name in self._problem.before_cost}
        self._bounds.append(Bound(outcome.bound, caps))

    def is_matched_by(self, plan: Plan) -> bool:
        """Whether a plan is as good as lanes promised, or as all tours allow, in the objectives before cost."""
        return any(self._holds(bound, plan) for bound in self._bounds)

    def known_bound(self, plan: Plan) -> float:
        return max((bound.value for bound in self._bounds if self._holds(bound, plan)), default=-inf)

    def bound(self, plan: Plan) -> float:
        """Below the cost of every plan that is as good as this one in the objectives before cost."""
        if not self.is_matched_by(plan) and self.compiled is not None and self._problem.before_cost:
            caps = {name: loss(self._problem, plan, name) for name in self._problem.before_cost}
            program = self.compiled.program.capped(
                {name: cap + 1e-7 * max(1.0, abs(cap)) for name, cap in caps.items()}
            )
            outcome = minimise_in_order(program, ["cost"], self.effort, self._clock)
            if outcome.x is not None:
                self._bounds.append(Bound(outcome.bound, caps))
        return self.known_bound(plan)

    def may_beat(self, plan: Plan) -> bool:
        """Whether the design leaves room for a better plan than this one."""
        if self.compiled is None or self.first.x is None:
            return False
        caps = self._bounds[0].caps
        for name, cap in caps.items():
            reached = loss(self._problem, plan, name)
            if not (is_within(cap, reached) and is_within(reached, cap)):
                return cap < reached
        return self.first.bound < plan.figures.cost * (1 - 1e-12)

    def _holds(self, bound: Bound, plan: Plan) -> bool:
        return all(is_within(loss(self._problem, plan, name), cap) for name, cap in bound.caps.items())

    def _solve(self, program: Program, effort: Effort, share: float) -> Outcome:
        problem, clock = self._problem, self._clock.share(share)
        return without_circles(problem, program, lambda p: minimise_in_order(p, problem.priorities, effort, clock))
