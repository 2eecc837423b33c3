/** Puts a diagram into the page. Text from the file only ever becomes `textContent`. */

import type { Diagram, Port, Span } from "../src/protocol";

const DIGIT_PIXELS = 6;

export function byId<T extends HTMLElement>(id: string): T {
  return document.getElementById(id) as T;
}

function element(tag: string, className: string, ...content: (Node | string)[]): HTMLElement {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...content);
  return made;
}

export function paint(diagram: Diagram, across: number): void {
  const style = document.body.style;
  style.setProperty("--lines", `${diagram.lineCount}`);
  style.setProperty("--top", `${diagram.lines[0]}`);
  style.setProperty("--input-caption", `${diagram.captions[0]}`);
  style.setProperty("--output-caption", `${diagram.captions[1]}`);

  const isWrong = diagram.summary.some(([heading]) => heading === "expected");
  byId("outputs").classList.toggle("compared", isWrong);
  byId("trial").hidden = !diagram.trial;
  byId("trial").className = diagram.trial?.verdict ?? "";
  byId("trial").textContent = diagram.trial?.label ?? "";

  const picture = new DOMParser().parseFromString(diagram.svg, "image/svg+xml");
  byId("tile").replaceChildren(picture.documentElement);
  paintRuler(diagram, across);
  paintInputs(diagram.ports);
  byId("outputs").replaceChildren(...diagram.ports.map(output));
  byId("summary").replaceChildren(
    ...diagram.summary.map(([heading, text]) =>
      element("div", "", element("dt", "", heading), element("dd", "", text)),
    ),
  );
}

/** The ports stay put while the wires scroll, so it has to show where gates lie between them. */
export function paintExtent([first, stop]: Span, count: number): void {
  byId("inputs").classList.toggle("cut", first > 0);
  byId("outputs").classList.toggle("cut", stop < count);
  const [from, to, all] = [first + 1, stop, count].map((each) => each.toLocaleString("en"));
  const whole = first === 0 && stop === count;
  byId("extent").textContent = whole ? "" : `${from}–${to} of ${all} gates`;
}

function paintRuler({ columns, gates }: Diagram, across: number): void {
  const digits = `${(columns.at(-1)?.row ?? 0) + 1}`.length;
  const step = Math.ceil((digits * DIGIT_PIXELS + 4) / across);
  const marks = columns.map(({ row }, at) => {
    const shown = (gates[0] + at) % step === 0 && columns[at - step]?.row !== row;
    return element("span", "", shown ? `${row + 1}` : "");
  });
  byId("ruler").replaceChildren(...marks);
}

function paintInputs(ports: Port[]): void {
  const inputs = byId("inputs");
  const focused = (document.activeElement as HTMLElement | null)?.dataset.line;
  inputs.replaceChildren(...ports.map(input));
  const buttons = [...inputs.querySelectorAll("button")];
  buttons.find((button) => button.dataset.line === focused)?.focus({ preventScroll: true });
}

function input(port: Port): HTMLElement {
  const value = element(port.constant ? "span" : "button", "value", port.start ?? "·");
  value.classList.toggle("one", port.start === "1");
  if (!port.constant) {
    value.dataset.line = port.name;
    value.setAttribute("aria-label", `Input ${port.input}`);
    value.setAttribute("aria-pressed", `${port.start === "1"}`);
  }
  const row = element("div", "port", element("span", "caption", port.input), value);
  row.title = `${port.input}: ${port.constant ? "constant" : "click to toggle"}`;
  return row;
}

function output(port: Port): HTMLElement {
  const value = element("span", "value", port.end ?? "");
  value.classList.toggle("one", port.end === "1");
  const row = element("div", "port", value, element("span", "caption", port.output));
  row.classList.toggle("garbage", port.garbage);
  row.title = `Line ${port.name}: ${port.garbage ? "garbage" : port.output}`;
  if (port.expected !== null) {
    row.classList.add("wrong");
    row.append(element("span", "expected", `not ${port.expected}`));
    row.title = `Line ${port.name} is wrong: expected ${port.expected}`;
  }
  return row;
}
