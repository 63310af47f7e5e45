// What book.css cannot find out for itself.

document.addEventListener("DOMContentLoaded", () => {
  const all = (selector) => document.querySelectorAll(`.bd-article :is(${selector})`);

  // Text that is set in columns must not wrap.
  for (const output of all(".cell_output pre")) {
    output.classList.toggle("columns", /\S {2,}\S/.test(output.textContent));
  }

  // A phone has no room for sentences in three columns or more. A typeset result has only names and numbers.
  const SENTENCE = 40; // characters
  for (const table of all("table:has(thead th:nth-child(3)):not(.typeset table)")) {
    const cells = [...table.querySelectorAll("tbody td")];
    const headings = [...table.tHead.rows[0].cells].map((cell) => cell.textContent.trim());
    const isSentence = (cell) => cell.textContent.length > SENTENCE;
    // A heading is repeated as plain text, which a formula cannot be.
    if ((cells.some(isSentence) || table.closest(".ledger")) && !table.tHead.querySelector(".math")) {
      table.classList.add("sentences");
      for (const cell of cells) cell.dataset.heading = headings[cell.cellIndex];
    }
  }

  // A wide figure keeps a legible size and scrolls. A tap fits it to the screen, and another undoes that.
  for (const image of all(".cell_output img:not(:is(.tag_banner, .tag_narrow, .slider, .toy) img)")) {
    const box = Object.assign(document.createElement("div"), { className: "wide-figure" });
    image.replaceWith(box);
    box.append(image);
    box.addEventListener("click", () => box.classList.toggle("whole", box.scrollWidth > box.clientWidth));
  }

  // A phone hides its scroll bars, so say when there is more to the side.
  const mark = ({ target }) => target.classList.toggle("scrolls", target.scrollWidth > target.clientWidth + 2);
  const watcher = new ResizeObserver((entries) => requestAnimationFrame(() => entries.forEach(mark)));
  for (const box of all(".results, .pst-scrollable-table-container, pre.columns, .wide-figure")) watcher.observe(box);
});

// Paper is white, whatever the theme on the screen.
window.addEventListener("beforeprint", () => {
  const settings = document.documentElement.dataset;
  const { theme } = settings;
  settings.theme = "light";
  window.addEventListener("afterprint", () => (settings.theme = theme), { once: true });
});
