// What a map shows of a network: on a diagram, perhaps only some sites' chain, with crowded columns in groups.

const MOST_IN_COLUMN = 22;
const MOST_APART = 8; // struck sites that stay out of their groups

const sum = (values) => values.reduce((total, value) => total + value, 0);

// Adds up links [from, to, kind, units] that share their ends and their kind. What cancels out is gone.
function merged(links) {
  const found = new Map();
  for (const [from, to, kind, units] of links) {
    const key = `${from} ${to} ${kind}`;
    if (!found.has(key)) found.set(key, [from, to, kind, 0, 0]);
    found.get(key)[3] += units;
    found.get(key)[4] += Math.abs(units);
  }
  return [...found.values()].filter((link) => Math.abs(link[3]) > 1e-5 * link[4]).map((link) => link.slice(0, 4));
}

// These sites, all that supply them, and all that they supply.
function chainOf(data, states, starts) {
  const links = [data.links, ...new Set(states.map((state) => state.changes))].flat().filter((link) => link[2] !== "empty");
  const chain = new Set();
  for (const [near, far] of [[0, 1], [1, 0]]) {
    const next = data.sites.map(() => []);
    for (const link of links) next[link[near]].push(link[far]);
    const reached = new Set(starts);
    for (const site of reached) for (const other of next[site]) reached.add(other);
    for (const site of reached) chain.add(site);
  }
  return chain;
}

// A column's sites in groups: by the case's `group` where that leaves few, and else neighbours together.
function groupsOf(sites, column, apart) {
  if (column.length <= MOST_IN_COLUMN) return column.map((site) => [site]);
  const rest = column.filter((site) => !apart.has(site));
  const named = new Set(rest.map((site) => sites[site].group));
  const size = Math.ceil(rest.length / (MOST_IN_COLUMN - (column.length - rest.length)));
  const byName = named.size > 1 && named.size <= MOST_IN_COLUMN - MOST_APART;
  const groups = new Map(column.filter((site) => apart.has(site)).map((site) => [site, [site]]));
  rest.forEach((site, row) => {
    const key = `group ${byName ? sites[site].group : Math.floor(row / size)}`;
    groups.set(key, groups.get(key) ?? []).get(key).push(site);
  });
  return [...groups.values()].sort((a, b) => sites[a[0]].y - sites[b[0]].y);
}

class View {
  // `sites` and `states` are numbered anew, and each site lists its `members` among the network's.
  constructor(data, states, chosen) {
    this.sites = data.aspect ? data.sites.map((site, at) => ({ ...site, members: [at] })) : this.inColumns(data, states, chosen);
    this.all = data.sites;
    this.place = new Map(this.sites.flatMap((site, at) => site.members.map((member) => [member, at])));
    const normal = this.foldLinks(data.links);
    const links = new Map([...new Set(states.map((state) => state.changes))].map(
      (changes) => [changes, changes.length ? merged([...normal, ...this.foldLinks(changes)]) : normal]));
    this.states = new Map(states.map((state) => [state, this.fold(state, links.get(state.changes))]));
  }

  inColumns(data, states, chosen) {
    const shown = chosen ? chainOf(data, states, chosen) : new Set(data.sites.keys());
    const struck = new Set(states.flatMap((state) => Object.keys(state.struck).map(Number)));
    const apart = new Set([...(struck.size <= MOST_APART ? struck : []), ...(chosen?.length === 1 ? chosen : [])]);
    const columns = new Map();
    for (const at of shown) columns.set(data.sites[at].x, columns.get(data.sites[at].x) ?? []).get(data.sites[at].x).push(at);
    this.rows = 0;
    return [...columns.values()].flatMap((column) => {
      const groups = groupsOf(data.sites, column.sort((a, b) => data.sites[a].y - data.sites[b].y), apart);
      this.rows = Math.max(this.rows, groups.length);
      return groups.map((members, row) => {
        const all = members.map((at) => data.sites[at]);
        const shared = all[0].group && all.every((site) => site.group === all[0].group);
        const name = all.length === 1 ? all[0].name : shared ? `${all[0].group} (${all.length})` : `${all[0].name} +${all.length - 1}`;
        return { ...all[0], name, members, y: 0.08 + (0.9 * (row + 0.5)) / groups.length, demand: sum(all.map((site) => site.demand)) };
      });
    });
  }

  moved(links) {
    const ends = links.map(([from, to, ...rest]) => [this.place.get(from), this.place.get(to), ...rest]);
    return ends.filter(([from, to]) => from !== undefined && to !== undefined && from !== to);
  }

  foldLinks(links) {
    return merged(this.moved(links));
  }

  // A group has its members' stock, their mean loss of capacity, and their share of demand unmet.
  fold(state, links) {
    const added = (values, weight = () => 1) => {
      const totals = {};
      for (const [site, value] of Object.entries(values ?? {})) {
        const at = this.place.get(Number(site));
        if (at !== undefined && value) totals[at] = (totals[at] ?? 0) + value * weight(this.all[site], this.sites[at]);
      }
      return totals;
    };
    const levers = Object.entries(state.levers ?? {}).filter(([site]) => this.place.has(Number(site)));
    return {
      day: state.day,
      links,
      cut: this.moved(state.cut),
      struck: added(state.struck, (_, group) => 1 / group.members.length),
      unmet: added(state.unmet, (site, group) => site.demand / group.demand || 1),
      stock: added(state.stock),
      materials: added(state.materials),
      levers: Object.fromEntries(levers.map(([site, stage]) => [this.place.get(Number(site)), stage])),
    };
  }
}
