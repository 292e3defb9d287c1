// Tables of injections: what is typed once shows in the rows that share it, and a column can be pasted.
(() => {
  "use strict";
  const all = (selector, root = document) => [...root.querySelectorAll(selector)];
  const cell = (row, name) => row.querySelector(`[data-column="${name}"] :is(input, select)`);
  const isShown = (input) => input.offsetParent && getComputedStyle(input).visibility === "visible";
  const SHARED_BY = {
    amount: ["lot_number", "preparation"],
    final_volume_ml: ["lot_number", "preparation"],
    dilution: ["lot_number", "preparation"],
    moisture_percent: ["lot_number"],
    tablet_mass_g: ["lot_number"],
  };

  // The server fills the empty cells in. Nothing is copied here, so a row that leaves its group keeps no weight.
  function showShared() {
    const rows = all("table.runs tr").filter((row) => cell(row, "lot_number"));
    const samples = rows.filter((row) => cell(row, "purpose").value === "sample" && !row.querySelector("[data-column=leave_out]:not([data-voids]) :checked"));
    for (const [name, keys] of Object.entries(SHARED_BY)) {
      const groups = new Map();
      for (const row of samples.filter((row) => cell(row, name))) {
        const key = JSON.stringify(keys.map((key) => cell(row, key).value.normalize("NFKC").replace(/\s/g, "").toLowerCase()));
        groups.set(key, [...(groups.get(key) ?? []), cell(row, name)]);
      }
      for (const inputs of groups.values()) {
        const typed = inputs.find((input) => input.value)?.value ?? "";
        inputs.forEach((input, at) => {
          const follows = at > 0 && !input.value;
          input.classList.toggle("follows", follows);
          input.tabIndex = follows ? -1 : 0;
          input.placeholder = typed || (follows ? "〃" : "");
        });
      }
    }
  }

  function showNewSolutions() {
    const chosen = new Set(all('[data-column="standard"] select').filter(isShown).map((select) => select.value));
    const solutions = all("[data-solution]");
    for (const solution of solutions) solution.hidden = !chosen.has(solution.dataset.solution);
    document.getElementById("new-solutions")?.toggleAttribute("hidden", solutions.every((one) => one.hidden));
  }

  function update() {
    showShared();
    showNewSolutions();
  }

  document.addEventListener("paste", (event) => {
    const column = event.target.closest?.("table.entry td[data-column]");
    const lines = event.clipboardData.getData("text").trimEnd().split(/\r\n?|\n/);
    if (!column || (lines.length < 2 && !lines[0].includes("\t"))) return;
    event.preventDefault();
    const isLeftOut = (input) => cell(input.closest("tr"), "leave_out")?.checked;
    const inputs = all(`[data-column="${column.dataset.column}"] input`, column.closest("table"));
    const below = inputs.slice(inputs.indexOf(event.target)).filter((input) => isShown(input) && !isLeftOut(input));
    // One value for each preparation; or, if there are just so many, one for each injection.
    const leading = below.filter((input) => input === event.target || !input.classList.contains("follows"));
    const cells = lines.length === below.length ? below : leading;
    const problem = document.getElementById("paste-problem");
    problem.hidden = lines.length <= cells.length && !lines.some((line) => line.includes("\t"));
    if (!problem.hidden) return problem.scrollIntoView({ block: "nearest" });
    lines.forEach((line, at) => (cells[at].value = line.trim()));
    update();
  });

  for (const type of ["input", "change", "click"]) document.addEventListener(type, update);
  update();
})();
