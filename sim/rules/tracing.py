"""Follows a lever's first unit to a zone. A stock passes it on with the next goods that leave."""

from scenarios.common.compiling import inlined
from sim.core.tables import OWN, Places, Tables, Today


@inlined
def trace(t: Tables, nodes: Places, today: Today) -> None:
    """`nodes` are all of them, from the sources down. It looks when goods have been sent, and again at dusk."""
    for lever in range(len(t.found)):
        for place in range(len(nodes) if t.found[lever] < 0 else 0):
            number = nodes[place]
            node = t.nodes[number]
            for each in range(t.into_starts[number], t.into_starts[number + 1]):
                way = t.into[each]
                link = t.links[way]
                if link.untraced and t.riding[lever, way] < 0 and link.sent > node.dust:
                    carries = t.riding[lever, way] == OWN
                    for part in range(link.first_input, link.last_input):
                        carries |= t.reached[lever, t.inputs[part].number] > 0
                    if carries:
                        t.riding[lever, way] = max(0.0, link.moved - link.sent)
                before = t.riding[lever, way]
                if before >= 0 and link.moved - link.out > before * (1 + 1e-12) + node.dust:
                    t.reached[lever, number] = 1.0
                    if node.row >= 0:
                        t.found[lever] = today.day
    for number in range(len(t.links) if len(t.found) else 0):
        t.links[number].untraced = 0
