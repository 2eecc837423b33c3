/** Puts a diagram into the page. Text from the file only ever becomes `textContent`. */

import type { Diagram, Port } from "../src/protocol";

export function byId<T extends HTMLElement>(id: string): T {
  return document.getElementById(id) as T;
}

function element(tag: string, className: string, ...content: (Node | string)[]): HTMLElement {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...content);
  return made;
}

export function paint(diagram: Diagram): void {
  const style = document.body.style;
  style.setProperty("--across", `${diagram.pitch[0]}px`);
  style.setProperty("--down", `${diagram.pitch[1]}px`);
  style.setProperty("--lines", `${diagram.lineCount}`);
  style.setProperty("--top", `${diagram.lines[0]}`);
  style.setProperty("--input-caption", `${diagram.captions[0]}`);
  style.setProperty("--output-caption", `${diagram.captions[1]}`);

  const picture = new DOMParser().parseFromString(diagram.svg, "image/svg+xml");
  byId("tile").replaceChildren(picture.documentElement);
  paintRuler(diagram);
  paintInputs(diagram.ports);
  byId("outputs").replaceChildren(...diagram.ports.map(output));
  byId("summary").replaceChildren(
    ...diagram.summary.flatMap(([heading, text]) => [
      element("dt", "", heading),
      element("dd", "", text),
    ]),
  );
}

function paintRuler({ columns, gates }: Diagram): void {
  const step = columns.some(({ row }) => row >= 9999) ? 2 : 1;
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
  row.title = `Line ${port.name}: ${port.constant ? "constant" : "click to toggle"}`;
  return row;
}

function output(port: Port): HTMLElement {
  const value = element("span", "value", port.end ?? "");
  value.classList.toggle("one", port.end === "1");
  const row = element("div", "port", value, element("span", "caption", port.output));
  row.classList.toggle("garbage", port.garbage);
  row.title = `Line ${port.name}${port.garbage ? ": garbage" : ""}`;
  if (port.expected !== null) {
    row.classList.add("wrong");
    row.append(element("span", "expected", `≠${port.expected}`));
    row.title = `Line ${port.name} is wrong: expected ${port.expected}`;
  }
  return row;
}
