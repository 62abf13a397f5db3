const MOST_MOVES_SHOWN = 500;

/** Rotations are indexed from 0 here, and each comes after those that it must wait for. */
function startExplorer({ total, placed, choices, rotations }) {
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

  function showChoices(made) {
    const change = made.reduce((sum, rotation) => sum + rotation.change, 0);
    byId("average-choice").textContent = ((choices + change) / placed).toFixed(2);
    byId("steps-down").textContent = number(change);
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
      cells.forEach((text) => add(row, "td", text));
    }
    byId("explorer-moves").hidden = !moves.size;
    byId("explorer-note").textContent = [
      moves.size ? `Changes are from the result that is best for ${words.workers}.` : "Those who move will be listed here.",
      newest.size ? `The ${words.workers} of rotation ${latest + 1} are marked.` : "",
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
    showChoices(made);
    const moved = showMoves(made, latest);
    const name = !made.length ? `Best for ${words.workers}` : made.length === total ? `Best for ${words.firms}` : "In between";
    const progress = `${number(made.length)} of ${count(total, "rotation")} applied`;
    byId("explorer-status").textContent = `${name}: ${progress}${moved ? `, ${countWorkers(moved)} moved` : ""}.`;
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

if (byId("rotations")) startExplorer(JSON.parse(byId("rotations").textContent));
