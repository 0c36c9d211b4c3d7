// Sorting and filtering. A cell sorts by its data-order where it has one, and blank cells always go last.

const collator = new Intl.Collator("en", { numeric: true });

function compareCells(a, b) {
  const [x, y] = [a.dataset.order, b.dataset.order];
  return x && y ? Number(x) - Number(y) || 0 : collator.compare(a.textContent, b.textContent);
}

// The first click puts the worst first: a column says which way that is.
function sortBy(header) {
  const [table, column] = [header.closest("table"), header.cellIndex];
  const way = { ascending: "descending", descending: "ascending" }[header.getAttribute("aria-sort")] ?? header.dataset.first;
  for (const other of header.parentElement.children) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", way);
  const blank = (row) => row.cells[column].textContent === "–";
  const sign = way === "ascending" ? 1 : -1;
  const rows = [...table.tBodies[0].rows];
  rows.sort((a, b) => blank(a) - blank(b) || sign * compareCells(a.cells[column], b.cells[column]));
  table.tBodies[0].append(...rows);
}

// Text as it is searched: in lower case, with no accents, and with numbers as they are typed, so 1200 finds 1,200.
function searchable(text) {
  return text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().replace(/(\d),(?=\d{3})/g, "$1").replaceAll("−", "-");
}

const wordsOf = (text) => searchable(text).split(/\s+/).filter(Boolean);

// A row stays if each word is somewhere in it. Where the words together are in one cell, as a name's are, only
// such rows stay, so that "Shop 2" does not also find every shop with a 2 in its costs.
function filterRows(field) {
  const [box, words] = [field.closest(".table"), wordsOf(field.value)];
  const rows = [...box.querySelector("tbody").rows];
  const cellText = (cell) => searchable([...cell.childNodes].map((part) => part.textContent).join(" "));
  const texts = words.length ? rows.map((row) => [...row.cells].map(cellText).join("\n")) : [];
  const wanted = texts.some((text) => text.includes(words.join(" "))) ? [words.join(" ")] : words;
  rows.forEach((row, at) => (row.hidden = !wanted.every((word) => texts[at].includes(word))));
  const shown = rows.filter((row) => !row.hidden).length;
  const news = shown ? `${shown} of ${rows.length} rows` : `No row matches “${field.value.trim()}”`;
  box.querySelector(".matches").textContent = words.length ? news : "";
  box.querySelector("tfoot")?.toggleAttribute("hidden", words.length > 0);
}

// A browser may fill a box in again after Back, and tells nobody. Some do so only once the page has been shown.
function follow(field, onChange) {
  let known = "";
  const look = () => field.value !== known && onChange((known = field.value));
  field.addEventListener("input", look);
  addEventListener("pageshow", () => (look(), setTimeout(look)));
}

for (const button of document.querySelectorAll("th button")) {
  button.addEventListener("click", () => sortBy(button.parentElement));
}

for (const field of document.querySelectorAll(".table input")) follow(field, () => filterRows(field));
