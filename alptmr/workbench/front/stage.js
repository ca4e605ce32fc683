// The samples on the screen: one question with the next few, or a grid.
import { framed, h, number, percent, redraw } from "./elements.js";

function titleOf(bench, row) {
  const name = h("b", {}, bench.cards.get(row).name);
  const { label } = bench.about.get(row);
  if (bench.tab === "check") {
    const { n, nDone } = bench.state.check;
    const isCheck = (act) => act.event === "check";
    const nSoFar = Math.min(n, 1 + nDone + bench.unconfirmed().filter(isCheck).length);
    return [`${number(nSoFar)} of ${number(n)}: what is row `, name, "?"];
  }
  const doubt = bench.tab === "review" && bench.doubts?.get(row);
  const ending = doubt ? `. The model's doubt: ${percent(doubt)}` : "";
  if (label) return ["Row ", name, " is labelled ", h("b", {}, label), `${ending}.`];
  return ["What is row ", name, "?"];
}

/** Why there is no question. */
function excuse(bench, link) {
  if (link.host.isDemo) return "To go on, open the workbench in your own notebook.";
  const isComing = bench.tab === "grid" ? bench.grid : bench.shown().length;
  const isUnknown = bench.tab === "review" && !bench.doubts;
  if (isComing || isUnknown || link.isLearning || link.pending.length) {
    return "One moment…";
  }
  if (bench.tab === "review" && bench.passed.size)
    return "You have seen the most doubtful.";
  return {
    label: "Every distinct sample is labelled or skipped. Go on to Review or Export.",
    grid: "No row is left for a grid.",
    review:
      "Nothing to review. A label is tested once its class has two, and all have one.",
    check: "The check has every answer.",
  }[bench.tab];
}

function tile(bench, row) {
  const card = bench.cards.get(row);
  const tick = h("input", {
    type: "checkbox",
    checked: !bench.grid.unticked.has(row),
    "aria-label": `Row ${card.name}`,
    onchange: () => bench.grid.unticked[tick.checked ? "delete" : "add"](row),
  });
  const title = `Row ${card.name}`;
  return h("label.alp-tile", { "data-row": row, title }, framed(card), tick);
}

export class Stage {
  constructor() {
    this.title = h("div.alp-title");
    this.question = h("div.alp-question");
    this.next = h("div.alp-next");
    this.element = h("div.alp-main", {}, this.title, this.question, this.next);
  }

  draw(bench, link) {
    const rows = bench.asked();
    const isGrid = bench.tab === "grid";
    const later = bench.shown().slice(1);
    const gridTitle =
      "Untick the rows that do not belong, and choose the others' class.";
    const title =
      isGrid || !rows.length ? [isGrid && gridTitle] : titleOf(bench, rows[0]);
    const why = rows.length ? "" : excuse(bench, link);
    const texts = title.map((part) => part.textContent ?? part);
    redraw(this.title, texts, () => title);
    this.question.dataset.row = isGrid ? "" : (rows[0] ?? "");
    this.question.classList.toggle("alp-grid", isGrid && !why);
    redraw(this.question, [bench.tab, rows, why], () => {
      if (why) return h("div.alp-card", {}, h("div.alp-faint", {}, why));
      return rows.map((row) =>
        isGrid ? tile(bench, row) : framed(bench.cards.get(row)),
      );
    });
    const cards = later.map((row) => bench.cards.get(row));
    this.next.hidden = isGrid;
    redraw(this.next, [later, cards.map(Boolean)], () => [
      later.length > 0 && h("span.alp-faint", {}, "Next"),
      ...cards.map(framed),
    ]);
  }
}
