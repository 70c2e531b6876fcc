import { clamp } from "../numbers.js";
import { createElement, followDrags } from "./dom.js";

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const [STEP, LARGE_STEP] = [0.02, 0.1];
const SVG = "http://www.w3.org/2000/svg";

/**
 * An XY pad: a point that a mouse, a finger or the arrow keys move, among labelled marks.
 * A position is {x, y}, each from 0 to 1, from the bottom left. The owner keeps the position:
 *
 *   const pad = new Pad(refs.pad, { label: "Notes", onMove: (position) => pad.showPoint(position) });
 *   pad.showMarks([{ x: 0, y: 1, label: "cello" }, { x: 1, y: 0, label: "flute", colour: "#48b6ff" }]);
 *
 * `onStart` and `onEnd`, if given, are called around each drag. Page Up and Page Down go from mark to mark.
 * The element needs a height, and is 320 pixels high by default.
 */
export class Pad {
  #area = createElement("div", { className: "area" });
  #marksLayer = createElement("div");
  #point = createElement("div", { className: "point", tabIndex: 0 });
  #outline = document.createElementNS(SVG, "polygon");
  #path = document.createElementNS(SVG, "polyline");
  #marks = [];
  #position = { x: 0.5, y: 0.5 };

  constructor(element, { label, onMove, onStart, onEnd }) {
    const drawing = document.createElementNS(SVG, "svg");
    drawing.setAttribute("viewBox", "0 0 1 1");
    drawing.setAttribute("preserveAspectRatio", "none");
    drawing.setAttribute("aria-hidden", "true");
    drawing.append(this.#outline, this.#path);
    this.#area.append(drawing, this.#marksLayer, this.#point);
    element.classList.add("pad");
    element.append(this.#area);
    this.#point.setAttribute("role", "slider");
    this.#point.setAttribute("aria-roledescription", "two-dimensional slider");
    this.#point.setAttribute("aria-label", label);
    this.showPoint(this.#position);

    followDrags(element, {
      onStart: (event) => {
        onStart?.();
        onMove(this.#positionOf(event));
      },
      onMove: (event) => onMove(this.#positionOf(event)),
      onEnd: () => onEnd?.(),
    });
    element.addEventListener("mousedown", (event) => {
      event.preventDefault(); // which would take the focus away again
      this.focus();
    });
    this.#point.addEventListener("keydown", (event) => {
      const position = this.#afterKey(event);
      if (!position) return;
      event.preventDefault();
      onMove(position);
    });
  }

  focus() {
    this.#point.focus({ preventScroll: true });
  }

  /** Show the point. `description` is read aloud, and is by default the position and the nearest mark. */
  showPoint(position, description) {
    this.#position = position;
    place(this.#point, position);
    const [across, up] = [position.x, position.y].map((share) => Math.round(100 * share));
    const near = this.#marks.length ? `, near ${this.#marks[this.#nearestMark()].label}` : "";
    this.#point.setAttribute("aria-valuenow", across);
    this.#point.setAttribute("aria-valuetext", description ?? `${across}% across, ${up}% up${near}`);
  }

  /** Show marks, each {x, y, label} and perhaps a CSS `colour`. */
  showMarks(marks) {
    this.#marks = marks;
    this.#marksLayer.replaceChildren(
      ...marks.map(({ x, y, label, colour }) => {
        const side = x > 0.75 ? "right" : x < 0.25 ? "left" : "centre";
        const className = `mark ${side} ${y > 0.9 ? "above" : "below"}`;
        const mark = createElement("div", { className }, createElement("span", {}, label));
        if (colour) mark.style.setProperty("--mark", colour);
        place(mark, { x, y });
        return mark;
      }),
    );
  }

  /** Draw a line through some positions, or none. */
  showPath(positions) {
    this.#path.setAttribute("points", pointsOf(positions));
  }

  /** Shade the polygon with these corners, or none. */
  showOutline(positions) {
    this.#outline.setAttribute("points", pointsOf(positions));
  }

  #positionOf({ clientX, clientY }) {
    const { left, bottom, width, height } = this.#area.getBoundingClientRect();
    return inside((clientX - left) / width, (bottom - clientY) / height);
  }

  #afterKey({ key, shiftKey }) {
    const { x, y } = this.#position;
    const step = shiftKey ? LARGE_STEP : STEP;
    if (key in ARROWS) return inside(x + step * ARROWS[key][0], y + step * ARROWS[key][1]);
    const turn = { PageUp: -1, PageDown: 1 }[key];
    const mark = turn && this.#marks.at((this.#nearestMark() + turn) % this.#marks.length);
    return mark && inside(mark.x, mark.y);
  }

  #nearestMark() {
    const distances = this.#marks.map(({ x, y }) => Math.hypot(x - this.#position.x, y - this.#position.y));
    return distances.indexOf(Math.min(...distances));
  }
}

const inside = (x, y) => ({ x: clamp(x, 0, 1), y: clamp(y, 0, 1) });

const place = (element, { x, y }) =>
  Object.assign(element.style, { left: `${100 * x}%`, bottom: `${100 * y}%` });

const pointsOf = (positions) => (positions ?? []).map(({ x, y }) => `${x},${1 - y}`).join(" ");
