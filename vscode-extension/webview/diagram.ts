/** The diagram's behaviour. The server draws; this asks for the part that is in view. */

import type { Diagram, FromWebview, Place, Remembered, ToWebview } from "../src/protocol";
import { byId, paint, paintExtent } from "./paint";
import { Viewport } from "./viewport";

declare function acquireVsCodeApi(): {
  postMessage(message: FromWebview): void;
  getState(): Remembered | undefined;
  setState(state: Remembered): void;
};

const host = acquireVsCodeApi();
const scroller = byId("scroller");
const assignBox = byId<HTMLInputElement>("assign");
const repairList = byId<HTMLSelectElement>("repairs");
const viewport = new Viewport(scroller, byId("wires"), [byId("inputs"), byId("outputs")]);

viewport.zoom = host.getState()?.zoom ?? 1;

let diagram: Diagram | null = null;
let row: number | null = null;
let uri = host.getState()?.uri ?? null;
let ones = host.getState()?.ones ?? null;
let assign: string | null = null;
let repair: number | null = null;
/** The selected gates: those of the cursor's row, or the one chosen here. */
let selected: Place | null = null;
/** What to do once the next answer is there. */
let pending: "reveal-start" | "reveal-cursor" | "reveal-focus" | "move-cursor" | null = null;
/** At most one query is under way. If anything changed meanwhile, another follows it. */
let asking: "no" | "yes" | "again" = "no";

let introduced = false;
let painted = false;

function ask(): void {
  if (asking !== "no") {
    asking = "again";
    return;
  }
  asking = "yes";
  host.postMessage({
    type: "query",
    query: { ...viewport.window(1.5), row, ones, assign, repair },
  });
}

function show(answer: Diagram): void {
  viewport.resize(answer);
  paint(answer, viewport.pitch[0]);
  if (!painted) {
    painted = true;
    // For the benchmark. A task that a frame's callback starts runs once that frame is painted.
    requestAnimationFrame(() => setTimeout(() => performance.mark("painted")));
  }
}

function showPrefetched(early: Diagram): void {
  if (diagram === null) {
    diagram = early;
    selected = early.cursor;
    show(early);
    viewport.reveal(selected ?? early.focus ?? { gates: [0, 0], line: 0 });
    place();
  }
}

function receive(answer: Diagram | null, problem: string): void {
  const outdated = asking === "again";
  asking = "no";
  diagram = answer;
  const notice = answer ? answer.notice : problem;
  byId("notice").textContent = notice;
  byId("notice").hidden = !notice;
  document.body.classList.toggle("empty", !answer);
  if (answer) {
    show(answer);
    if (!outdated) {
      settle(answer);
    }
    place();
  }
  host.setState({ uri, ones, zoom: viewport.zoom });
  if (outdated || (answer && !viewport.isCoveredBy(answer))) {
    ask();
  }
}

/** Takes over an answer to the latest query. */
function settle(answer: Diagram): void {
  if (assign !== null && answer.notice === null) {
    ones = answer.ones;
  }
  if (document.activeElement !== assignBox || (assign !== null && answer.notice === null)) {
    assignBox.value = answer.inputs;
  }
  assign = null;
  if (row !== null) {
    selected = answer.cursor;
  }
  updateControls(answer);

  const column = selected && answer.columns[selected.gates[0] - answer.gates[0]];
  const goals = {
    "reveal-start": selected ?? answer.focus,
    "reveal-cursor": selected,
    "reveal-focus": answer.focus,
    "move-cursor": selected && column && { ...selected, line: column.line },
  };
  const goal = pending && goals[pending];
  if (goal) {
    viewport.reveal(goal);
  }
  if (pending === "move-cursor" && column) {
    host.postMessage({ type: "reveal", row: column.row, focus: false });
  }
  pending = null;
}

function updateControls({ repairs, focus, edits }: Diagram): void {
  const titles = ["Preview a repair…", ...repairs];
  if (titles.join("\n") !== [...repairList.options].map((each) => each.text).join("\n")) {
    repairList.replaceChildren(...titles.map((title) => new Option(title)));
  }
  repair = edits.length > 0 ? repair : null;
  repairList.selectedIndex = repair === null ? 0 : repair + 1;
  repairList.hidden = repairs.length === 0;
  byId("apply").hidden = repair === null;
  byId("suspect").hidden = focus === null || repair !== null;
  byId("reset").hidden = ones === null;
}

/** Moves what is drawn to where it belongs at this scroll position. */
function place(): void {
  if (!diagram) {
    return;
  }
  document.body.style.setProperty("--left", `${viewport.left(diagram.gates[0])}px`);
  paintExtent(viewport.inView(), diagram.gateCount);
  const cursor = byId("cursor");
  cursor.hidden = selected === null;
  if (selected) {
    const [first, last] = selected.gates;
    const end = Math.min(last, Math.max(first + 1, diagram.gates[1]));
    cursor.style.left = `${viewport.left(first)}px`;
    cursor.style.width = `${(end - first) * viewport.pitch[0]}px`;
  }
  const column = selected && diagram.columns[selected.gates[0] - diagram.gates[0]];
  const text = column ? `Line ${column.row + 1}: ${column.description}` : "";
  if (byId("gate").textContent !== text) {
    byId("gate").textContent = text;
  }
}

