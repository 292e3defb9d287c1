// Typing results from the keyboard, and pasting them from a spreadsheet. Nothing is calculated here.
(() => {
  "use strict";
  const form = document.querySelector("form.results");
  if (!form) return;
  const all = (selector, root = form) => [...root.querySelectorAll(selector)];
  const isShown = (element) => element.checkVisibility?.() ?? element.offsetParent !== null;
  const cellsOf = (line) => all("td.readings input", line);
  const keyOf = (text) => text.normalize("NFKC").replace(/\s/g, "").toLowerCase();
  const isWord = (text) => /^\p{L}/u.test(text) && !/^(n\.?d|not detected|less than|未检出|小于|低于)/i.test(text);
  const MOST_READINGS = 12;
  let isUnsaved = "isUnsaved" in form.dataset;

  // Enter rests on "conforms" without ticking it, and on an observation only where one is needed.
  function isStop(field) {
    if (field.type === "radio") return field.value === "yes";
    if (field.matches(".judgement textarea")) return field.value || field.parentNode.querySelector("[value=no]:checked");
    return field.type !== "checkbox" && !field.matches("button:not(.main)");
  }

  function move(from, step) {
    const fields = all("input, select, textarea, button").filter(isShown);
    const ahead = step > 0 ? fields.slice(fields.indexOf(from) + 1) : fields.slice(0, fields.indexOf(from)).reverse();
    const next = ahead.find((field) => isStop(field) && !(field.type === "radio" && field.name === from.name));
    next?.focus();
    if (next?.type === "text") next.select();
  }

  function addReading(table, measurement) {
    for (const cell of all(`td[data-measurement="${measurement}"]`, table)) {
      if (cell.children.length >= MOST_READINGS) return;
      const input = cell.lastElementChild.cloneNode();
      Object.assign(input, { value: "", className: "", ariaInvalid: null });
      input.ariaLabel = input.ariaLabel.replace(/\d+$/, cell.children.length + 1);
      cell.append(" ", input);
    }
  }

  form.addEventListener("keydown", (event) => {
    const { target, key } = event;
    if (event.isComposing || event.keyCode === 229) return; // this Enter belongs to the input method
    const cell = target.closest("td.readings");
    if (key === "Enter" && target.matches("button") && event.repeat) event.preventDefault();
    if (key === "Enter" && target.matches("input, select, textarea") && !(event.shiftKey && target.matches("textarea"))) {
      event.preventDefault();
      move(target, event.shiftKey ? -1 : 1);
    } else if (cell && (key === "ArrowDown" || key === "ArrowUp")) {
      event.preventDefault();
      const lines = linesOf(target);
      const line = lines[lines.indexOf(cell.parentNode) + (key === "ArrowDown" ? 1 : -1)];
      if (line) cellsOf(line)[cellsOf(cell.parentNode).indexOf(target)].select();
    } else if (cell && key === "+" && target.value && cell.closest("table").querySelector(`[data-add-reading="${cell.dataset.measurement}"]`)) {
      event.preventDefault();
      if (target === cell.lastElementChild) addReading(cell.closest("table"), cell.dataset.measurement);
      target.nextElementSibling?.focus();
    }
  });

  for (const button of all("[data-add-reading]")) {
    button.hidden = false;
    button.addEventListener("click", () => addReading(button.closest("table"), button.dataset.addReading));
  }

  function linesOf(input) {
    return all(`[data-grid="${input.closest("[data-grid]").dataset.grid}"]`).filter(isShown);
  }

  // Pairs of a cell and its value, or null if the block does not fit. A row may hold all of a lot's determinations.
  function laidOut(rows, lines, column) {
    const width = cellsOf(lines[0]).length;
    const own = lines[0].parentNode.querySelectorAll("[data-grid]");
    const isSideBySide = column === 0 && lines[0] === own[0] && own.length > 1 && rows.every((row) => row.length === width * own.length);
    if (isSideBySide) rows = rows.flatMap((row) => [...own].map((_, at) => row.slice(at * width, (at + 1) * width)));
    if (rows.length > lines.length || rows.some((row) => row.slice(width - column).some(Boolean))) return null;
    return rows.flatMap((row, at) => row.slice(0, width - column).map((value, i) => [cellsOf(lines[at])[column + i], value]));
  }

  // A row without a lot number belongs to the lot above it, as under a merged cell.
  function laidOutByLot(rows, column) {
    const blocks = new Map();
    let lot;
    for (const [name, ...values] of rows.filter((row) => row.some(Boolean))) {
      if (name) {
        const found = all("[data-lot]").filter((one) => keyOf(one.dataset.lot) === keyOf(name));
        if (found.length !== 1) return `${form.dataset.unknownLot} ${name}`;
        [lot] = found;
      }
      blocks.set(lot, [...(blocks.get(lot) ?? []), values]);
    }
    const pairs = [...blocks].map(([one, block]) => laidOut(block, all("[data-grid]", one), column));
    return pairs.includes(null) ? null : pairs.flat();
  }

  // Of the pasted headings, those that name one of the page's columns.
  function isInOrder(headings, lines) {
    const names = [...new Set(lines.flatMap((line) => all("td.readings", line)).map((cell) => keyOf(cell.dataset.name)))];
    const longestFirst = [...names].sort((one, other) => other.length - one.length);
    const named = headings.map((heading) => longestFirst.find((name) => keyOf(heading).includes(name))).filter(Boolean);
    const places = [...new Set(named)].map((name) => names.indexOf(name));
    return places.every((place, at) => at === 0 || place > places[at - 1]);
  }

  function pasted(rows, input) {
    const lots = new Set(all("[data-lot]").map((one) => keyOf(one.dataset.lot)));
    const isHeading = (row) => !lots.has(keyOf(row[0])) && row.some(isWord) && row.every((text) => !text || isWord(text));
    const lines = linesOf(input);
    const line = input.closest("[data-grid]");
    const column = cellsOf(line).indexOf(input);
    if (rows.length > 1 && isHeading(rows[0])) {
      if (!isInOrder(rows[0], lines)) return form.dataset.otherOrder;
      rows = rows.slice(1);
    }
    if (rows[0][0] && rows[0].length > 1 && rows.some((row) => lots.has(keyOf(row[0])))) return laidOutByLot(rows, column);
    const below = lines.slice(lines.indexOf(line));
    // A paper record has a column for each determination.
    const turned = rows[0].map((_, at) => rows.map((row) => row[at] ?? ""));
    return laidOut(rows, below, column) ?? (input.closest("[data-turns]") && laidOut(turned, below, column));
  }

  function complain(field, words) {
    all(".complaint").forEach((one) => one.remove());
    if (!words) return;
    const note = Object.assign(document.createElement("p"), { className: "remark fail complaint", role: "alert", textContent: words });
    (field.closest("section.test > div, .field") ?? field.closest(".test").querySelector(".others")).append(note);
  }

  form.addEventListener("paste", (event) => {
    const text = event.clipboardData.getData("text").replace(/[\r\n]+$/, "");
    if (!event.target.closest("td.readings") || !/[\t\r\n]/.test(text)) return;
    event.preventDefault();
    const pairs = pasted(text.split(/\r\n?|\n/).map((row) => row.split("\t").map((one) => one.trim().replace(/^"(.*)"$/, "$1"))), event.target);
    if (!Array.isArray(pairs)) return complain(event.target, pairs || form.dataset.hasNoRoom);
    // A label among the values would push each of them into its neighbour's cell.
    const word = pairs.map(([, value]) => value).find(isWord);
    complain(event.target, word && `${form.dataset.hasWords} ${word}`);
    if (word) return;
    all(".pasted").forEach((input) => input.classList.remove("pasted"));
    for (const [input, value] of pairs) Object.assign(input, { value, className: "pasted", ariaInvalid: null });
    isUnsaved = true;
  });

  form.addEventListener("change", ({ target }) => {
    // Full-width digits would not fit their cell, and could not be checked by eye.
    if (target.closest("td.readings")) target.value = target.value.replace(/[！-～]/g, (one) => one.normalize("NFKC")).replaceAll("。", ".");
    if (target.type !== "file") return;
    // The server might refuse the whole request, and all that was typed with it.
    const large = [...target.files].find((file) => file.size > target.dataset.mostMb * 1e6);
    complain(target, large && `${large.name}: ${target.dataset.tooLarge}`);
    if (large) target.value = "";
  });

  form.addEventListener("input", ({ target }) => {
    isUnsaved = true;
    target.ariaInvalid = null;
  });
  form.addEventListener("submit", () => (isUnsaved = false));
  addEventListener("beforeunload", (event) => isUnsaved && event.preventDefault());

  const isEmpty = (field) => !(field.type === "radio" ? form.elements[field.name] : field).value;
  const refused = form.querySelector(".shared .field:has(.errorlist), .refused") ?? form.querySelector(".test");
  const fields = all("input, select, textarea", refused).filter((field) => isShown(field) && isStop(field));
  (fields.find((field) => field.ariaInvalid) ?? fields.find((field) => isUnsaved && isEmpty(field)) ?? fields[0])?.focus();
})();
