// Picking a compound's peak on a run: a click gives its time to the row that was last in use.
(() => {
  "use strict";
  const table = document.querySelector("[data-rows]");
  const times = () => [...table.querySelectorAll('[data-column="rt_min"] input')];
  let aimed = null;

  function aim(input) {
    aimed?.classList.remove("aimed");
    aimed = input;
    if (document.querySelector("[data-time]")) aimed.classList.add("aimed");
  }

  function pick(time) {
    aimed.value = time;
    aim(times().find((input) => !input.value) ?? aimed);
  }

  aim(times().find((input) => !input.value) ?? times()[0]);
  table.addEventListener("focusin", ({ target }) => aim(target.closest("tr").querySelector('[data-column="rt_min"] input')));
  new MutationObserver(() => aim(times().at(-1))).observe(table.tBodies[0], { childList: true });
  document.addEventListener("click", ({ target }) => target.dataset.time && pick(target.dataset.time));
  document.addEventListener("drawn", ({ target: chart }) => {
    chart.on("plotly_click", ({ points }) => pick(points[0].x.toFixed(2)));
    chart.dataset.ready = "";
  });
  // The plot follows the wavelength.
  if (table.closest("form").elements.run.value) table.closest("form").elements.channel.dataset.refresh = "";
})();
