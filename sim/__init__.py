"""From a case, a plan and disruptions to episodes and their measures. Not public: use `twin`.

Start with `sim.sites.kinds`, which shows what a supplier, a plant, a hub, a zone and a route's vehicles do in a day.

| to change | go to |
|---|---|
| how one thing is done, such as ordering or rationing | its rule in `sim.rules` |
| the order in which things are done, or to add a duty | `sim.setup.rota` |
| vehicles that queue, docks and containers | `sim.transport` |
| what is done about a disruption | `sim.response` |
| what an episode starts from | `sim.running` and `sim.past` |
| what is measured | `sim.measures` |

A replay runs the sites as SimPy processes. For many episodes, the compiled loop of `sim.rules.days` goes through the
same rota and calls the same rules, so a change to a rule or to the rota holds in both.
"""
