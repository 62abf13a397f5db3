const FIRST_ROWS = 12;
const MORE_ROWS = 100;
const PRINTED_ROWS = 100;

/** Add search, sorting and paging to a table that the page already holds in full. */
function enhanceListing(listing) {
  const body = listing.querySelector("tbody");
  const search = listing.querySelector("input");
  const foot = listing.querySelector(".listing-foot");
  const more = foot.querySelector("button");
  const headers = [...listing.querySelectorAll("th")];
  const numeric = headers.map((header) => header.classList.contains("n"));
  const rows = [...body.rows].map((element) => {
    const cells = [...element.cells].map((cell) => cell.textContent);
    return { element, cells, text: folded(cells.filter((_, column) => !numeric[column]).join("\n")) };
  });
  let shown = FIRST_ROWS;

  function show(limit = shown) {
    const wanted = folded(search.value.trim());
    const found = rows.filter((row) => row.text.includes(wanted));
    const visible = found.slice(0, limit);
    body.replaceChildren(...visible.map((row) => row.element));
    const total = count(found.length, wanted ? "matching row" : "row");
    foot.firstElementChild.textContent = found.length ? `${number(visible.length)} of ${total}` : "No row matches.";
    more.hidden = visible.length === found.length;
  }

  function sortBy(column) {
    const before = headers[column].getAttribute("aria-sort");
    const descending = before ? before === "ascending" : numeric[column];
    headers.forEach((header) => header.removeAttribute("aria-sort"));
    headers[column].setAttribute("aria-sort", descending ? "descending" : "ascending");
    const collator = new Intl.Collator("en", { numeric: true });
    const key = (row) => row.cells[column].replace(/(?<=\d),(?=\d{3})/g, "");
    const missing = (row) => numeric[column] && key(row) === "-";
    const compare = numeric[column] ? (a, b) => a - b : collator.compare;
    rows.sort((a, b) => missing(a) - missing(b) || (descending ? -1 : 1) * compare(key(a), key(b)) || 0);
    show();
  }

  if (rows.length < 2) return;
  headers.forEach((header, column) => {
    const button = document.createElement("button");
    button.type = "button";
    button.textContent = header.textContent;
    button.addEventListener("click", () => sortBy(column));
    header.replaceChildren(button);
  });
  search.addEventListener("input", () => show());
  // Paper has no "Show more", so a table of moderate length is printed whole.
  addEventListener("beforeprint", () => show(rows.length <= PRINTED_ROWS ? PRINTED_ROWS : shown));
  addEventListener("afterprint", () => show());
  more.addEventListener("click", () => {
    shown += MORE_ROWS;
    show();
  });
  search.hidden = rows.length < 5;
  foot.hidden = rows.length <= FIRST_ROWS;
  show();
}

document.querySelectorAll("section > .listing").forEach(enhanceListing);