function select(gate: number): Place {
  row = null;
  selected = {
    gates: [gate, gate + 1],
    line: Math.ceil(scroller.scrollTop / viewport.pitch[1]),
  };
  place();
  return selected;
}

function jump(gate: number): void {
  const column = diagram?.columns[gate - diagram.gates[0]];
  if (column) {
    select(gate);
    host.postMessage({ type: "reveal", row: column.row, focus: true });
  }
}

function zoom(step: 1 | -1): void {
  viewport.zoomBy(step);
  place();
  ask();
}

function onKey(event: KeyboardEvent): void {
  if (
    !diagram?.gateCount ||
    event.target !== scroller ||
    event.ctrlKey ||
    event.altKey ||
    event.metaKey
  ) {
    return;
  }
  const at = selected?.gates[0] ?? viewport.window(0).gates[0] - 1;
  const stride = event.shiftKey ? viewport.gatesPerScreen : 1;
  const last = diagram.gateCount - 1;
  const moves: Record<string, number> = {
    ArrowLeft: at - stride,
    ArrowRight: at + stride,
    Home: 0,
    End: last,
  };
  const gate = moves[event.key];
  if (gate !== undefined) {
    event.preventDefault();
    viewport.reveal(select(Math.max(0, Math.min(gate, last))));
    pending = "move-cursor";
    ask();
  } else if (event.key === "Enter") {
    jump(at);
  } else if (["+", "=", "-"].includes(event.key)) {
    zoom(event.key === "-" ? -1 : 1);
  }
}

function onMessage(message: ToWebview): void {
  switch (message.type) {
    case "diagram":
      receive(message.diagram, message.problem);
      return;
    case "prefetched":
      showPrefetched(message.diagram);
      return;
    case "document":
      // The first document may be on screen already.
      if (introduced || (uri !== null && uri !== message.uri)) {
        ones = repair = selected = null;
        scroller.scrollTo(0, 0);
      }
      introduced = true;
      uri = message.uri;
      host.setState({ uri, ones, zoom: viewport.zoom });
      row = message.row;
      pending = "reveal-start";
      break;
    case "cursor":
      row = message.row;
      pending = "reveal-cursor";
      break;
    case "changed":
      repair = message.edited ? null : repair;
      byId("state").textContent = message.verdict?.label ?? "";
      byId("state").className = message.verdict?.kind ?? "";
      break;
  }
  ask();
}

function onScroll(): void {
  place();
  if (diagram && asking === "no" && !viewport.isCoveredBy(diagram)) {
    ask();
  }
}

window.addEventListener("message", (event) => onMessage(event.data));
window.addEventListener("resize", onScroll);
window.addEventListener(
  "focus",
  () => document.activeElement === document.body && scroller.focus(),
);
scroller.addEventListener("scroll", onScroll);
scroller.addEventListener("keydown", onKey);
scroller.addEventListener(
  "wheel",
  (event) => {
    // Most mice have one wheel, and most circuits only scroll sideways.
    if (scroller.scrollHeight <= scroller.clientHeight && event.deltaX === 0) {
      scroller.scrollLeft += event.deltaY;
    }
  },
  { passive: true },
);
byId("wires").addEventListener("click", (event) => jump(viewport.gateAt(event.clientX)));
byId("inputs").addEventListener("click", (event) => {
  const line = (event.target as HTMLElement).dataset.line;
  if (line !== undefined) {
    const before = ones ?? diagram?.ones ?? [];
    ones = before.includes(line) ? before.filter((each) => each !== line) : [...before, line];
    ask();
  }
});
assignBox.addEventListener("keydown", (event) => {
  if (event.key === "Enter") {
    assign = assignBox.value;
    ask();
  }
});
byId("smaller").addEventListener("click", () => zoom(-1));
byId("larger").addEventListener("click", () => zoom(1));
byId("reset").addEventListener("click", () => {
  ones = null;
  scroller.focus();
  ask();
});
byId("suspect").addEventListener("click", () => diagram?.focus && viewport.reveal(diagram.focus));
repairList.addEventListener("change", () => {
  repair = repairList.selectedIndex > 0 ? repairList.selectedIndex - 1 : null;
  pending = "reveal-focus";
  ask();
});
byId("apply").addEventListener("click", () => {
  if (diagram) {
    host.postMessage({ type: "apply", version: diagram.version, edits: diagram.edits });
    scroller.focus();
  }
});
performance.mark("loaded");
host.postMessage({ type: "ready" });
