// Draws a network in SVG at the size of its box. Users' text enters the page only through textContent.

const LABEL_HEIGHT = 14;
const BESIDE_THE_MAP = 215; // pixels of a screen's height that the menu, the controls and the legend take
const LEAST_HEIGHT = 340;
const REACH = 22; // pixels from a site within which a finger picks it
const MOST_ZOOM = 32;
const MOST_ARROWS = 120;
const CROWD = 150; // with more zones, names may cover them; with more flows of materials, those start hidden
const MOST_GAUGES = 15; // with more zones, their stock shows only on pointing

// A state has changes from the network's links [[from, to, kind, units]], and cut [[from, to, severity]], and by site number: struck (severity),
// unmet (share of demand), and in a replay stock and materials (units) and levers ("called" or "ready").
class NetworkMap {
  constructor(root, network, states) {
    Object.assign(this, { root, network, states, svg: root.querySelector(".canvas"), now: states[0], notes: network.notes ?? {} });
    this.ground = draw(this.svg, "g");
    draw(this.ground, "path", { d: network.land, class: "land" });
    draw(this.ground, "path", { d: network.borders, class: "borders" });
    this.layer = draw(this.svg, "g");
    this.svg.classList.toggle("sea", network.land !== "");
    this.ruler = document.createElement("canvas").getContext("2d");
    this.ruler.font = `600 12px ${getComputedStyle(root).fontFamily}`;
    this.choose();
    this.listen(root);
    new ResizeObserver(() => this.room() !== this.drawnFor && this.redraw()).observe(root);
    addEventListener("resize", () => this.room() !== this.drawnFor && this.redraw());
  }

  // Shows the whole network, or these sites: on a diagram with their chain alone, and on a map close up.
  choose(sites, news = "") {
    this.view = new View(this.network, this.states, sites);
    this.data = { ...this.network, sites: this.view.sites, rows: this.view.rows };
    Object.assign(this, { zoom: 1, left: 0, top: 0, focus: undefined });
    this.found = new Set(sites?.map((site) => this.view.place.get(site)));
    if (sites?.length === 1) this.focus = this.view.place.get(sites[0]);
    if (sites?.length === 1 && this.data.aspect) {
      const { x, y } = this.data.sites[sites[0]];
      Object.assign(this, { zoom: 3, left: x - 0.5 / 3, top: y - 0.5 / 3 });
    }
    this.svg.classList.toggle("zoomed", this.zoom > 1);
    this.measure([...this.view.states.values()]);
    fillLegend(this.root.querySelector(".legend"), this.keys, this.hidden, () => this.redraw());
    this.root.querySelector(".search button").toggleAttribute("hidden", !sites);
    this.root.querySelector(".search span").replaceChildren(news);
  }

  // A whole name finds that site alone, and else some words find all that have them.
  search(text) {
    const [names, words] = [this.network.sites.map((site) => wordsOf(site.name).join(" ")), wordsOf(text)];
    const wanted = words.join(" ");
    const having = [...names.keys()].filter((at) => words.every((word) => names[at].includes(word)));
    const sites = names.includes(wanted) ? [names.indexOf(wanted)] : having;
    const what = sites.length === 1 ? this.network.sites[sites[0]].name : `${sites.length} sites`;
    const news = sites.length ? `${what}${this.data.aspect ? "" : ", with all before and after"}` : "No site in use has that name";
    this.choose(wanted && sites.length ? sites : undefined, wanted && news);
    this.redraw();
  }

