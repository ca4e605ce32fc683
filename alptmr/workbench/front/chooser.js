// The box to type in, and the list of classes below it.
import { h, newId, percent, redraw } from "./elements.js";
import { DIGITS, digitsFor, search } from "./search.js";

const DOUBLE_CLICK_MS = 500;
const SAME_SPOT = 8; // pixels
const ERASING_MS = 1000; // in which one Backspace too many is no undo
const ONE_WORD_MS = 600; // from a digit to a letter that may belong with it
const byName = new Intl.Collator(undefined, { numeric: true }).compare;

/** A long name wraps after an underscore. */
const breakable = (name) => name.split(/(?<=_)/).flatMap((part) => [part, h("wbr")]);

export class Chooser {
  /** `actions` has `answer(name)`, `skip()`, `undo()` and `say(text)`. */
  constructor(actions) {
    this.actions = actions;
    this.id = `alp-${newId()}`;
    this.classes = new Map();
    this.ownDigits = new Map();
    this.digits = this.ownDigits;
    this.isHabit = false;
    this.lastDigit = { at: -Infinity };
    this.first = [];
    this.erasedAt = -Infinity;
    this.lastClick = { at: -Infinity };
    this.box = h("input.alp-search", {
      role: "combobox",
      "aria-label": "Search the classes, or name a new one",
      "aria-controls": this.id,
      "aria-expanded": "true",
      autocomplete: "off",
      spellcheck: false,
      oninput: () => this.startTyping(),
      onpointerdown: () => this.startTyping(),
    });
    this.list = h("div.alp-classes", { role: "listbox", id: this.id, tabIndex: -1 });
    this.list.setAttribute("aria-label", "Classes");
    this.clear();
  }

  get text() {
    return this.box.value.trim();
  }

  /** `first` has pairs of a name and a remark. Enter alone takes the first of them. */
  show(classes, first) {
    this.classes = classes;
    this.first = first;
    const names = [...classes.keys()];
    this.ownDigits = digitsFor(names, this.ownDigits);
    this.digits = this.ownDigits;
    // Among many classes the digits number the list, unless they are a habit by now.
    const areMany = names.length > DIGITS.length && !names.some((n) => /^\d/.test(n));
    if (areMany && !this.isHabit) {
      this.digits = digitsFor(this.names(), new Map());
    }
    this.draw();
  }

  clear() {
    this.box.value = "";
    this.digitBefore = false;
    this.isTyping = false; // so digits are keys
    this.moved = null; // the class that the arrows have led to
  }

  startTyping() {
    const { key, at } = this.lastDigit;
    if (!this.isTyping) this.digitBefore = performance.now() - at < ONE_WORD_MS && key;
    this.isTyping = true;
    this.moved = null;
    this.draw();
  }

  names() {
    const first = this.first.map(([name]) => name).filter((n) => this.classes.has(n));
    const others = [...this.classes.keys()];
    const digit = (name) => this.ownDigits.get(name);
    if (this.ownDigits.size < others.length) others.sort(byName);
    else others.sort((one, other) => byName(digit(one), digit(other)));
    return [...new Set([...first, ...others])];
  }

  options() {
    const names = this.names();
    return this.text ? search(this.text, names) : names.map((name) => ({ name }));
  }

  /** The place of the option that Enter takes, or -1. */
  active(options) {
    if (this.moved !== null)
      return options.findIndex(({ name }) => name === this.moved);
    return this.text || this.classes.has(this.first[0]?.[0]) ? 0 : -1;
  }

  draw() {
    const options = this.options();
    const active = this.active(options);
    const remarks = new Map(this.first);
    const lines = options.map(({ name, isNew, isFar }, place) => ({
      name,
      isNew,
      isFar,
      isActive: place === active,
      digit: this.isTyping ? "" : this.digits.get(name),
      color: this.classes.get(name)?.color,
      remark: remarks.get(name),
    }));
    this.box.placeholder = this.classes.size
      ? "Search, or a new class"
      : "Name its class";
    this.box.setAttribute("aria-activedescendant", `${this.id}-${active}`);
    if (!redraw(this.list, lines, () => lines.map((one, at) => this.line(one, at))))
      return;
    const line = this.list.children[active];
    const bottom = line ? line.offsetTop + line.offsetHeight : 0;
    this.list.scrollTop = Math.max(0, bottom - this.list.clientHeight);
  }

  line({ name, isNew, isFar, isActive, digit, color, remark }, place) {
    const properties = {
      role: "option",
      id: `${this.id}-${place}`,
      title: name,
      "aria-selected": isActive,
      "data-name": name,
      onclick: (event) => this.onClick(event, name),
    };
    const line = h(
      "div.alp-option",
      properties,
      h("kbd", {}, digit),
      h("span.alp-name", {}, isNew && h("i", {}, "New class: "), breakable(name)),
      h("span.alp-faint", {}, typeof remark === "number" ? percent(remark) : remark),
      isActive && h("kbd", {}, "Enter"),
    );
    line.classList.toggle("alp-far", Boolean(isFar && !isActive));
    line.style.borderLeftColor = color ?? "transparent";
    return line;
  }

  /** Whether this click only repeats the last, on one spot or one thing. */
  isRepeat(event, thing) {
    const last = this.lastClick;
    const { timeStamp: at, clientX: x, clientY: y } = event;
    this.lastClick = { at, x, y, thing };
    const isSame =
      thing === last.thing || Math.hypot(x - last.x, y - last.y) < SAME_SPOT;
    return isSame && at - last.at < DOUBLE_CLICK_MS;
  }

  onClick(event, name) {
    if (!this.isRepeat(event, name)) this.actions.answer(name);
  }

  /** Returns true if the key has done its work, and is not to be typed. */
  onKey(event) {
    const { key, repeat } = event;
    const isEmpty = !this.box.value;
    const once = (action) => {
      if (!repeat) action();
      return true;
    };
    this.lastClick = { at: -Infinity };
    if (key === "ArrowDown" || key === "ArrowUp") return this.move(key === "ArrowUp");
    if (key === "Enter") return once(() => this.enter(event.shiftKey));
    if (key === "Escape") return once(() => this.reset());
    if (key === "Backspace") {
      const isErasing = !isEmpty || event.timeStamp - this.erasedAt < ERASING_MS;
      if (isErasing) this.erasedAt = event.timeStamp;
      if (isEmpty) return once(isErasing ? () => this.reset() : this.actions.undo);
    }
    if (!isEmpty) return false;
    if (key === " ") return once(this.actions.skip);
    if (this.isTyping) return false;
    if (key === "/") return once(() => this.startTyping());
    const [name] = [...this.digits].find(([, digit]) => digit === key) ?? [];
    if (name === undefined) return false;
    this.lastDigit = { key, at: performance.now() };
    this.isHabit ||= this.digits === this.ownDigits;
    return once(() => this.actions.answer(name));
  }

  reset() {
    this.clear();
    this.draw();
  }

  move(isUp) {
    const options = this.options();
    const place = this.active(options) + (isUp ? -1 : 1);
    this.moved = options[Math.max(0, place)]?.name ?? this.moved;
    this.draw();
    return true;
  }

  enter(isAsTyped) {
    const options = this.options();
    const name = isAsTyped ? this.text : options[this.active(options)]?.name;
    if (name) this.actions.answer(name);
    else this.actions.say("Type a class's name first, or choose one from the list.");
  }
}
