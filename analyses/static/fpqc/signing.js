// Fetches a batch's chromatograms and history when they are unfolded: thirty batches' at once would be slow.
(() => {
  "use strict";

  async function fill(fold) {
    const address = fold.dataset.detailFrom;
    delete fold.dataset.detailFrom;
    try {
      const page = new DOMParser().parseFromString(await (await fetch(address)).text(), "text/html");
      const parts = [...page.querySelectorAll("[data-detail]")];
      if (!parts.length) throw new Error("logged out, or refused");
      fold.append(...parts);
      for (const inner of fold.querySelectorAll("details.fold")) inner.open = true;
      document.dispatchEvent(new Event("charts-changed"));
    } catch {
      fold.dataset.detailFrom = address; // Its link still leads there, and unfolding it again tries anew.
    }
  }

  document.addEventListener("toggle", ({ target }) => target.open && target.dataset.detailFrom && fill(target), true);
})();