  // One scale for all states, so that they can be compared.
  measure(states) {
    const sites = this.data.sites;
    this.keys = new Set(sites.map((site) => `site ${site.kind}`));
    this.most = { material: 0, product: 0, links: 1, demand: Math.max(1e-9, ...sites.map((site) => site.demand)) };
    for (const links of new Set(states.map((state) => state.links))) {
      for (const [, , kind, units] of links) {
        this.keys.add(`link ${kind}`);
        const scale = kind === "material" ? kind : "product";
        if (kind !== "empty") this.most[scale] = Math.max(this.most[scale], units);
      }
      this.most.links = Math.max(this.most.links, links.length);
    }
    for (const state of states) {
      if (state.cut.length) this.keys.add("link cut");
      sites.forEach((_, number) => this.marks(state, number).forEach((mark) => this.keys.add(`mark ${mark}`)));
    }
    const zones = sites.filter((site) => site.kind === "zone").length;
    this.zoneRadius = clamp(60 / Math.sqrt(zones), 3.5, 9);
    this.crowded = zones > CROWD;
    this.facilityRadius = clamp(45 / Math.sqrt(sites.length - zones), 3.6, 6.5);
    const materials = this.data.aspect ? states[0].links.filter(([, , kind]) => kind === "material").length : 0;
    this.hidden = new Set(materials > CROWD ? ["material"] : []);
    this.fullest = {};
    for (const kind of ["stock", "materials"]) {
      const fullest = (number) => states.reduce((most, state) => Math.max(most, state[kind][number] ?? 0), 0);
      this.fullest[kind] = sites.map((site, number) => (site.kind === "zone" && zones > MOST_GAUGES ? 0 : fullest(number)));
      if (this.fullest[kind].some(Boolean)) this.keys.add(`gauge ${kind}`);
    }
  }

  marks(state, number) {
    const blow = this.data.sites[number].kind === "zone" ? "surge" : "struck";
    return [state.unmet[number] && "short", state.levers[number], state.struck[number] && blow].filter(Boolean);
  }

  listen(root) {
    const field = root.querySelector(".search input");
    follow(field, (text) => this.search(text));
    root.querySelector(".search button").addEventListener("click", () => {
      field.value = "";
      field.dispatchEvent(new Event("input"));
      this.search("");
    });
    for (const button of root.querySelectorAll("[data-zoom]")) {
      button.addEventListener("click", () => this.zoomAt(Number(button.dataset.zoom), 0.5, 0.5));
    }
    this.svg.addEventListener("dblclick", (event) => {
      const box = this.svg.getBoundingClientRect();
      this.zoomAt(2, (event.clientX - box.left) / box.width, (event.clientY - box.top) / box.height);
    });
    this.svg.addEventListener("click", (event) => {
      const site = event.target.closest("[data-site]")?.dataset.site ?? this.nearest(event);
      const { members = [], name } = this.data.sites[site] ?? {};
      if (members.length > 1) {
        this.choose(members, `${name}, with all before and after`);
        return this.redraw();
      }
      this.focus = site === undefined || Number(site) === this.focus ? undefined : Number(site);
      this.fade();
      this.tell();
      this.root.querySelector(".picked").scrollIntoView({ block: "nearest" });
    });
    let last;
    this.svg.addEventListener("pointerdown", (event) => (last = event));
    this.svg.addEventListener("pointermove", (event) => {
      if (!last || event.buttons !== 1 || this.zoom === 1) return;
      this.left -= (event.clientX - last.clientX) / this.width / this.across();
      this.top -= (event.clientY - last.clientY) / this.height / this.zoom;
      last = event;
      this.redraw();
    });
  }

  // A finger is wider than a site.
  nearest({ clientX, clientY }) {
    const box = this.svg.getBoundingClientRect();
    const gaps = this.points.map(([x, y]) => Math.hypot(box.left + x - clientX, box.top + y - clientY));
    const least = gaps.reduce((a, b) => Math.min(a, b), Infinity);
    return least <= REACH ? gaps.indexOf(least) : undefined;
  }

  // The figures of the site that was picked stand under the map, since a phone cannot point.
  tell() {
    const panel = this.root.querySelector(".picked");
    panel.hidden = this.focus === undefined;
    if (panel.hidden) return;
    const [name, ...facts] = this.describe(this.focus);
    const title = Object.assign(document.createElement("b"), { textContent: `${name}. ` });
    panel.replaceChildren(title, [...facts.map((fact) => `${fact}.`), ...(this.notes[this.data.sites[this.focus].members[0]] ?? [])].join(" "));
  }

