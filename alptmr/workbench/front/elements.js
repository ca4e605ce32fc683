// Making elements, and writing numbers.

/** An element. Strings among its children stay text. */
export function h(tag, properties = {}, ...children) {
  const [name, ...classes] = tag.split(".");
  const element = document.createElement(name);
  element.classList.add(...classes);
  for (const [key, value] of Object.entries(properties)) {
    if (key === "role" || key.includes("-")) element.setAttribute(key, value);
    else element[key] = value;
  }
  element.append(...children.flat().filter(Boolean));
  return element;
}

export function button(text, onclick, properties = {}) {
  return h("button.alp-button", { type: "button", onclick, ...properties }, text);
}

/** Python has made the card's HTML, and has escaped what came from the data. */
export function framed(card) {
  const frame = h("div.alp-card");
  if (card) frame.innerHTML = card.html;
  return frame;
}

const drawnFrom = new WeakMap();

/** Fill `element` anew only if `facts` differ, so that no click or typing is cut off. */
export function redraw(element, facts, children) {
  const text = JSON.stringify(facts);
  if (drawnFrom.get(element) === text) return false;
  drawnFrom.set(element, text);
  element.replaceChildren(...[children()].flat().filter(Boolean));
  return true;
}

export const number = (n) => n.toLocaleString("en");
export const percent = (share) => `${Math.round(100 * share)}%`;
export const counted = (n, one, many = `${one}s`) =>
  `${number(n)} ${n === 1 ? one : many}`;
export const newId = () =>
  crypto.getRandomValues(new BigUint64Array(1))[0].toString(16);
