// The page on several years: its charts, and the picker of a firm. A point is [year's position, value, is joined].

const YEARS = JSON.parse(byId("years-data").textContent);
const LOOKS = 4;
const MOST_YEARS_NAMED = 5;

function addShape(parent, tag, attributes, text = "") {
  const shape = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
  for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, value);
  shape.textContent = text;
  return shape;
}

/** Round values that span the numbers. Whole numbers get whole ticks. */
function ticksFor(values, fromZero) {
  const least = fromZero ? 0 : Math.min(...values);
  const most = Math.max(...values);
  const span = most - least || Math.abs(most) / 10 || 1;
  const power = 10 ** Math.floor(Math.log10(span / 4));
  let step = [1, 2, 5, 10].map((digit) => digit * power).find((size) => 4 * size >= span);
  if (values.every(Number.isInteger)) step = Math.max(1, step);
  const first = Math.floor(least / step);
  const last = Math.max(Math.ceil(most / step), first + 1);
  return Array.from({ length: last - first + 1 }, (_, at) => Number(((first + at) * step).toPrecision(12)));
}

/** Positions are percentages, so that a chart fits any width. */
function addTrend(parent, trend) {
  const figure = add(parent, "figure");
  add(add(figure, "figcaption"), "h3", trend.title);
  const keys = add(add(figure, "p", "", "legend"), "span", "", "keys");
  const label = `${trend.title}, year by year. The table has the numbers.`;
  const svg = addShape(add(figure, "div", "", "scatter"), "svg", { role: "img", "aria-label": label });
  const ticks = ticksFor(trend.lines.flatMap(([, points]) => points.map(([, value]) => value)), trend.fromZero);
  const x = (at) => `${(100 * (at + 0.5)) / YEARS.labels.length}%`;
  const y = (value) => `${(100 * (ticks.at(-1) - value)) / (ticks.at(-1) - ticks[0])}%`;
  // A score or a lottery number is no quantity, so it gets no commas.
  const spelled = trend.fromZero ? number : String;

  for (const tick of ticks) {
    addShape(svg, "line", { class: "grid", x1: 0, x2: "100%", y1: y(tick), y2: y(tick) });
    addShape(svg, "text", { x: -6, y: y(tick), dy: 4, "text-anchor": "end" }, spelled(tick));
  }
  const yearsApart = Math.ceil(YEARS.labels.length / MOST_YEARS_NAMED);
  YEARS.labels.forEach((year, at) => {
    const short = year.length > 10 ? `…${year.slice(-9)}` : year;
    if (at % yearsApart === 0) addShape(svg, "text", { x: x(at), y: "100%", dy: 20, "text-anchor": "middle" }, short);
  });
  trend.lines.forEach(([name, points], layer) => {
    const look = `look-${(layer % LOOKS) + 1}`;
    const key = add(keys, "span");
    add(key, "i", "", look);
    key.append(name);
    const line = addShape(svg, "g", { class: look });
    points.forEach(([at, value, isJoined], position) => {
      if (isJoined) addShape(line, "line", { x1: x(at - 1), y1: y(points[position - 1][1]), x2: x(at), y2: y(value) });
      const dot = addShape(line, "circle", { cx: x(at), cy: y(value), r: layer ? 3 : 5 });
      addShape(dot, "title", {}, `${name}, ${YEARS.labels[at]}: ${spelled(value)}`);
    });
  });
}

function addYearsTable(parent, firm) {
  const table = add(parent, "table");
  table.setAttribute("aria-label", `${firm.names[0]}, year by year`);
  const header = add(add(table, "thead"), "tr");
  for (const heading of firm.columns) add(header, "th", heading).scope = "col";
  const body = add(table, "tbody");
  for (const cells of firm.rows) {
    const row = add(body, "tr");
    cells.forEach((text, column) => {
      const cell = add(row, "td", text, text && text !== "-" ? "" : "blank");
      cell.dataset.heading = firm.columns[column];
    });
  }
}

function enhancePicker() {
  const firms = JSON.parse(byId("firms-data").textContent);
  const [search, choice, record] = ["firm-search", "firm-choice", "firm-record"].map(byId);
  const collator = new Intl.Collator("en", { numeric: true });
  const entries = firms
    .map((firm, at) => ({ option: new Option(firm.names[0], at), text: folded(firm.names.join(" ")) }))
    .sort((a, b) => collator.compare(a.option.text, b.option.text));

  function show() {
    record.replaceChildren();
    const firm = firms[choice.value];
    if (!firm) return;
    add(record, "h3", firm.names[0]);
    if (firm.note) add(record, "p", firm.note, "caution");
    const charts = add(record, "div", "", "charts trends");
    for (const trend of firm.trends) addTrend(charts, trend);
    addYearsTable(record, firm);
  }

  function narrow(chosen) {
    const wanted = folded(search.value).split(/\s+/);
    const found = entries.filter((entry) => wanted.every((word) => entry.text.includes(word)));
    choice.replaceChildren(...found.map((entry) => entry.option));
    choice.selectedIndex = Math.max(0, found.findIndex((entry) => entry.option.value === chosen));
    choice.disabled = !found.length;
    byId("firm-count").textContent = `${number(found.length)} to pick from`;
    show();
  }

  search.addEventListener("input", () => narrow(choice.value));
  choice.addEventListener("change", show);
  narrow("0");
}

for (const trend of YEARS.trends) addTrend(byId("overall-trends"), trend);
enhancePicker();