  // Leaves only the flows of the site that was clicked, if one was.
  fade() {
    for (const [group, ...ends] of this.flows) group.classList.toggle("faded", this.focus !== undefined && !ends.includes(this.focus));
  }

  // A diagram's columns stay where they are: it stretches downwards only.
  across() {
    return this.data.aspect ? this.zoom : 1;
  }

  zoomAt(factor, x, y) {
    const [atX, atY] = [this.left + x / this.across(), this.top + y / this.zoom];
    this.zoom = clamp(this.zoom * factor, 1, MOST_ZOOM);
    [this.left, this.top] = [atX - x / this.across(), atY - y / this.zoom];
    this.svg.classList.toggle("zoomed", this.zoom > 1);
    this.redraw();
  }

  show(state) {
    this.now = state;
    this.redraw();
  }

  // The width and the height that it may take, so that it fits one screen with its controls.
  room() {
    const width = this.svg.parentElement.parentElement.clientWidth || 900;
    return `${width} ${width < 500 ? 900 : Math.max(LEAST_HEIGHT, innerHeight - BESIDE_THE_MAP)}`;
  }

  redraw() {
    const { aspect, rows, grain } = this.data;
    this.state = this.view.states.get(this.now);
    const [wanted, tallest] = (this.drawnFor = this.room()).split(" ").map(Number);
    this.width = aspect ? Math.min(wanted, Math.floor(tallest / aspect)) : wanted;
    this.height = aspect ? this.width * aspect : Math.min(tallest, clamp(60 + rows * 38, 150 + 40 * Math.min(rows, 3), 560 + rows * 8));
    this.svg.parentElement.style.maxWidth = `${this.width}px`;
    this.left = clamp(this.left, 0, 1 - 1 / this.across());
    this.top = clamp(this.top, 0, 1 - 1 / this.zoom);
    this.svg.setAttribute("viewBox", `0 0 ${this.width} ${this.height}`);
    const [x, y] = this.place({ x: 0, y: 0 });
    const [wide, tall] = [this.width * this.across() * grain, this.height * this.zoom * grain];
    this.ground.setAttribute("transform", `translate(${x} ${y}) scale(${wide} ${tall})`);
    this.layer.replaceChildren();
    this.points = this.spread();
    this.taken = [[this.width - 40, 0, this.width, 74]]; // the zoom buttons
    this.flows = [];
    this.drawHeadings();
    this.drawLinks();
    this.fade();
    this.drawScale();
    this.drawSites();
    this.drawLabels();
    this.tell();
  }

  place({ x, y }) {
    return [(x - this.left) * this.width * this.across(), (y - this.top) * this.height * this.zoom];
  }

  // Facilities in one place stand side by side. A zone there lies beneath the first.
  spread() {
    const crowd = new Map();
    return this.data.sites.map((site) => {
      const [x, y] = this.place(site);
      if (site.kind === "zone") return [x, y];
      const before = crowd.get(`${site.x} ${site.y}`) ?? 0;
      crowd.set(`${site.x} ${site.y}`, before + 1);
      return [x + 15 * (before % 2), y + 15 * Math.floor(before / 2)];
    });
  }

  drawHeadings() {
    const [edge] = this.place({ x: this.data.side, y: 0 });
    if (edge > 0) draw(this.layer, "rect", { width: edge, height: this.height, class: "side" });
    for (const [title, at] of Object.entries(this.data.headings)) {
      const [x, y] = this.place({ x: at, y: 0 });
      const half = this.ruler.measureText(title).width / 2;
      if ((this.data.side && 2 * half > edge) || !this.isFree([x - half, 8, x + half, 24])) continue;
      draw(this.layer, "text", { x, y: y + 20, class: "heading" }, title);
      this.taken.push([x - half, y + 8, x + half, y + 24]);
    }
  }

