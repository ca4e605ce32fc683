// The pointer on the map. Python draws the map itself, and the curve.
import { framed, h, redraw } from "./elements.js";

const REACH = 12; // of the pointer, in the map's units

function ring(radius, width) {
  const circle = document.createElementNS("http://www.w3.org/2000/svg", "circle");
  circle.setAttribute("r", radius);
  circle.style.cssText = `fill: none; stroke: currentColor; stroke-width: ${width}`;
  return circle;
}

function place(circle, at) {
  circle.style.display = at ? "" : "none";
  circle.setAttribute("cx", at?.[0] ?? 0);
  circle.setAttribute("cy", at?.[1] ?? 0);
}

export class MapView {
  constructor({ landmarks, places }, { onHover, onPick }) {
    this.landmarks = landmarks;
    this.places = places;
    this.hovered = -1; // a place in both lists
    this.question = ring(9, 2.5);
    this.pointer = ring(5, 1.5);
    this.tip = h("div.alp-tip", { hidden: true });
    const hover = (found) => {
      if (found === this.hovered) return;
      this.hovered = found;
      onHover();
    };
    this.picture = h("div.alp-map", {
      "aria-description": "Click a dot to answer its row",
      onpointermove: (event) => hover(this.nearest(event)),
      onpointerleave: () => hover(-1),
      onclick: (event) => {
        const row = landmarks[this.nearest(event)];
        if (row !== undefined) onPick(row);
      },
    });
  }

  get row() {
    return this.landmarks[this.hovered];
  }

  nearest({ clientX, clientY }) {
    const toMap = this.picture.querySelector("svg").getScreenCTM().inverse();
    const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(toMap);
    const distances = this.places.map(([px, py]) => Math.hypot(px - x, py - y));
    const least = Math.min(...distances);
    return least <= REACH ? distances.indexOf(least) : -1;
  }

  draw(bench, question, caption) {
    const html = bench.state.progress;
    if (redraw(this.picture, html, () => h("div", { innerHTML: html }))) {
      this.picture.querySelector("svg").append(this.question, this.pointer);
    }
    place(this.question, bench.cards.get(question)?.place);
    place(this.pointer, this.places[this.hovered]);
    const card = bench.cards.get(this.row);
    this.picture.style.cursor = this.hovered < 0 ? "" : "pointer";
    this.tip.hidden = !card;
    const text = card && caption(this.row);
    redraw(
      this.tip,
      [this.row, text],
      () => card && [h("div", {}, text), framed(card)],
    );
  }
}
