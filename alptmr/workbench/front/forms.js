// The tabs that are forms: the classes, the start and end of a check, and the export.
import { button, counted, h, number, percent } from "./elements.js";

/** A line of controls, in which Enter is a click on the last. */
function controls(submit, text, ...fields) {
  const onkeydown = (event) => {
    const isEnter = event.key === "Enter" && !event.isComposing && !event.repeat;
    if (isEnter && event.target.matches("input")) submit();
  };
  return h("div.alp-line", { onkeydown }, ...fields, button(text, submit));
}

export function classesForm(classes, rename, isRepeat) {
  const lines = [...classes.values()].map(({ name, count, color }) => {
    const box = h("input", { value: name, "aria-label": `A new name for ${name}` });
    const line = controls(() => rename(name, box.value.trim()), "Rename", box);
    const submit = line.lastChild;
    const remove = (event) => isRepeat(event, "remove") || rename(name, null);
    box.oninput = () => {
      const typed = box.value.trim();
      submit.textContent = typed !== name && classes.has(typed) ? "Merge" : "Rename";
    };
    box.style.borderLeft = `5px solid ${color}`;
    line.append(
      button("Remove", remove),
      h("span.alp-faint", {}, counted(count, "label")),
    );
    line.dataset.name = name;
    return line;
  });
  const about = classes.size
    ? "Type a new name and press Enter. The name of another class merges the two. " +
      "Removing a class leaves its rows without a label. Each can be undone."
    : "There is no class yet.";
  const inOrder = lines.sort((a, b) => a.dataset.name.localeCompare(b.dataset.name));
  return [h("p", {}, about), h("div.alp-renames", {}, inOrder)];
}

export function drawForm(last, draw, say) {
  const rows = h("input", { type: "number", value: 300, min: 1 });
  const errors = h("input", {
    type: "number",
    value: 5,
    min: 0,
    max: 100,
    step: "any",
  });
  const submit = () => {
    const [n, share] = [rows.valueAsNumber, errors.valueAsNumber / 100];
    if (Number.isInteger(n) && n > 0 && share > 0 && share < 1) draw(n, share);
    else say("Give a whole number of rows, and a percentage between 0 and 100.");
  };
  const again = "A new check is of a new model, which learns the answers of this one.";
  const about =
    "When you have labelled enough, check the model on rows drawn at random. You " +
    "answer them all without seeing its guesses. You then know its accuracy, the " +
    "size of each class, and which rows you can accept unseen. Under 100 rows can " +
    "seldom vouch for any at 5% errors.";
  return [
    h("p", {}, last ? again : about),
    controls(
      submit,
      last ? "Start a new check" : "Start the check",
      h("label", {}, "Rows to check ", rows),
      h("label", {}, "Errors that I can bear among accepted rows, in % ", errors),
    ),
  ];
}

export function guarantee({ n, maxError, result }) {
  const [low, high] = result.interval;
  const [least, most] = [Math.floor(100 * low), Math.ceil(100 * high)];
  const bearable = `${Number((100 * maxError).toPrecision(6))}%`;
  const accepted = result.nAccepted
    ? `You can accept ${number(result.nAccepted)} of the other ` +
      `${number(result.nUnseen)} rows unseen. With 90% confidence, at most ${bearable} ` +
      "of the accepted rows are wrong. The export marks them in review_status."
    : `The check cannot vouch for any unseen row at ${bearable} errors. More labels ` +
      "and then a new, larger check may.";
  const cells = (tag, texts) => h("tr", {}, ...texts.map((text) => h(tag, {}, text)));
  const counts = result.counts.map(([name, estimate, from, to]) =>
    cells("td", [name, number(estimate), `${number(from)} to ${number(to)}`]),
  );
  return h(
    "div.alp-guarantee",
    {},
    h(
      "p",
      {},
      h("b", {}, `The model was right on ${percent(result.accuracy)} `),
      `of the ${number(n)} rows. With 95% confidence, its accuracy is between ` +
        `${least}% and ${most}%.`,
    ),
    h("p", {}, accepted),
    h("table", {}, cells("th", ["Class", "Rows", "95% interval"]), counts),
  );
}

export function gate({ n, nDone }, toCheck, goOn) {
  const stage = nDone < n ? `has ${number(nDone)} of ${number(n)} answers` : "is done";
  const about =
    `The random check ${stage}. It is about the model as it is, so a change to any ` +
    "other label ends it, and its answers become ordinary labels. Undo brings it back.";
  const buttons = [button("Go to the check", toCheck), button("Go on anyway", goOn)];
  return [h("p", {}, about), h("div.alp-line", {}, buttons)];
}

export function exportForm({ output, folder }, write) {
  const name = h("input.alp-file", { value: output, "aria-label": "The file's name" });
  const overwrite = h("input", { type: "checkbox" });
  const about =
    "Writes every row with its label: yours where you gave one, and else the model's. " +
    "The name may end in .csv, .tsv, .xlsx, .parquet or .jsonl. It goes into the " +
    `folder “${folder}”.`;
  const submit = () => write(name.value, overwrite.checked);
  const fields = [name, h("label", {}, overwrite, " Overwrite")];
  return [h("p", {}, about), controls(submit, "Write the table", ...fields)];
}