  drawScale() {
    if (!this.data.km) return;
    const perPixel = this.data.km / this.zoom / this.width;
    const power = 10 ** Math.floor(Math.log10(110 * perPixel));
    const km = power * [5, 2, 1].find((step) => step * power <= 110 * perPixel);
    const [x, y] = [this.width - 10, this.height - 10];
    draw(this.layer, "path", { d: `M${x} ${y - 4}v4h${-km / perPixel}v-4`, class: "scale" });
    draw(this.layer, "text", { x: x - 4, y: y - 5, class: "label zone", "text-anchor": "end" }, `${format(km)} km`);
    this.taken.push([x - 110, y - 18, x, y]);
  }

  // Lines bow to their right, so that the two directions of a lane stay apart.
  curve(from, to) {
    const [[x0, y0], [x1, y1]] = [this.points[from], this.points[to]];
    if (!this.data.aspect && x0 !== x1) return `M${x0} ${y0}C${(x0 + x1) / 2} ${y0} ${(x0 + x1) / 2} ${y1} ${x1} ${y1}`;
    const bow = this.data.aspect ? 0.08 : 0.25 / this.zoom;
    return `M${x0} ${y0}Q${(x0 + x1) / 2 - (y1 - y0) * bow} ${(y0 + y1) / 2 + (x1 - x0) * bow} ${x1} ${y1}`;
  }

  drawLinks() {
    const [links, cut] = [this.state.links.filter(([, , kind]) => !this.hidden.has(kind)), this.state.cut];
    const way = (from, to) => `${this.data.sites[from].name} → ${this.data.sites[to].name}`;
    const widest = clamp(55 / Math.sqrt(this.most.links), 2.5, 8) * clamp(this.width / 700, 0.6, 1);
    for (const [from, to, kind, units] of links) {
      // Materials differ by orders of magnitude, as kilos of steel do from motors, so theirs is a root scale.
      const share = { empty: 0, material: 0.7 * Math.sqrt(units / this.most.material) }[kind] ?? units / this.most.product;
      const look = { d: this.curve(from, to), class: `link ${kind}`, "stroke-width": 0.8 + widest * share };
      const load = `${format(units)} ${kind === "empty" ? "empty trips" : "units"} ${this.data.per}`;
      const group = draw(this.layer, "g");
      const line = draw(group, "path", look);
      this.flows.push([group, from, to]);
      draw(line, "title", {}, `${way(from, to)}: ${load}`);
      if (links.length <= MOST_ARROWS && kind !== "empty") this.drawArrow(line, kind, look["stroke-width"]);
      if (this.state.day !== undefined) this.drawMotion(group, look);
    }
    for (const [from, to, severity] of cut) {
      const line = draw(this.layer, "path", { d: this.curve(from, to), class: "link cut", "stroke-width": 3 });
      draw(line, "title", {}, `${way(from, to)} loses ${percent(severity)}`);
    }
  }

  drawArrow(line, kind, width) {
    const length = line.getTotalLength();
    if (length < 60) return;
    const [a, b] = [line.getPointAtLength(0.6 * length), line.getPointAtLength(0.6 * length + 2)];
    const turn = (Math.atan2(b.y - a.y, b.x - a.x) * 180) / Math.PI;
    const transform = `translate(${a.x} ${a.y}) rotate(${turn}) scale(${2.2 + 0.7 * width})`;
    draw(line.parentNode, "path", { d: "M1.4 0L-.8 1v-2z", class: `arrow ${kind}`, transform });
  }

  // Dots along a line, which step towards its end as the days pass.
  drawMotion(group, look) {
    const width = Math.max(1.2, look["stroke-width"] * 0.55);
    draw(group, "path", { d: look.d, class: "motion", "stroke-width": width, "stroke-dashoffset": -3 * this.state.day });
  }

  radius(site) {
    const shrink = clamp((this.width * Math.sqrt(this.zoom)) / 800, 0.65, 1.2);
    if (site.kind !== "zone") return (site.kind === "plant" && this.data.aspect ? 6.5 : this.facilityRadius) * shrink;
    return Math.max(2, this.zoneRadius * 0.4, this.zoneRadius * Math.sqrt(site.demand / this.most.demand) * shrink);
  }

