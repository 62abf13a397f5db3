const MOST_MOVES_SHOWN = 500;
const MOST_STEPS_NAMED = 6;

function actAsButton(shape, choose) {
  shape.addEventListener("click", choose);
  shape.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    choose();
  });
}

/** Scroll the drawing alone, since `scrollIntoView` would move the page too. */
function bringIntoCanvas(shape) {
  const canvas = shape.closest(".canvas");
  const [inner, outer] = [shape.getBoundingClientRect(), canvas.getBoundingClientRect()];
  if (inner.top < outer.top || inner.bottom > outer.bottom) canvas.scrollTop += inner.top - outer.top - outer.height / 2;
  if (inner.left < outer.left || inner.right > outer.right) canvas.scrollLeft += inner.left - outer.left - outer.width / 2;
}

/** The ids of the rotations at these indices, as in "1, 4 or 5". */
function anyOf(indices) {
  const ids = indices.slice(0, MOST_STEPS_NAMED).map((r) => r + 1);
  if (indices.length > ids.length) ids.push(count(indices.length - ids.length, "other"));
  const last = ids.pop();
  return ids.length ? `${ids.join(", ")} or ${last}` : String(last);
}

/** Rotations are indexed from 0 here, and each comes after those that it must wait for. */
function startExplorer({ total, placed, choices, rotations }) {
  const tiles = [...document.querySelectorAll("[data-rotation]")];
  const arrows = [...document.querySelectorAll("[data-into]")];
  const results = [...document.querySelectorAll("[data-result]")];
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

  /** Mark the result in the lattice, if that is drawn, and name the rotations that lead one step up or down. */
  function showPosition() {
    const indices = [...rotations.keys()];
    const made = indices.filter((r) => applied[r]);
    const here = results.find((result) => result.dataset.applied === made.join(" "));
    results.forEach((result) => result.setAttribute("aria-pressed", result === here));
    if (here) bringIntoCanvas(here);
    const awaited = new Set(made.flatMap((r) => rotations[r].after));
    const up = made.filter((r) => !awaited.has(r));
    const down = indices.filter((r) => !applied[r] && rotations[r].after.every((earlier) => applied[earlier]));
    byId("explorer-position").textContent = [
      here ? `This is result ${here.dataset.result} of ${results.length}.` : "",
      up.length ? `One step up: undo rotation ${anyOf(up)}.` : "",
      down.length ? `One step down: apply rotation ${anyOf(down)}.` : "",
    ].join(" ");
  }

  function show(latest) {
    const made = rotations.filter((_, r) => applied[r]);
    tiles.forEach((tile) => tile.setAttribute("aria-pressed", applied[tile.dataset.rotation - 1]));
    arrows.forEach((arrow) => arrow.classList.toggle("applied", applied[arrow.dataset.into - 1]));
    byId("apply-none").setAttribute("aria-pressed", !made.length);
    byId("apply-all").setAttribute("aria-pressed", made.length === rotations.length);
    document.querySelector(".state").classList.toggle("untouched", !made.length);
    showPosition();
    showChoices(made);
    const moved = showMoves(made, latest);
    const name = !made.length ? `Best for ${words.workers}` : made.length === total ? `Best for ${words.firms}` : "In between";
    const progress = `${number(made.length)} of ${count(total, "rotation")} applied`;
    byId("explorer-status").textContent = `${name}: ${progress}${moved ? `, ${countWorkers(moved)} moved` : ""}.`;
  }

  function goTo(result) {
    const made = result.dataset.applied.split(" ");
    rotations.forEach((_, r) => (applied[r] = made.includes(String(r))));
    show(null);
  }

  tiles.forEach((tile) => actAsButton(tile, () => toggle(tile.dataset.rotation - 1)));
  results.forEach((result) => actAsButton(result, () => goTo(result)));
  for (const [id, value] of [["apply-none", false], ["apply-all", true]]) {
    byId(id).addEventListener("click", () => {
      applied.fill(value);
      show(null);
    });
  }
  show(null);
}

if (byId("rotations")) startExplorer(JSON.parse(byId("rotations").textContent));
