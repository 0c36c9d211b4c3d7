"""A plan as a list of steps, each with what it costs and how to undo it."""

from scenarios.plan import Plan
from twin.loop.proposing import Proposer
from twin.loop.steps.capacity import headroom_steps, reserve_steps, site_steps
from twin.loop.steps.sources import mode_steps, split_steps
from twin.loop.steps.step import Action, Step
from twin.loop.steps.stock import build_steps, order_steps, stock_steps


def steps_of(proposer: Proposer, plan: Plan, today: Plan | None) -> list[Step]:
    """Against `today` where there is one. Those that are likeliest not to pay come first."""
    case, first, used = proposer.case, proposer.first, plan.normal.sites()
    choices = [name for name, always in proposer.model.problem.usable.items() if not always]
    steps = [
        *site_steps(case, plan, first, today, choices),
        *stock_steps(proposer, plan),
        *build_steps(proposer, plan),
        *order_steps(proposer, plan, today),
        *reserve_steps(case, plan, first),
        *split_steps(case, plan, today or first, first),
        *mode_steps(case, plan, today or first, first),
        *headroom_steps(proposer, plan),
    ]

    def place(action: Action) -> int:
        if action.kind in ("add", "keep"):
            return 0 if action.site not in used else 3 if action.kind == "add" else 5
        return 4 if action.kind == "pass over" and not action.changed else 1 if action.kind == "stock" else 2

    return sorted(steps, key=lambda step: place(step.action))