  // How much a site matters now. The most important are drawn on top, and labelled first.
  rank(number) {
    const site = this.data.sites[number];
    if (this.state.struck[number]) return 8;
    if (this.found.has(number)) return 7;
    if (site.kind === "zone") return (this.marks(this.state, number).length ? 2 : 1) + site.demand / this.most.demand;
    return (this.marks(this.state, number).length ? 5.5 : 4) + ({ plant: 1.2, hub: 0.3 }[site.kind] ?? 0);
  }

  drawSites() {
    this.order = this.data.sites.map((_, number) => [this.rank(number), number]).sort((a, b) => b[0] - a[0]);
    for (const [, number] of [...this.order].reverse()) {
      const site = this.data.sites[number];
      const [[x, y], marks] = [this.points[number], this.marks(this.state, number)];
      const radius = marks.includes("short") ? Math.max(this.radius(site), this.zoneRadius * 0.7) : this.radius(site);
      const group = draw(this.layer, "g", { "data-site": number });
      const title = draw(group, "title");
      group.addEventListener("pointerenter", () => (title.textContent = this.describe(number).join("\n")));
      drawShape(group, SHAPES[site.kind], `site ${site.kind}${this.found.has(number) ? " found" : ""}`, x, y, radius);
      for (const mark of marks) drawMark(group, mark, x, y, radius, this.state.unmet[number]);
      this.drawGauges(group, number, x, y, radius);
      const room = radius + (marks.some((mark) => mark !== "short") ? 6 : 1);
      this.points[number].push(room);
      if (!(this.crowded && this.zoom < 3 && this.data.aspect && site.kind === "zone")) this.taken.push([x - room, y - room, x + room, y + room]);
    }
  }

  drawGauges(group, number, x, y, radius) {
    const kinds = ["stock", "materials"].filter((kind) => this.fullest[kind][number] > 0);
    kinds.forEach((kind, row) => {
      drawGauge(group, kind, x, y + radius + 3 + 5 * row, (this.state[kind][number] ?? 0) / this.fullest[kind][number]);
    });
    if (kinds.length) this.taken.push([x - 9, y + radius, x + 9, y + radius + 3 + 5 * kinds.length]);
  }

  describe(number) {
    const [site, { struck, unmet, stock, materials, levers }, per] = [this.data.sites[number], this.state, this.data.per];
    return [
      site.members.length > 1 ? `${site.members.length} sites: click to open them` : `${site.name}, ${site.kind.replace("backup", "backup supplier")}`,
      site.kind === "zone" && `Normal demand: ${format(site.demand)} units ${per}`,
      struck[number] && `${site.kind !== "zone" ? "Capacity down" : struck[number] > 0 ? "Demand up" : "Demand down"} by ${percent(Math.abs(struck[number]))}`,
      ...(this.state.day === undefined ? ["Receives", "Sends"] : ["Meant to receive", "Meant to send"]).map((verb, out) => {
        const units = sum(this.state.links.filter((link) => link[1 - out] === number && link[2] !== "empty").map((link) => link[3]));
        return units && `${verb} ${format(units)} units ${per}`;
      }),
      unmet[number] && `Unmet: ${percent(unmet[number])} of demand`,
      stock?.[number] && `In stock: ${format(stock[number])} units`,
      materials?.[number] && `Materials in stock: ${format(materials[number])} units`,
      levers?.[number] && LEGEND[`mark ${levers[number]}`],
    ].filter(Boolean);
  }

