// Choosing runs: ticking a whole folder in the inbox, and sending folders from the browser.
(() => {
  "use strict";
  for (const box of document.querySelectorAll("[data-tick-all]")) {
    box.hidden = false;
    box.addEventListener("change", () => {
      for (const run of box.closest("table").querySelectorAll("tbody [type=checkbox]")) run.checked = box.checked;
    });
  }

  const button = document.getElementById("choose-folder");
  if (!button) return;

  const crcTable = Uint32Array.from({ length: 256 }, (_, crc) => {
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
    return crc;
  });
  function crc32(bytes) {
    let crc = ~0;
    for (let at = 0; at < bytes.length; at++) crc = (crc >>> 8) ^ crcTable[(crc ^ bytes[at]) & 255];
    return ~crc >>> 0;
  }
  const short = (value) => [value & 255, (value >>> 8) & 255];
  const long = (value) => [...short(value), ...short(value >>> 16)];

  // A form sends names without their folders, so a .D folder would fall apart. It goes as a plain zip.
  async function zip(files) {
    const [parts, directory] = [[], []];
    let offset = 0;
    for (const [path, file] of files) {
      const name = new TextEncoder().encode(path);
      const crc = crc32(new Uint8Array(await file.arrayBuffer()));
      // Version 2.0, a name in UTF-8, no compression, and the first day that a zip can state.
      const about = [...[20, 0x800, 0, 0, 33].flatMap(short), ...[crc, file.size, file.size].flatMap(long), ...short(name.length), 0, 0];
      const head = Uint8Array.from([...long(0x04034b50), ...about, ...name]);
      directory.push(...long(0x02014b50), ...short(20), ...about, ...Array(10).fill(0), ...long(offset), ...name);
      parts.push(head, file);
      offset += head.length + file.size;
    }
    const end = [...long(0x06054b50), ...[0, 0, files.length, files.length].flatMap(short), ...long(directory.length), ...long(offset), 0, 0];
    return [...parts, Uint8Array.from(directory), Uint8Array.from(end)];
  }

  async function send(listing) {
    const [form, problem] = [button.form, document.getElementById("folder-problem")];
    form.ariaBusy = "true";
    try {
      const files = await listing;
      if (files.reduce((size, [, file]) => size + file.size, 0) > Number(button.dataset.mostBytes)) throw new RangeError();
      const transfer = new DataTransfer();
      transfer.items.add(new File(await zip(files), `${files[0][0].split("/")[0]}.zip`));
      form.elements.files.files = transfer.files;
    } catch {
      problem.hidden = false;
      return;
    } finally {
      form.ariaBusy = null;
    }
    form.requestSubmit(document.getElementById("read"));
  }

  async function filesIn(entry) {
    if (entry.isFile) return [[entry.fullPath.slice(1), await new Promise((...ends) => entry.file(...ends))]];
    const [reader, files] = [entry.createReader(), []];
    for (let entries; (entries = await new Promise((...ends) => reader.readEntries(...ends))).length; ) {
      for (const inner of entries) files.push(...(await filesIn(inner)));
    }
    return files;
  }

  const chooser = Object.assign(document.createElement("input"), { type: "file", webkitdirectory: true });
  button.hidden = false;
  button.addEventListener("click", () => chooser.click());
  chooser.addEventListener("change", () => send([...chooser.files].map((file) => [file.webkitRelativePath, file])));
  addEventListener(
    "drop",
    (event) => {
      const entries = [...event.dataTransfer.items].map((item) => item.webkitGetAsEntry()).filter(Boolean);
      if (!entries.some((entry) => entry.isDirectory)) return;
      event.preventDefault();
      event.stopImmediatePropagation();
      send(Promise.all(entries.map(filesIn)).then((lists) => lists.flat()));
    },
    { capture: true },
  );
})();
