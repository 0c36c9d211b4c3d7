// Plays an episode on a NetworkMap, with a strip of service and stock under the slider.

const DAYS_A_SECOND = 8;
const STRIP = { left: 46, right: 10, service: [18, 72], gap: 26, stock: 40 };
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
    this.button.addEventListener("click", () => (this.timer ? this.pause() : this.play()));
    this.open();
    new ResizeObserver(() => this.drawStrip()).observe(root);
  }

  // An episode opens on its worst day, which is also what a print shows.
  open() {
    this.episode = this.data.episodes[this.find("select").selectedIndex];
    const { frames, story, diary } = this.episode;
    this.find(".story").textContent = story;
    this.find(".diary").replaceChildren(...diary.map(([position, text]) => this.entry(position, text)));
    this.slider.max = frames.length - 1;
    const fills = frames.map((frame) => frame.fill);
    const least = Math.min(...fills);
    this.untouched = true;
    this.drawStrip();
    this.pause();
    this.show(least < 1 ? fills.indexOf(least) : (diary[0]?.[0] ?? 0));
  }

  entry(position, text) {
    const item = document.createElement("li");
    const button = item.appendChild(document.createElement("button"));
    button.textContent = `Day ${this.episode.frames[position].day}`;
    button.addEventListener("click", () => this.jump(position));
    item.append(text);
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
    const stock = frame.held.stock ? `, ${format(frame.held.stock)} in stock` : "";
    this.find(".status").textContent = `${percent(frame.fill)} of demand met: ${format(frame.missed)} units lost that day${stock}.`;
    this.episode.diary.forEach(([at], row) => this.find(".diary").children[row].classList.toggle("ahead", at > position));
    this.cursor.setAttribute("transform", `translate(${this.x(position + 0.5)} 0)`);
    this.map.show(frame);
  }

  x(position) {
    return STRIP.left + ((this.width - STRIP.left - STRIP.right) * position) / this.episode.frames.length;
  }

  drawStrip() {
    const { frames } = this.episode;
    const held = Object.keys(HELD).filter((kind) => frames.some((frame) => frame.held[kind] > 0));
    const ends = held.map((_, row) => STRIP.service[1] + (row + 1) * (STRIP.gap + STRIP.stock));
    const bands = [STRIP.service, ...ends.map((end) => [end - STRIP.stock, end])];
    const floor = bands.at(-1)[1];
    this.width = this.root.clientWidth || 900;
    this.strip.setAttribute("viewBox", `0 0 ${this.width} ${floor + 20}`);
    this.strip.replaceChildren();
    const lowest = Math.min(0.9, Math.floor(10 * Math.min(...frames.map((frame) => frame.fill))) / 10);
    this.drawBand("service", STRIP.service, "Demand met", frames.map((frame) => frame.fill), lowest, 1, percent);
    const compact = (units) => units.toLocaleString("en", { notation: "compact" });
    held.forEach((kind, row) => {
      const units = frames.map((frame) => frame.held[kind]);
      this.drawBand(kind, bands[row + 1], HELD[kind], units, 0, Math.max(...units), compact);
    });
    const every = [10, 20, 50, 100, 200, 500].find((days) => this.x(days) - this.x(0) > 60) ?? 1000;
    frames.forEach(({ day }, position) => {
      const look = { x: this.x(position), y: floor + 15, "text-anchor": "middle" };
      if (day % every === 0 && look.x < this.width - 24) draw(this.strip, "text", look, `day ${day}`);
    });
    this.cursor = draw(this.strip, "path", { d: bands.map(([top, end]) => `M0 ${top - 2}V${end + 3}`).join(""), class: "cursor" });
    this.cursor.setAttribute("transform", `translate(${this.x(this.slider.valueAsNumber + 0.5)} 0)`);
  }

  // Service is shaded up to its top, which is the loss; stock is shaded down to zero.
  drawBand(kind, [top, bottom], title, values, low, high, show) {
    const y = (value) => bottom - ((bottom - top) * (value - low)) / (high - low);
    const [start, end] = [this.x(0), this.x(values.length)];
    const steps = `M${start} ${y(values[0])}${values.map((value, at) => `V${y(value)}H${this.x(at + 1)}`).join("")}`;
    draw(this.strip, "path", { d: `M${start} ${top}H${end}M${start} ${bottom}H${end}`, class: "rule" });
    draw(this.strip, "path", { d: `${steps}V${kind === "service" ? top : bottom}H${start}z`, class: `area ${kind}` });
    draw(this.strip, "path", { d: steps, class: `line ${kind}` });
    draw(this.strip, "text", { x: start, y: top - 6, class: "title" }, title);
    for (const value of [low, high]) {
      draw(this.strip, "text", { x: start - 6, y: y(value) + 4, "text-anchor": "end" }, show(value));
    }
  }
}

for (const root of document.querySelectorAll(".replay")) new Replay(root);
