// Correcting peaks on the plot: each click fills in the next time that the chosen correction needs.
(() => {
  "use strict";
  const NEEDS = {
    move: ["at_min", "start_min", "end_min"],
    split: ["at_min"],
    merge: ["start_min", "end_min"],
    add: ["start_min", "end_min"],
    remove: ["at_min"],
    assign: ["at_min", "common_peak"],
    unassign: ["common_peak"],
    anchor: ["at_min"],
    unanchor: ["at_min"],
  };
  const form = document.querySelector("form.work");
  const chart = form.querySelector(".chart");
  const needed = () => NEEDS[form.elements.kind.value] ?? [];
  const times = () => needed().filter((name) => name.endsWith("_min")).map((name) => form.elements[name]);
  let next = null;

  function aim(input) {
    next?.classList.remove("aimed");
    next = input;
    next?.classList.add("aimed");
  }

  function showFields() {
    for (const name of ["at_min", "start_min", "end_min", "common_peak"]) {
      const input = form.elements[name];
      if (input) input.closest(".field").hidden = input.disabled = !needed().includes(name);
    }
    aim(times()[0]);
  }

  function markTimes() {
    const shaded = chart.layout.shapes?.filter((shape) => shape.type !== "line") ?? [];
    const marks = times()
      .filter((input) => input.value)
      .map(({ value }) => ({ type: "line", x0: +value, x1: +value, yref: "paper", y0: 0, y1: 1, line: { width: 1, dash: "dash", color: "#c2410c" } }));
    Plotly.relayout(chart, { shapes: [...shaded, ...marks] });
  }

  form.elements.kind.addEventListener("change", showFields);
  form.addEventListener("focusin", ({ target }) => times().includes(target) && aim(target));
  showFields();
  chart?.addEventListener("drawn", async () => {
    await Plotly.relayout(chart, { hovermode: "x", hoverdistance: -1 });
    form.addEventListener("change", markTimes);
    chart.on("plotly_click", ({ points }) => {
      if (!next) return;
      next.value = (points.find((point) => point.curveNumber === 0) ?? points[0]).x.toFixed(3);
      aim(times()[times().indexOf(next) + 1] ?? next);
      markTimes();
    });
    chart.dataset.ready = "";
  });
})();
