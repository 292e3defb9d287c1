// Follows a job, and shows its result when it ends, unless that would undo what the user is doing.
(() => {
  "use strict";
  const notice = document.querySelector("[data-in-progress]");
  if (!notice) return;

  let hasTyped = false;
  document.addEventListener("input", () => (hasTyped = true));
  // A reload would cancel a click that is on its way. The guard lapses, since a download leaves the page in place.
  let leftAt = -Infinity;
  addEventListener("beforeunload", () => void (leftAt = performance.now()));
  addEventListener("pageshow", () => (leftAt = -Infinity));
  const isLeaving = () => performance.now() - leftAt < 20000;

  async function hasEnded() {
    try {
      const answer = await fetch(location.href, { headers: { "X-Polling": "1" } });
      if (answer.status >= 500) return false;
      if (answer.redirected) hasTyped = false; // logged out: the page must not stay on view
      const page = new DOMParser().parseFromString(await answer.text(), "text/html");
      const now = page.querySelector("[data-in-progress]");
      if (now) notice.innerHTML = now.innerHTML;
      return !now;
    } catch {
      return false; // The server may be restarting; the job is not lost.
    }
  }

  async function follow() {
    if (!(await hasEnded()) || isLeaving()) return setTimeout(follow, 1000);
    if (!hasTyped) return location.reload();
    delete notice.dataset.inProgress;
    notice.replaceChildren(document.getElementById("job-ended").content);
  }
  setTimeout(follow, 400);
})();
