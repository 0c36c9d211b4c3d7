// Plays an episode on a NetworkMap, beside a strip of service, backlog and stock, and above its story.

const DAYS_A_SECOND = 8;
const STRIP = { left: 46, right: 10, line: 13, gap: 24, band: innerWidth < 500 ? 34 : 50 }; // pixels
const TIMES = { short: "First shortfall", back: "Service back", restocked: "Stock back" };
const HELD = { stock: "Products in stock, units", materials: "Materials in stock, units" };

class Replay {
  constructor(root) {
    const data = JSON.parse(root.querySelector("script").textContent);
    for (const episode of data.episodes) {
      episode.frames.forEach((frame, position) => {
        const { flows, unmet, stock, materials } = episode.frames[position - (position % episode.step)];
        Object.assign(frame, { unmet, stock, materials, changes: episode.flows[flows] });
      });
    }
    for (const site of data.sites) site.demand /= data.episodes[0].period;
    const find = (selector) => root.querySelector(selector);
    Object.assign(this, { root, find, data, slider: find("[type=range]"), button: find(".play"), strip: find(".timeline") });
    this.map = new NetworkMap(root, data, data.episodes.flatMap((episode) => episode.frames));
    find("select").addEventListener("change", () => this.open());
    this.slider.addEventListener("input", () => this.jump(this.slider.valueAsNumber));
    for (const button of root.querySelectorAll("[data-step]")) {
      const next = () => clamp(this.slider.valueAsNumber + Number(button.dataset.step), 0, Number(this.slider.max));
      button.addEventListener("click", () => this.jump(next()));
    }
    this.button.addEventListener("click", () => (this.timer ? this.pause() : this.play()));
    this.open();
    new ResizeObserver(() => this.drawStrip()).observe(root);
  }

  // An episode opens on the first of its bad days, which is also what a print shows.
  open() {
    this.episode = this.data.episodes[this.find("select").selectedIndex];
    const { frames, story, chapters, notes } = this.episode;
    this.find(".story").textContent = story;
    this.find(".diary").replaceChildren(...chapters.map(([title, lines]) => this.chapter(title, lines)));
    this.map.notes = notes;
    this.slider.max = frames.length - 1;
    const harms = frames.map((frame) => frame.anyway - frame.fill);
    const [most, first] = [Math.max(...harms), frames.findIndex((frame) => frame.cut.length || Object.keys(frame.struck).length)];
    this.untouched = true;
    this.drawStrip();
    this.pause();
    this.show(most > 0 ? harms.findIndex((harm) => harm >= 0.7 * most) : Math.max(0, first));
  }

  // A day that lies beyond the strip cannot be clicked.
  chapter(title, lines) {
    const add = (parent, tag, textContent = "") => parent.appendChild(Object.assign(document.createElement(tag), { textContent }));
    const item = document.createElement("li");
    add(item, "h3", title);
    for (const [day, text] of lines) {
      const line = add(item, "p");
      const shown = day !== null && day < this.episode.frames.length;
      const label = add(line, shown ? "button" : "span", day === null ? "" : `Day ${day}`);
      if (shown) {
        label.addEventListener("click", () => {
          this.jump(day);
          this.find(".player").scrollIntoView({ block: "nearest" });
        });
      }
      add(line, "span", text);
    }
    return item;
  }

  jump(position) {
    this.untouched = false;
    this.pause();
    this.show(position);
  }

  play() {
    const last = this.episode.frames.length - 1;
    if (this.untouched || this.slider.valueAsNumber === last) this.jump(0);
    const step = () => (this.slider.valueAsNumber < last ? this.show(this.slider.valueAsNumber + 1) : this.pause());
    this.timer = setInterval(step, 1000 / DAYS_A_SECOND);
    this.button.textContent = "Pause";
    this.root.classList.add("playing");
  }

  pause() {
    clearInterval(this.timer);
    this.timer = null;
    this.button.textContent = "Play";
    this.root.classList.remove("playing");
  }

  show(position) {
    const frame = this.episode.frames[position];
    this.slider.value = position;
    this.find("output").textContent = `Day ${frame.day}`;
    const facts = [`${format(frame.missed)} units lost that day`, frame.late && `${format(frame.late)} late`, frame.held.stock && `${format(frame.held.stock)} in stock`];
    this.find(".status").textContent = `${percent(frame.fill)} of demand met: ${facts.filter(Boolean).join(", ")}.`;
    this.cursor.setAttribute("transform", `translate(${this.x(position + 0.5)} 0)`);
    this.map.show(frame);
  }

