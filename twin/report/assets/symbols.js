// A map's shapes, marks and legend. Users' text enters the page only through textContent.

const SHAPES = {
  supplier: "M0 -1.25L1.2 .9H-1.2z",
  backup: "M0 1.25L1.2 -.9H-1.2z",
  plant: "M-.95 -.95h1.9v1.9h-1.9z",
  hub: "M0 -1.3L1.3 0L0 1.3L-1.3 0z",
  zone: "M-1 0a1 1 0 1 0 2 0a1 1 0 1 0 -2 0z",
};
const CROSS = "M-1 -1L1 1M1 -1L-1 1";
const LEGEND = {
  "site supplier": "Supplier",
  "site backup": "Backup supplier",
  "site plant": "Plant",
  "site hub": "Hub (warehouse or port)",
  "site zone": "Customer zone, sized by demand",
  "link material": "Materials",
  "link carrier": "Products by carrier",
  "link shared": "Products on shared vehicles",
  "link vehicle": "Products on own vehicles",
  "link product": "Products",
  "link empty": "Empty return of a tour",
  "link cut": "Lane struck",
  "mark struck": "Site struck, with the capacity lost",
  "mark surge": "Demand surge or drop",
  "mark short": "Share of demand unmet",
  "mark called": "Help called for, not yet there",
  "mark ready": "Help has arrived",
  "gauge stock": "Products in stock, against the site’s peak",
  "gauge materials": "Materials in stock",
};

const format = (value) => value.toLocaleString("en", { maximumFractionDigits: value < 10 ? 2 : value < 100 ? 1 : 0 });
// A share that falls short of the whole never reads as 100%.
const percent = (share) => `${format(share < 1 ? Math.min(99.9, 100 * share) : 100 * share)}%`;
const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

function draw(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

function drawShape(parent, d, classes, x, y, radius) {
  return draw(parent, "path", { d, class: classes, transform: `translate(${x} ${y}) scale(${radius})` });
}

function wedge(share) {
  if (share > 0.999) return SHAPES.zone;
  const angle = 2 * Math.PI * share;
  return `M0 0V-1A1 1 0 ${share > 0.5 ? 1 : 0} 1 ${Math.sin(angle)} ${-Math.cos(angle)}z`;
}

function drawMark(parent, mark, x, y, radius, share) {
  if (mark === "short") return drawShape(parent, wedge(share), "mark short", x, y, radius);
  const reach = radius + Math.min(5, radius);
  drawShape(parent, SHAPES.zone, `mark ${mark}`, x, y, reach);
  if (mark === "struck") drawShape(parent, CROSS, "mark cross", x, y, reach * 0.7);
}

function drawGauge(parent, kind, x, y, share) {
  draw(parent, "rect", { x: x - 9, y, width: 18, height: 4, class: "gauge" });
  draw(parent, "rect", { x: x - 9, y, width: 18 * share, height: 4, class: `gauge ${kind}` });
}

// Shows the entries of the legend that the map uses in any of its states.
// A kind of flow has a box that hides it.
function fillLegend(list, keys, hidden, onChange) {
  list.replaceChildren();
  for (const [key, text] of Object.entries(LEGEND).filter(([key]) => keys.has(key))) {
    const item = list.appendChild(document.createElement("li")).appendChild(document.createElement("label"));
    const [group, kind] = key.split(" ");
    if (group === "link" && kind !== "cut") {
      const box = Object.assign(document.createElement("input"), { type: "checkbox", checked: !hidden.has(kind) });
      item.appendChild(box).addEventListener("change", () => onChange(box.checked ? hidden.delete(kind) : hidden.add(kind)));
    }
    const icon = draw(item, "svg", { viewBox: "-12 -11 24 22", width: 24, height: 22, "aria-hidden": true });
    if (group === "link") draw(icon, "path", { d: "M-12 0H12", class: key, "stroke-width": kind === "empty" ? 1 : 3 });
    if (group === "site") drawShape(icon, SHAPES[kind], key, 0, 0, 6);
    if (kind === "short") drawShape(icon, SHAPES.zone, "site zone", 0, 0, 7);
    if (group === "mark") drawMark(icon, kind, 0, 0, kind === "short" ? 7 : 4, 0.35);
    if (group === "gauge") drawGauge(icon, kind, 0, -2, 0.6);
    item.append(text);
  }
}
