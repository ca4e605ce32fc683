// What is true now: Python's last state, with the unconfirmed acts played on top.

const N_SHOWN = 4;
const N_AHEAD = 24; // questions whose cards are fetched beforehand
const N_KEPT = 400; // cards
const NEW_COLOR = "#888"; // of a class that Python has not heard of

export class Bench {
  /** `pending` gives the acts that Python has not confirmed. */
  constructor(opening, pending) {
    this.pending = pending;
    this.cards = new Map();
    this.about = new Map();
    this.doubts = null;
    this.tab = "label";
    this.take(opening, false);
  }

  /** With `mayClose`, rows that were answered elsewhere leave the screen. */
  take(reply, mayClose) {
    for (const [row, card] of Object.entries(reply.cards ?? {})) {
      this.cards.set(Number(row), card);
    }
    if (reply.state) {
      const isNewTurn = reply.state.turn !== this.state?.turn;
      this.state = reply.state;
      if (isNewTurn) this.startTurn();
    }
    for (const [row, about] of Object.entries(reply.about ?? {})) {
      this.about.set(Number(row), { ...about, version: this.state.version });
    }
    if (reply.doubts && this.tab === "review") this.doubts = new Map(reply.doubts);
    if (reply.grid && this.grid?.first === reply.grid[0]) this.grid.rows ??= reply.grid;
    if (mayClose && reply.tab === this.tab) {
      this.drop((reply.closed ?? []).filter((row) => row !== this.picked));
    }
    this.refill();
    if (this.cards.size > N_KEPT) this.forgetCards();
  }

  startTurn() {
    this.lines = { label: [], review: [], check: [] };
    this.passed = new Set(); // by the grid or the review, since its tab was opened
    this.grid = null;
    if (this.state.check?.rows.length) this.tab = "check";
  }

  /** Whether nothing has happened since Python told of the row. */
  isFresh(row) {
    const isTouched = this.pending().some((act) => act.rows.includes(row));
    return this.about.get(row)?.version === this.state.version && !isTouched;
  }

  forgetCards() {
    const kept = new Set(this.wanted());
    for (const row of [...this.cards.keys()].slice(0, N_KEPT / 2)) {
      if (!kept.has(row)) this.cards.delete(row);
    }
  }

  /** The acts that can be undone, the latest last. */
  acts() {
    const acts = new Map();
    for (const act of [...this.state.undoable, ...this.pending()]) {
      if (act.event === "undo") acts.delete(act.of);
      else acts.set(act.id, act);
    }
    return [...acts.values()];
  }

  unconfirmed() {
    const pending = this.pending();
    return this.acts().filter((act) => pending.includes(act));
  }

  classes() {
    const classes = new Map(this.state.classes.map((one) => [one.name, { ...one }]));
    const add = (name, n, color) => {
      if (!classes.has(name)) classes.set(name, { name, count: 0, color });
      classes.get(name).count += n;
    };
    for (const act of this.unconfirmed()) {
      if (act.label) add(act.label, act.rows.length, NEW_COLOR);
      const old = act.event === "rename" && classes.get(act.old);
      if (old) classes.delete(act.old);
      if (old && act.new) add(act.new, old.count, old.color);
    }
    return classes;
  }

  /** The rows that a tab will ask about. Those on the screen come first. */
  line(tab) {
    const offered = {
      label: this.state.questions,
      review: [...(this.doubts?.keys() ?? [])].filter((row) => !this.passed.has(row)),
      check: this.state.check?.rows ?? [],
    }[tab];
    if (!offered) return [];
    const done = new Set(this.unconfirmed().flatMap((act) => act.rows));
    return [...new Set([...this.lines[tab], ...offered.filter((r) => !done.has(r))])];
  }

  shown() {
    return this.line(this.tab).slice(0, N_SHOWN);
  }

  /** Fix what is on the screen, so that no news from Python changes its order. */
  refill() {
    if (!this.state.check) this.lines.check = [];
    const fixed = this.lines[this.tab];
    if (fixed?.length < N_SHOWN) this.lines[this.tab] = this.shown();
    if (this.tab === "grid" && !this.grid) {
      const first = this.line("label").find((row) => !this.passed.has(row));
      this.grid = first === undefined ? null : { first, unticked: new Set() };
    }
  }

  drop(rows) {
    for (const [tab, line] of Object.entries(this.lines)) {
      this.lines[tab] = line.filter((row) => !rows.includes(row));
    }
    if (rows.includes(this.picked)) this.picked = undefined;
  }

  putFirst(tab, rows) {
    this.lines[tab] = [...new Set([...rows, ...this.lines[tab]])];
  }

  open(tab) {
    if (tab !== this.tab) {
      this.grid = null;
      this.doubts = null;
      this.lines.review = [];
      this.passed.clear();
    }
    this.tab = tab;
    this.refill();
  }

  /** The rows that an answer would be about, or none if they cannot all be seen. */
  asked() {
    const rows =
      this.tab === "grid" ? (this.grid?.rows ?? []) : this.shown().slice(0, 1);
    return rows.every((row) => this.cards.has(row) && this.about.has(row)) ? rows : [];
  }

  wanted() {
    const grid = this.tab === "grid" ? (this.grid?.rows ?? []) : [];
    return [...grid, ...this.line(this.tab).slice(0, N_AHEAD)];
  }

  wishes(others) {
    const rows = [...new Set([...others, ...this.wanted()])];
    const needsGrid = this.tab === "grid" && this.grid && !this.grid.rows;
    return {
      version: this.state.version,
      turn: this.state.turn,
      tab: this.tab,
      shown: this.shown(),
      rows,
      cards: rows.filter((row) => !this.cards.has(row)),
      grid: needsGrid ? [this.grid.first, ...this.passed] : null,
    };
  }
}
