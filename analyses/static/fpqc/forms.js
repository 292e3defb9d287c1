// Comforts for forms. Every page also works without them.
(() => {
  "use strict";
  const all = (selector, root = document) => [...root.querySelectorAll(selector)];

  // A double click submits once. The guard lapses, since a download leaves the page in place.
  document.addEventListener("submit", (event) => {
    const form = event.target;
    if (form.method !== "post") return;
    if (form.ariaBusy === "true") return event.preventDefault();
    form.ariaBusy = "true";
    setTimeout(() => (form.ariaBusy = null), 20000);
  });
  addEventListener("pageshow", () => all("form").forEach((form) => (form.ariaBusy = null)));

  const readButton = document.getElementById("read");
  if (readButton) {
    readButton.hidden = true;
    document.addEventListener("change", ({ target }) => {
      // The files of one instrument share their answer.
      for (const other of all(`[data-question="${target.dataset.question}"]`)) other.value = target.value;
      if ("refresh" in target.dataset) readButton.form.requestSubmit(readButton);
    });
    const files = readButton.form.elements.files;
    addEventListener("dragover", (event) => event.preventDefault());
    addEventListener("drop", (event) => {
      if (!event.dataTransfer.files.length) return;
      event.preventDefault();
      files.files = event.dataTransfer.files;
      readButton.form.requestSubmit(readButton);
    });
  }

  for (const table of all("table.entry")) {
    const headings = all("thead th", table).map((heading) => heading.firstChild?.textContent.trim());
    for (const input of all("td input, td select", table)) {
      if (!input.labels?.length) input.ariaLabel = headings[input.closest("td").cellIndex];
    }
  }

  document.addEventListener("click", ({ target }) => {
    for (const menu of all("details.folded[open]")) menu.open = menu.contains(target);
    if ("addRow" in target.dataset) {
      const table = document.querySelector("[data-rows]");
      const count = target.form.elements[`${table.dataset.rows}-TOTAL_FORMS`];
      const row = document.getElementById("empty-row").innerHTML.replaceAll("__prefix__", count.value++);
      table.tBodies[0].insertAdjacentHTML("beforeend", row);
    }
    if (target.dataset.fill) {
      const inputs = all(`[data-column="${target.dataset.fill}"] input`).filter((input) => getComputedStyle(input).visibility === "visible" && !input.matches(".follows"));
      const first = inputs.find((input) => input.value);
      for (const input of inputs) input.value ||= first?.value ?? "";
    }
  });

  // A filter near the right edge opens to the left.
  for (const menu of all(".filters .folded")) {
    menu.addEventListener("toggle", () => {
      const choices = menu.lastElementChild;
      choices.classList.toggle("leftwards", menu.getBoundingClientRect().left + choices.offsetWidth > innerWidth - 24);
    });
  }

  document.addEventListener("keydown", ({ key }) => {
    if (key === "Escape") for (const menu of all("details.folded[open]")) menu.open = false;
  });
})();
