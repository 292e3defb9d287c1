// A comparison's page: clicks and drags on the plot, and showing each change without leaving the page.
(() => {
  "use strict";
  const bench = document.getElementById("workbench");
  const one = (selector, root = bench) => root.querySelector(selector);
  const all = (selector, root = bench) => [...root.querySelectorAll(selector)];
  const tool = () => one("#tools [name=tool]:checked");

  function showTool() {
    if (!tool()) return;
    for (const hint of all("[data-hint]")) hint.hidden = hint.dataset.hint !== tool().value;
    one("#naming").hidden = true;
    const plot = one("#plot .chart");
    if (plot.layout) Plotly.relayout(plot, { dragmode: "drags" in tool().dataset ? "select" : "zoom" });
  }

  async function fetchPage(address, options) {
    const answer = await fetch(address, options);
    const page = new DOMParser().parseFromString(await answer.text(), "text/html");
    if (!page.getElementById("workbench")) throw new Error(`status ${answer.status}`);
    return page;
  }

  // The plot's own node stays, and with it the zoom.
  function show(page) {
    const [fresh, plot, chosen] = [page.getElementById("workbench"), one("#plot .chart"), tool()?.value];
    const focused = document.activeElement.id;
    for (const part of all("details[id][open]")) page.getElementById(part.id)?.setAttribute("open", "");
    const next = one("#plot .chart", fresh);
    for (const chart of all(".js-plotly-plot")) if (chart !== plot || !next) Plotly.purge(chart);
    if (plot && next) {
      plot.dataset.figure = next.dataset.figure;
      next.replaceWith(plot);
    }
    const top = scrollY;
    bench.replaceChildren(...fresh.childNodes);
    scrollTo(scrollX, top);
    one(`#tools [value="${chosen}"]`)?.click();
    document.getElementById(focused)?.focus({ preventScroll: true });
    document.querySelector(".messagelist")?.remove();
    document.dispatchEvent(new Event("charts-changed"));
    showTool();
  }

  // A refusal changes nothing on the page, so what was typed stays.
  async function send(form, submitter) {
    if (bench.ariaBusy) return;
    bench.ariaBusy = "true";
    try {
      let page = await fetchPage(form.getAttribute("action"), { method: "POST", body: new FormData(form, submitter) });
      const refusal = one(".messagelist:has(.error)", page);
      if (refusal) return one("#answer").replaceChildren(refusal);
      for (let progress; (progress = one("[data-in-progress]", page)); ) {
        one("#answer").replaceChildren(progress);
        await new Promise((resume) => setTimeout(resume, 400));
        page = await fetchPage(location.pathname, { headers: { "X-Polling": "1" } });
      }
      show(page);
    } catch {
      one("#answer").replaceChildren(document.getElementById("no-answer").content.cloneNode(true));
    } finally {
      bench.ariaBusy = null;
    }
  }

  function fillTools(values) {
    for (const [name, value] of Object.entries(values)) one("#tools").elements[name].value = value;
    return one("#tools");
  }

  function clicked({ points: [point] }) {
    if (!tool() || "drags" in tool().dataset) return;
    const form = fillTools({ do: "click", run: point.customdata ?? point.data.meta ?? "", time_min: point.x });
    if (tool().value !== "name") return send(form);
    one("#naming").hidden = false;
    one("#naming input").focus();
  }

  function dragged(selection) {
    if (!selection?.range || !tool()) return;
    const [start, end] = selection.range.x;
    send(fillTools({ do: "drag", start_min: start, end_min: end }));
    Plotly.relayout(one("#plot .chart"), { selections: [] });
  }

  bench.addEventListener("drawn", ({ target }) => {
    if (!target.closest("#plot")) return;
    showTool();
    target.on("plotly_click", clicked);
    target.on("plotly_selected", dragged);
  });
  bench.addEventListener("submit", (event) => {
    event.preventDefault();
    event.stopPropagation();
    send(event.target, event.submitter);
  });
  bench.addEventListener("change", ({ target }) => {
    if (target.name === "tool") showTool();
    // The files of one instrument share their answer.
    for (const other of all(`[data-question="${target.dataset.question}"]`)) other.value = target.value;
    if ("atOnce" in target.dataset) send(target.form);
  });
  document.addEventListener("keydown", (event) => {
    const isTyping = event.target.matches("input:not([type=radio], [type=checkbox])");
    if (event.key === "z" && (event.ctrlKey || event.metaKey) && !isTyping) one("#undo")?.click();
  });
  showTool();
})();
