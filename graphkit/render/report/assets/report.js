"use strict";

// Users' text reaches the page only through textContent, never as markup.

const FIRST_ROWS = 12;
const MORE_ROWS = 100;
const PRINTED_ROWS = 100;
const MOST_MOVES_SHOWN = 500;

const byId = (id) => document.getElementById(id);
const number = (value) => value.toLocaleString("en-US");
const count = (value, noun) => `${number(value)} ${noun}${value === 1 ? "" : "s"}`;
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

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
    return { element, cells, words: folded(cells.filter((_, column) => !numeric[column]).join("\n")) };
  });
  let shown = FIRST_ROWS;

  function show(limit = shown) {
    const wanted = folded(search.value.trim());
    const found = rows.filter((row) => row.words.includes(wanted));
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

/** Rotations are indexed from 0 here, and each comes after those that it must wait for. */
function startExplorer({ total, placed, rankSums, rotations }) {
  const tiles = [...document.querySelectorAll("[data-rotation]")];
  const arrows = [...document.querySelectorAll("[data-into]")];
  const applied = rotations.map(() => false);

  function toggle(chosen) {
    applied[chosen] = !applied[chosen];
    if (applied[chosen]) {
      for (let r = chosen; r >= 0; r--) {
        if (applied[r]) rotations[r].after.forEach((earlier) => (applied[earlier] = true));
      }
    } else {
      rotations.forEach(({ after }, r) => (applied[r] &&= after.every((earlier) => applied[earlier])));
    }
    show(applied[chosen] ? chosen : null);
  }

  function showRanks(made) {
    rankSums.forEach((start, side) => {
      const change = made.reduce((sum, rotation) => sum + rotation.rankChanges[side], 0);
      const mean = `mean rank ${((start + change) / placed).toFixed(2)}`;
      const trend = change > 0 ? `${number(change)} higher (worse)` : `${number(-change)} lower (better)`;
      byId(`rank-sum-${side}`).textContent = number(start + change);
      byId(`rank-change-${side}`).textContent = change ? `${trend}; ${mean}` : mean;
    });
  }

  function showMoves(made, latest) {
    const moves = new Map();
    for (const [worker, from, to] of made.flatMap((rotation) => rotation.moves)) {
      moves.set(worker, [worker, moves.get(worker)?.[1] ?? from, to]);
    }
    const newest = new Set(rotations[latest]?.moves.map(([worker]) => worker));
    const ordered = [...moves.values()].sort(([a], [b]) => newest.has(b) - newest.has(a));
    const body = byId("explorer-moves").querySelector("tbody");
    body.replaceChildren();
    for (const cells of ordered.slice(0, MOST_MOVES_SHOWN)) {
      const row = body.insertRow();
      row.classList.toggle("latest", newest.has(cells[0]));
      cells.forEach((text) => (row.insertCell().textContent = text));
    }
    byId("explorer-moves").hidden = !moves.size;
    byId("explorer-note").textContent = [
      moves.size ? "Changes are from the worker-optimal matching." : "Those who move will be listed here.",
      newest.size ? `The workers of rotation ${latest + 1} are marked.` : "",
      moves.size > MOST_MOVES_SHOWN ? `The first ${MOST_MOVES_SHOWN} are shown (graphkit rotations --json has all).` : "",
    ].join(" ");
    return moves.size;
  }

  function show(latest) {
    const made = rotations.filter((_, r) => applied[r]);
    tiles.forEach((tile) => tile.setAttribute("aria-pressed", applied[tile.dataset.rotation - 1]));
    arrows.forEach((arrow) => arrow.classList.toggle("applied", applied[arrow.dataset.into - 1]));
    byId("apply-none").setAttribute("aria-pressed", !made.length);
    byId("apply-all").setAttribute("aria-pressed", made.length === rotations.length);
    document.querySelector(".state").classList.toggle("untouched", !made.length);
    showRanks(made);
    const moved = showMoves(made, latest);
    const name = !made.length ? "The worker-optimal" : made.length === total ? "The firm-optimal" : "A stable";
    const progress = `${number(made.length)} of ${count(total, "rotation")} applied`;
    byId("explorer-status").textContent = `${name} matching: ${progress}${moved ? `, ${count(moved, "worker")} moved` : ""}.`;
  }

  for (const tile of tiles) {
    const choose = () => toggle(tile.dataset.rotation - 1);
    tile.addEventListener("click", choose);
    tile.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" && event.key !== " ") return;
      event.preventDefault();
      choose();
    });
  }
  for (const [id, value] of [["apply-none", false], ["apply-all", true]]) {
    byId(id).addEventListener("click", () => {
      applied.fill(value);
      show(null);
    });
  }
  show(null);
}

document.body.classList.add("scripted");
document.querySelectorAll("section > .listing").forEach(enhanceListing);
if (byId("rotations")) startExplorer(JSON.parse(byId("rotations").textContent));