  // Each name takes the first free place around its site. One that finds none appears on zooming in,
  // unless it is struck or was searched for: that is named whatever it covers.
  drawLabels() {
    let left = this.data.aspect ? (this.width * this.height) / (this.crowded ? 14000 : 7000) : Infinity;
    for (const [rank, number] of this.order) {
      const [site, [x, y, room]] = [this.data.sites[number], this.points[number]];
      const needed = rank >= 8 || (rank >= 7 && this.found.size === 1);
      if ((left < 1 && !needed) || x < 0 || x > this.width || y < 0 || y > this.height) continue;
      const far = rank > 3 && this.data.aspect && !this.crowded ? [14, 24, 36, 50].map((gap) => [24, room + gap]) : [];
      const tries = [[24, room + 2], [24, room + 7], ...far, ...(rank > 1 || site.x < this.data.side ? [[12, room + 2]] : [])];
      let spot = tries.reduce((found, [most, gap]) => found ?? this.findSpot(site, this.labelText(number, most), x, y, gap), undefined);
      if (!spot && needed) spot = this.forceSpot(this.labelText(number, 24), x, y - room);
      if (!spot) continue;
      this.drawLeader(x, y, room, spot.box);
      const classes = `label ${site.kind}`;
      draw(this.layer, "text", { x: spot.box[0], y: spot.box[3] - 3, class: classes }, spot.text);
      this.taken.push(spot.box);
      left -= 1;
    }
  }

  // A fine line ties a name that stands apart to its site.
  drawLeader(x, y, room, [x0, y0, x1, y1]) {
    const [dx, dy] = [clamp(x, x0, x1) - x, clamp(y, y0, y1) - y];
    const start = room / Math.hypot(dx, dy);
    if (Math.hypot(dx, dy) < room + 10) return;
    draw(this.layer, "path", { d: `M${x + dx * start} ${y + dy * start}L${x + dx} ${y + dy}`, class: "leader" });
  }

  // A site's name in at most so many letters, with the change in its capacity or demand.
  labelText(number, most) {
    const site = this.data.sites[number];
    const [letters, blow] = [[...site.name], this.state.struck[number]];
    const name = letters.length > most ? `${letters.slice(0, most - 6).join("")}…${letters.slice(-5).join("")}` : site.name;
    return blow ? `${name} ${site.kind === "zone" && blow > 0 ? "+" : "−"}${Math.round(100 * Math.abs(blow))}%` : name;
  }

  findSpot(site, text, x, y, gap) {
    const [wide, tall] = [this.ruler.measureText(text).width, LABEL_HEIGHT];
    const beside = [[x + gap, y - tall / 2], [x - gap - wide, y - tall / 2]];
    const stacked = [[x - wide / 2, y - gap - tall], [x - wide / 2, y + gap]];
    const slant = 0.75 * gap;
    const askew = [x + slant, x - slant - wide].flatMap((x0) => [[x0, y - slant - tall], [x0, y + slant]]);
    let corners = [...beside, ...stacked, ...askew];
    if (site.x < this.data.side) corners = [beside[1]];
    if (!this.data.aspect) corners = site.x < 0.17 ? [beside[1], stacked[0]] : site.x > 0.83 ? [beside[0], stacked[0]] : [...stacked, ...beside];
    const box = corners.map(([x0, y0]) => [x0, y0, x0 + wide, y0 + tall]).find((box) => this.isFree(box));
    return box && { box, text };
  }

  forceSpot(text, x, y) {
    const wide = this.ruler.measureText(text).width;
    const [x0, y0] = [clamp(x - wide / 2, 1, this.width - wide - 1), Math.max(1, y - LABEL_HEIGHT)];
    return { box: [x0, y0, x0 + wide, y0 + LABEL_HEIGHT], text };
  }

  isFree([x0, y0, x1, y1]) {
    const inside = x0 >= 1 && y0 >= 1 && x1 <= this.width - 1 && y1 <= this.height - 1;
    return inside && !this.taken.some(([a0, b0, a1, b1]) => x0 < a1 && x1 > a0 && y0 < b1 && y1 > b0);
  }
}

for (const root of document.querySelectorAll(".network")) {
  const data = JSON.parse(root.querySelector("script").textContent);
  const map = new NetworkMap(root, data, data.scenarios);
  const choice = root.querySelector("select");
  const show = () => {
    const scenario = data.scenarios[choice.selectedIndex];
    root.querySelector(".status").textContent = scenario.text;
    map.show(scenario);
  };
  choice.addEventListener("change", show);
  show();
}
