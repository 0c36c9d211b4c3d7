"""The front by the timed model, with stock and contracts chosen at each point."""

from dataclasses import replace

from optimizer.fronts.augmecon import check_grid
from optimizer.fronts.pareto import PlanFront, by_plans, front_between, objectives_with_room
from optimizer.solver.clock import Clock
from optimizer.solver.limits import Limits
from scenarios.plan import Goal, Plan
from twin.loop.planning import check_floors, first_plan, missed_floors, modelled_best, rough_proposer
from twin.running.study import Study


def timed_front(study: Study, goal: Goal, limits: Limits, grid: int) -> PlanFront:
    """The cheapest point is the plan that `twin plan` makes. All are priced on the same disruptions."""
    check_grid(grid)
    goal = replace(goal, objective="cost")
    proposer = rough_proposer(study, first_plan(study, goal, limits), limits)
    check_floors(cheapest := modelled_best(proposer, Clock()))

    def plan_for(own: Goal) -> Plan | None:
        """A plan that whole trips leave just short of its cell is a point all the same."""
        plan = modelled_best(proposer.with_goal(own), Clock(), tries=1 + proposer.model.keeps_normal_day)
        return (
            None
            if missed_floors(plan, goal)
            else replace(plan, bound=0.0, goal=goal if missed_floors(plan, own) else own)
        )

    others = (plan_for(replace(goal, objective=name)) for name in objectives_with_room(study.planning_case, cheapest))
    extremes = (cheapest, *filter(None, others))
    return front_between(extremes, lambda: by_plans(goal, extremes, grid, lambda goals: map(plan_for, goals)))
