const MOST_MATCHES = 12;

function ordinal(value) {
  const suffix = { one: "st", two: "nd", few: "rd" }[new Intl.PluralRules("en", { type: "ordinal" }).select(value)];
  return number(value) + (suffix ?? "th");
}

/** A worker is [id, name, firm or -1, choices], and a choice [firm, rank, cause, queues, seats added, removed, pool]. */
function startLookup({ workers, firms, texts, why, effects, couples }) {
  const jointRecords = new Map(couples);
  const search = byId("lookup-search");
  const keys = workers.map(([id, name]) => folded(`${id} ${name}`));
  const label = ([id, name]) => (name && name !== id ? `${name} (${id})` : id);

  function queueSentence([pool, standing, last, first, final, length]) {
    const place = first === final ? ordinal(first) : `between ${ordinal(first)} and ${ordinal(final)}`;
    return [
      texts[pool] && `In the ${texts[pool]} pool.`,
      `Their standing: ${texts[standing]}.`,
      texts[last] && `The last one taken: ${texts[last]}.`,
      `They are ${place} of ${number(length)} waiting.`,
    ].filter(Boolean).join(" ");
  }

  function priceSentence(added, removed, pool, hasError) {
    const here = texts[pool] ? `in its ${texts[pool]} pool` : "here";
    const parts = [added && `${count(added, "more seat")} ${here}`, removed && `${number(removed)} fewer where they would rather be`];
    if (added || removed) return `What it would take: ${parts.filter(Boolean).join(", and ")}.`;
    return hasError ? "No new seat is needed." : "Another result with the present seats places them here, which is no fault in this one.";
  }

  function showRecord(worker) {
    const [id, , placed, choices] = worker;
    const record = byId("lookup-record");
    const held = choices.find(([firm]) => firm === placed);
    record.replaceChildren();
    add(record, "h3", label(worker));
    if (jointRecords.has(id)) {
      jointRecords.get(id).forEach((sentence) => add(record, "p", sentence));
      return;
    }
    if (placed < 0) add(record, "p", choices.length ? "No place." : "No place, and no choices.");
    else if (held && !held[1]) add(record, "p", `None of their choices. A fallback offer at ${firms[placed][0]}.`);
    else add(record, "p", `Placed at ${firms[placed][0]}, ${held ? `their ${ordinal(held[1])} choice` : "which they did not list"}.`);
    for (const [firm, rank, cause, queues = [], added, removed, pool] of choices) {
      const [name, cutoff] = firms[firm];
      const effect = effects[cause];
      const card = add(record, "div", "", `choice${firm === placed ? " placed" : effect === "denied" ? " denied" : ""}`);
      add(card, "h4", `${rank ? `${ordinal(rank)} choice` : "As a fallback"}: ${name}`);
      add(card, "p", why[cause]);
      queues.forEach((queue) => add(card, "p", queueSentence(queue)));
      if (added !== undefined && effect !== "denied") add(card, "p", priceSentence(added, removed, pool, Boolean(effect)));
      add(card, "p", cutoff ? `Cutoff: ${cutoff}` : "No cutoff.", "help");
    }
  }

  /** A record opens by itself only for an exact id or a lone match: a near one is another person. */
  function find() {
    const typed = search.value.trim();
    const parts = folded(typed).split(/\s+/);
    const found = typed ? workers.filter((_, w) => parts.every((part) => keys[w].includes(part))) : [];
    const exact = found.find(([id]) => id === typed) ?? (found.length === 1 ? found[0] : null);
    const list = byId("lookup-matches");
    list.replaceChildren();
    byId("lookup-record").replaceChildren();
    for (const worker of found.length > 1 ? found.slice(0, MOST_MATCHES) : []) {
      add(add(list, "li"), "button", label(worker)).addEventListener("click", () => showRecord(worker));
    }
    const more = found.length > MOST_MATCHES ? `; the first ${MOST_MATCHES} are shown` : "";
    byId("lookup-status").textContent = !typed ? "" : found.length ? `${countWorkers(found.length)} found${more}.` : "Nobody found.";
    if (exact) showRecord(exact);
  }

  search.addEventListener("input", find);
}

if (byId("applicants")) startLookup(JSON.parse(byId("applicants").textContent));
