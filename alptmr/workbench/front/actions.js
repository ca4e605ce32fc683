// What a person can do, and what they are told of it.
import { counted, newId } from "./elements.js";
import { meantBy } from "./search.js";

const NOTICE_MS = 400; // that a person needs to see a question that they did not call up

export class Actions {
  /** `view` has `say(text, isError)`, `moveOn()`, `chooser` and `appearedAt`. */
  constructor(bench, link, view) {
    this.bench = bench;
    this.link = link;
    this.view = view;
  }

  refuse(text) {
    this.view.say(text, true);
    return [];
  }

  named(rows) {
    const name = this.bench.cards.get(rows[0])?.name;
    return rows.length === 1 && name ? `row ${name}` : counted(rows.length, "row");
  }

  /** The rows that have been on the screen long enough to be answered. */
  seen() {
    const rows = this.bench.asked();
    if (this.link.error && this.link.pending.length) {
      return this.refuse("That was not taken, since the last answer is not yet saved.");
    }
    if (!rows.length) return this.refuse("There is no question on the screen.");
    if (performance.now() - this.view.appearedAt < NOTICE_MS) {
      return this.refuse("The question had just changed, so that was not taken.");
    }
    return rows;
  }

  add(event, rows, fields) {
    const keys = rows.map((row) => this.bench.cards.get(row).key);
    this.link.add({ event, rows, keys, ...fields });
    this.bench.drop(rows);
  }

  done(news, isWarning = false) {
    this.view.say(news[0].toUpperCase() + news.slice(1), isWarning);
    this.view.moveOn();
  }

  answer(label) {
    const { bench } = this;
    const seen = this.seen();
    const unticked = bench.tab === "grid" ? [...(bench.grid?.unticked ?? [])] : [];
    const rows = seen.filter((row) => !unticked.includes(row));
    if (seen.length && !rows.length) this.refuse("No row is ticked.");
    if (!rows.length) return;
    const names = [...bench.classes().keys()];
    const isNew = !names.includes(label);
    const meant = isNew && meantBy(label, names);
    this.add(bench.tab, rows, { label, was: bench.about.get(rows[0]).label });
    this.leaveGrid(unticked);
    bench.putFirst("label", unticked);
    const news = `${this.named(rows)} ${rows.length > 1 ? "are" : "is"} ${label}.`;
    const { digitBefore } = this.view.chooser;
    let hint = meant ? ` If you meant ${meant}, undo it.` : "";
    if (isNew && digitBefore) {
      hint = ` The key ${digitBefore} answered the row before. If it was part of the name, undo both, and type / first.`;
    }
    this.done(`${news}${isNew ? " That is a new class." : ""}${hint}`, Boolean(hint));
  }

  leaveGrid(passed) {
    for (const row of passed) this.bench.passed.add(row);
    this.bench.grid = null;
  }

  skip() {
    const { bench } = this;
    if (bench.tab === "check") {
      this.refuse(
        "A check cannot skip. Where no class fits, name one such as “other”.",
      );
      return;
    }
    const rows = this.seen();
    if (!rows.length) return;
    if (bench.tab === "label" && !bench.about.get(rows[0]).label) {
      this.add("skip", rows);
    } else {
      this.leaveGrid(rows);
      if (bench.tab !== "grid") bench.drop(rows);
    }
    this.done(`Skipped ${this.named(rows)}.`);
  }

  undo() {
    const { bench } = this;
    const act = bench.acts().at(-1);
    if (!act) {
      const isBusy = this.link.pending.length > 0;
      this.refuse(isBusy ? "Wait a moment to undo more." : "There is nothing to undo.");
      return;
    }
    this.link.add({ event: "undo", of: act.id, rows: [] });
    const tab = act.event === "skip" ? "label" : act.event;
    if (act.rows.length) bench.open(tab);
    if (tab in bench.lines) bench.putFirst(tab, act.rows);
    if (tab === "grid" && act.rows.length) {
      bench.grid = { first: act.rows[0], rows: act.rows, unticked: new Set() };
    }
    const what = {
      rename: `the change to the class ${act.old}`,
      draw: "the random check",
    }[act.event];
    const answer = `${act.label ?? "the skip"} for ${this.named(act.rows)}`;
    this.done(`Took back ${what ?? answer}.`);
  }

  pick(row) {
    const { bench } = this;
    if (bench.picked !== undefined) bench.drop([bench.picked]);
    if (!bench.shown().includes(row)) bench.picked = row;
    if (!bench.isFresh(row)) bench.about.delete(row);
    bench.putFirst("label", [row]);
    this.done("The question is now the row that you picked on the map.");
  }

  rename(old, name) {
    if (name === "" || name === old) {
      this.refuse(`Type another name for ${old} first.`);
      return;
    }
    const others = [...this.bench.classes().keys()].filter((other) => other !== old);
    const isMerge = others.includes(name);
    const meant = name && !isMerge && meantBy(name, others);
    const fate = `${isMerge ? "merged into" : "now called"} ${name}`;
    const hint = meant ? ` To merge it, rename it to ${meant}.` : "";
    this.link.add({ event: "rename", old, new: name, rows: [] });
    this.done(`The class ${old} is ${name ? fate : "removed"}.${hint}`, Boolean(hint));
  }

  startCheck(n, maxError) {
    this.link.add({ event: "draw", n, maxError, rows: [] });
    this.done("The rows are drawn at random. Answer each, and skip none.");
  }

  write(name, overwrite) {
    this.wishedExport ??= { id: newId(), name, overwrite };
    this.done("The table is written once the model knows every answer…");
  }
}
