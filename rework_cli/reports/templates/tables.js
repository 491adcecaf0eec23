// Search and sort a table. A cell that holds a number has it in `data-sort`. Any other sorts by its text, as dates can.

const COLLATOR = new Intl.Collator("en", { numeric: true }); // A2 comes before A10

/** Text without its capitals and its accents, so that "etage" finds "Étage". */
function plain(text) {
  return text.normalize("NFKD").replace(/[\u0300-\u036f]/g, "").toLowerCase();
}

function sortKey(cell) {
  const text = cell.textContent.trim();
  return {
    text,
    isBlank: text === "" || text === "-",
    number: "sort" in cell.dataset ? Number(cell.dataset.sort) : null,
  };
}

/** Blank cells come last, whichever the direction: 1 for ascending, or -1. */
function compareKeys(one, other, direction) {
  if (one.isBlank || other.isBlank) return one.isBlank - other.isBlank;
  if (one.number !== null && other.number !== null) return direction * (one.number - other.number);
  if (one.number !== null || other.number !== null) return one.number === null ? 1 : -1;
  return direction * COLLATOR.compare(one.text, other.text);
}

class SearchableTable {
  constructor(box) {
    this.box = box;
    this.body = box.querySelector("tbody");
    this.rows = [...this.body.rows]; // in the page's own order
    this.texts = this.rows.map((row) => plain([...row.cells].map((cell) => cell.textContent).join(" ")));
    this.headings = [...box.querySelectorAll("th")];
    this.count = box.querySelector(".search output");

    const field = box.querySelector(".search input");
    field.addEventListener("input", () => this.search(field.value.trim()));
    box.querySelector(".search").hidden = false;

    for (const heading of this.headings) {
      const button = document.createElement("button");
      button.append(...heading.childNodes);
      button.addEventListener("click", () => this.sortBy(heading));
      heading.append(button);
    }
  }

  /** Show the rows that have every word of the query, be they folded away or not. */
  search(query) {
    const words = plain(query).split(/\s+/);
    this.rows.forEach((row, index) => {
      row.hidden = !words.every((word) => this.texts[index].includes(word));
    });
    const found = this.rows.filter((row) => !row.hidden).length;
    const counts = `${found.toLocaleString("en-US")} of ${this.rows.length.toLocaleString("en-US")}`;
    this.count.textContent = query ? `Rows with “${query}”: ${counts}` : "";
    this.box.classList.toggle("searched", query !== "");
  }

  /** The first click sorts up, the second down, and the third brings the page's own order back. */
  sortBy(heading) {
    const next = { none: "ascending", ascending: "descending", descending: "none" };
    const order = next[heading.getAttribute("aria-sort") ?? "none"];
    for (const other of this.headings) other.removeAttribute("aria-sort");

    const keyed = this.rows.map((row) => ({ row, key: sortKey(row.cells[heading.cellIndex]) }));
    if (order !== "none") {
      heading.setAttribute("aria-sort", order);
      const direction = order === "ascending" ? 1 : -1;
      keyed.sort((one, other) => compareKeys(one.key, other.key, direction));
    }
    this.body.replaceChildren(); // taking the rows out all at once is much quicker than one by one
    for (const { row } of keyed) this.body.append(row);
  }
}

for (const box of document.querySelectorAll(".searchable")) new SearchableTable(box);
