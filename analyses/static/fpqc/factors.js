// Reads each correction factor back in both directions as it is typed, so that a reversed one shows itself.
(() => {
  "use strict";
  const words = document.getElementById("both-ways").dataset;
  const table = document.querySelector("table[data-rows]");

  function sentence(row) {
    const field = (name) => row.querySelector(`[data-column="${name}"] :is(select, input:not([type=hidden]))`);
    const chosen = (name) => (field(name).value ? field(name).selectedOptions[0].text : "?");
    const factor = Number(field("factor").value.normalize("NFKC").replace("。", "."));
    if (!(factor > 0 && Number.isFinite(factor))) return "";
    if (!field("direction").value) return words.undirected;
    const dividing = field("direction").value === "divides" ? factor : 1 / factor;
    const values = {
      dividing: dividing.toFixed(4),
      multiplying: (1 / dividing).toFixed(4),
      analyte: chosen("peak"),
      marker: chosen("marker"),
    };
    return words.sentence.replace(/\{(\w+)\}/g, (_whole, name) => values[name]);
  }

  function readBack(row) {
    if (!row.nextElementSibling?.classList.contains("remarks")) {
      row.insertAdjacentHTML("afterend", '<tr class="remarks"><td colspan="99" class="remark" aria-live="polite"></td></tr>');
    }
    const remark = row.nextElementSibling;
    remark.cells[0].textContent = sentence(row);
    remark.hidden = !remark.cells[0].textContent;
  }

  table.addEventListener("input", ({ target }) => readBack(target.closest("tr")));
  for (const cell of table.querySelectorAll('[data-column="factor"]')) readBack(cell.parentElement);
})();