  x(position) {
    return STRIP.left + ((this.width - STRIP.left - STRIP.right) * position) / this.episode.frames.length;
  }

  drawStrip() {
    const { frames, times } = this.episode;
    const series = (key) => frames.map((frame) => frame[key]);
    const compact = (units) => units.toLocaleString("en", { notation: "compact" });
    const lowest = Math.min(0.9, Math.floor(10 * Math.min(...series("fill"), ...series("anyway"))) / 10);
    const counted = (kind, title, values, anyway) => ({ kind, title, values, anyway, low: 0, high: Math.max(...values, ...(anyway ?? [])), show: compact });
    const bands = [
      { kind: "service", title: "Demand met", values: series("fill"), anyway: series("anyway"), low: lowest, high: 1, show: percent },
      counted("backlog", "Backlog: orders that are late, units", series("late"), series("lateAnyway")),
      ...Object.entries(HELD).map(([kind, title]) => counted(kind, title, frames.map((frame) => frame.held[kind]))),
    ].filter((band) => band.high > 0);
    const marks = Object.keys(TIMES).filter((name) => times[name] !== null);
    const head = STRIP.line * marks.length + 20;
    bands.forEach((band, row) => (band.top = head + row * (STRIP.gap + STRIP.band)));
    const floor = bands.at(-1).top + STRIP.band;
    this.width = this.strip.parentElement.clientWidth || 900;
    this.strip.setAttribute("viewBox", `0 0 ${this.width} ${floor + 20}`);
    this.strip.replaceChildren();
    marks.forEach((name, row) => this.drawTime(name, times[name], STRIP.line * row, floor));
    for (const band of bands) this.drawBand(band);
    const every = [10, 20, 50, 100, 200, 500].find((days) => this.x(days) - this.x(0) > 60) ?? 1000;
    frames.forEach(({ day }, position) => {
      const look = { x: this.x(position), y: floor + 15, "text-anchor": "middle" };
      if (day % every === 0 && look.x < this.width - 24) draw(this.strip, "text", look, `day ${day}`);
    });
    this.cursor = draw(this.strip, "path", { d: bands.map(({ top }) => `M0 ${top - 2}v${STRIP.band + 5}`).join(""), class: "cursor" });
    this.cursor.setAttribute("transform", `translate(${this.x(this.slider.valueAsNumber + 0.5)} 0)`);
  }

  // One of the three times, as a line through all bands. One that lies beyond the strip is only named.
  drawTime(name, time, top, floor) {
    const beyond = time > this.episode.frames.length;
    const x = this.x(Math.min(time, this.episode.frames.length));
    const [group, right] = [draw(this.strip, "g", { class: `time ${name}` }), x > this.width - 150];
    if (!beyond) draw(group, "path", { d: `M${x} ${top + 2}V${floor}` });
    const look = { x: x + (right ? -4 : 4), y: top + 10, "text-anchor": right ? "end" : "start" };
    draw(group, "text", look, `${TIMES[name]}: day ${Math.floor(time)}${beyond ? " →" : ""}`);
  }

  // Service is shaded up to its top, which is the loss, and the others down to zero. What would have happened
  // `anyway` is shaded in grey over that, so that red is only what the failures add.
  drawBand({ kind, top, title, values, anyway, low, high, show }) {
    const bottom = top + STRIP.band;
    const y = (value) => bottom - (STRIP.band * (value - low)) / (high - low);
    const [start, end] = [this.x(0), this.x(values.length)];
    const steps = (days) => `M${start} ${y(days[0])}${days.map((value, at) => `V${y(value)}H${this.x(at + 1)}`).join("")}`;
    const area = (days) => `${steps(days)}V${kind === "service" ? top : bottom}H${start}z`;
    draw(this.strip, "path", { d: `M${start} ${top}H${end}M${start} ${bottom}H${end}`, class: "rule" });
    draw(this.strip, "path", { d: area(values), class: `area ${kind}` });
    const lesser = kind === "service" ? Math.max : Math.min;
    if (anyway) draw(this.strip, "path", { d: area(anyway.map((value, at) => lesser(value, values[at]))), class: "area anyway" });
    draw(this.strip, "path", { d: steps(values), class: `line ${kind}` });
    draw(this.strip, "text", { x: start, y: top - 6, class: "title" }, title);
    for (const value of [low, high]) {
      draw(this.strip, "text", { x: start - 6, y: y(value) + 4, "text-anchor": "end" }, show(value));
    }
  }
}

for (const root of document.querySelectorAll(".replay")) new Replay(root);
