// Draws every figure on the page. Plotly is large, so it is fetched only where there is one.
(() => {
  "use strict";
  const plotlyUrl = document.currentScript.dataset.plotly;
  // One that is folded away has no width yet, so it is drawn when it is unfolded.
  const charts = () => [...document.querySelectorAll("[data-figure]:not(details.fold:not([open]) *)")];

  const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(name).trim();
  const colourKeys = new Set(["color", "fillcolor", "bgcolor"]);

  function draw(chart) {
    const figure = JSON.parse(document.getElementById(chart.dataset.figure).textContent, (key, value) => {
      const variable = colourKeys.has(key) && typeof value === "string" && value.match(/^var\((--[\w-]+)\)$/);
      return variable ? colour(variable[1]) : value;
    });
    const axis = { gridcolor: colour("--hairline-color"), zeroline: false, automargin: true, exponentformat: "SI" };
    // Plotly would hide a slanted name that reaches past the edge, such as that of a dendrogram's last batch.
    const names = figure.layout.xaxis?.ticktext ? { ticklabeloverflow: "allow" } : {};
    const layout = {
      paper_bgcolor: "rgba(0,0,0,0)",
      plot_bgcolor: "rgba(0,0,0,0)",
      font: { color: colour("--body-fg"), family: getComputedStyle(document.body).fontFamily, size: 12 },
      margin: { l: 60, r: 16, t: 36, b: 44 },
      legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom" },
      modebar: { bgcolor: "rgba(0,0,0,0)", color: colour("--body-quiet-color") },
      hovermode: "closest",
      ...figure.layout,
      xaxis: { ...axis, ...names, ...figure.layout.xaxis },
      yaxis: { ...axis, ...figure.layout.yaxis },
    };
    const config = {
      responsive: true,
      displaylogo: false,
      doubleClick: "autosize",
      modeBarButtons: [["zoom2d", "pan2d", "autoScale2d", "toImage"]],
    };
    return Plotly.react(chart, figure.data, layout, config);
  }

  // Where labels would overlap, the taller peak keeps its own; zooming in brings the others back.
  function thinLabels(chart) {
    const labels = [...chart.querySelectorAll(".textpoint")].map((node) => [node, node.getBoundingClientRect()]);
    const kept = [];
    for (const [node, box] of labels.sort((a, b) => a[1].top - b[1].top)) {
      const clash = kept.some((k) => box.left < k.right + 2 && k.left < box.right + 2 && box.top < k.bottom - 2);
      node.style.visibility = clash ? "hidden" : "";
      if (!clash) kept.push(box);
    }
  }

  let loading;
  function loadPlotly() {
    return (loading ??= new Promise((onload) => {
      document.head.append(Object.assign(document.createElement("script"), { src: plotlyUrl, onload }));
    }));
  }

  async function drawAll() {
    if (charts().length) await loadPlotly();
    for (const chart of charts()) {
      const isNew = !chart.layout;
      draw(chart).then(() => {
        thinLabels(chart);
        if (isNew) chart.on("plotly_afterplot", () => thinLabels(chart));
        if (isNew) chart.dispatchEvent(new Event("drawn", { bubbles: true }));
      });
    }
  }

  drawAll();
  document.addEventListener("charts-changed", drawAll);
  document.addEventListener("toggle", ({ target }) => target.matches(".fold[open]") && drawAll(), true);
  new MutationObserver(drawAll).observe(document.documentElement, { attributeFilter: ["data-theme"] });
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", drawAll);
})();
