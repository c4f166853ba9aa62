// Gives each sortable table a search box and headings that sort. Without it they are plain tables.
for (const table of document.querySelectorAll("table.sortable")) {
  const body = table.tBodies[0], rows = [...body.rows], heads = [...table.tHead.rows[0].cells];
  const plain = (text) => text.toLowerCase().normalize("NFD").replace(/\p{M}/gu, "")
    .replace(/ø/g, "o").replace(/æ/g, "ae");
  const texts = rows.map((row) => plain([...row.cells]
    .filter((cell) => !cell.querySelector("svg")).map((cell) => cell.innerText).join(" ")));
  const bar = document.createElement("p"), box = document.createElement("input");
  const shown = document.createElement("output");
  box.type = "search";
  box.placeholder = box.ariaLabel = "Search by river, region or grade";
  box.oninput = () => {
    const words = plain(box.value).split(/\s+/);
    rows.forEach((row, i) => { row.hidden = !words.every((word) => texts[i].includes(word)); });
    const n = rows.filter((row) => !row.hidden).length;
    shown.value = n < rows.length ? `${n} of ${rows.length} match “${box.value}”` : "";
  };
  bar.append(box, shown);
  table.parentNode.before(bar);
  heads.forEach((head, column) => {
    const keys = new Map(rows.map((row) => [row, row.cells[column].dataset.key]));
    if (![...keys.values()].some(Boolean)) return;
    const compare = "number" in head.dataset
      ? (a, b) => a - b : new Intl.Collator(undefined, { numeric: true }).compare;
    const button = document.createElement("button");
    button.append(...head.childNodes);
    head.append(button);
    button.onclick = () => {
      const sign = head.ariaSort === "ascending" ? -1 : 1;
      heads.forEach((other) => { other.ariaSort = null; });
      head.ariaSort = sign > 0 ? "ascending" : "descending";
      body.append(...[...rows].sort((first, second) => {
        const a = keys.get(first), b = keys.get(second);
        return a && b ? sign * compare(a, b) : !a - !b; // empty cells come last
      }));
    };
  });
}
