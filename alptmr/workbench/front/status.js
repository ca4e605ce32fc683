// What the window says of the work: the counts, the last message, and any trouble.
import { counted, h, number, redraw } from "./elements.js";

const N_RECENT = 5; // answers

export class Status {
  constructor(opening) {
    this.opening = opening;
    this.summary = h("div.alp-summary");
    this.message = h("div.alp-message", { role: "status" });
    this.saving = h("div.alp-status");
    this.notes = h("div.alp-notes", { role: "alert" });
    this.recent = h("div.alp-recent.alp-faint");
  }

  say(text, isError) {
    this.message.textContent = text;
    this.message.classList.toggle("alp-error", isError);
  }

  drawCounts(bench) {
    const { opening } = this;
    const { nLabels, nSkipped, nSinceNew } = bench.state;
    this.summary.textContent = [
      `${counted(nLabels, "label")} for ${counted(opening.nRows, "row")}`,
      counted(bench.classes().size, "class", "classes"),
      nSkipped && `${number(nSkipped)} skipped`,
    ]
      .filter(Boolean)
      .join(" · ");
    const answers = bench.acts().filter((act) => act.label || act.event === "skip");
    const last = answers.slice(-N_RECENT).map((act) => act.label ?? "(skip)");
    const lines = [
      `Last answers: ${last.reverse().join(" · ")}`,
      `${counted(nSinceNew, "answer")} since a new class`,
    ];
    redraw(this.recent, lines, () =>
      (last.length ? lines : []).map((t) => h("div", {}, t)),
    );
  }

  /** Returns whether there is trouble. `keys` is what to say of them, if anything. */
  drawStatus(bench, link, keys) {
    const { opening } = this;
    const nWaiting = link.pending.length;
    const kept = link.store.prefix
      ? "in this browser, and saved when Python replies or the workbench is opened anew"
      : "in this window until Python replies, so keep it open";
    const waiting = nWaiting
      ? ` Not yet saved: ${number(nWaiting)}, kept ${kept}.`
      : "";
    const silence =
      link.isSilent && "Python does not reply: it is busy, or has stopped.";
    const trouble = link.error || silence;
    const { notes } = bench.state;
    redraw(this.notes, [trouble, trouble && waiting, notes], () => [
      trouble && h("div.alp-note.alp-error", {}, trouble + waiting),
      ...notes.map((note) => h("div.alp-note", {}, note)),
    ]);

    const saved = nWaiting ? "Saving…" : "All saved";
    const parts = link.host.isDemo
      ? ["Nothing is saved", keys]
      : [link.isLearning && "Learning…", saved, keys];
    this.saving.title = `Your answers are in ${opening.file}`;
    this.saving.textContent = trouble ? "" : parts.filter(Boolean).join(" · ");
    return Boolean(trouble);
  }
}
