// Sorting and filtering. A cell sorts by its data-order where it has one, and blank cells always go last.

const collator = new Intl.Collator("en", { numeric: true });

function compareCells(a, b) {
  const [x, y] = [a.dataset.order, b.dataset.order];
  return x && y ? Number(x) - Number(y) || 0 : collator.compare(a.textContent, b.textContent);
}

function sortBy(header) {
  const [table, column] = [header.closest("table"), header.cellIndex];
  const first = header.classList.contains("number") ? "descending" : "ascending";
  const way = { ascending: "descending", descending: "ascending" }[header.getAttribute("aria-sort")] ?? first;
  for (const other of header.parentElement.children) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", way);
  const blank = (row) => row.cells[column].textContent === "–";
  const sign = way === "ascending" ? 1 : -1;
  const rows = [...table.tBodies[0].rows];
  rows.sort((a, b) => blank(a) - blank(b) || sign * compareCells(a.cells[column], b.cells[column]));
  table.tBodies[0].append(...rows);
}

for (const button of document.querySelectorAll("th button")) {
  button.addEventListener("click", () => sortBy(button.parentElement));
}

for (const field of document.querySelectorAll(".table input")) {
  field.addEventListener("input", () => {
    const wanted = field.value.trim().toLowerCase();
    for (const row of field.closest(".table").querySelectorAll("tbody tr")) {
      row.hidden = ![...row.cells].some((cell) => cell.textContent.toLowerCase().includes(wanted));
    }
    field.closest(".table").querySelector("tfoot")?.toggleAttribute("hidden", wanted !== "");
  });
}
