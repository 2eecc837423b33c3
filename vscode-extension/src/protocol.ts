/** The messages that go beyond standard LSP. `docs/editor.md` describes them. */

export type State = "checking" | "equivalent" | "different" | "unknown" | "invalid" | "unpaired";

/** The notification `revcheck/status`. */
export interface Status {
  uri: string;
  version: number | null;
  state: State;
  reason?: string | null;
  repairs?: number;
  engine?: string | null;
  seconds?: number | null;
  /** A path or `HEAD`; null where there is only a contract. */
  reference?: string | null;
  cached?: boolean;
  /** False for a floating-point result. */
  exact?: boolean;
  /** Whether only the contract is violated, and not the reference. */
  violated?: boolean;
  /** Whether the check is put off until the next save. */
  waiting?: boolean;
  /** Other files that count as they are in a buffer, which differs from the disk. */
  unsaved?: string[];
  /** Those that are only a buffer. */
  deleted?: string[];
  /** For `unknown`: what to try next. */
  advice?: string;
}

/** From the first index up to, but not including, the second. */
export type Span = [number, number];

/** The request `revcheck/diagram`, without its `uri`. */
export interface DiagramQuery {
  gates: Span;
  lines: Span;
  /** The cursor's row, whose gates come back as `cursor`. */
  row: number | null;
  /** The lines that start as 1. With null, the counterexample is shown if there is one. */
  ones: string[] | null;
  /** Words such as `a=5 b=3`, which take the place of `ones`. */
  assign: string | null;
  /** The index of the repair to preview. */
  repair: number | null;
}

export interface Place {
  gates: Span;
  line: number;
}

export interface Port {
  name: string;
  input: string;
  output: string;
  constant: boolean;
  garbage: boolean;
  start: string | null;
  end: string | null;
  /** Set only where it differs from `end`. */
  expected: string | null;
}

export interface Column {
  row: number;
  line: number;
  description: string;
}

export interface Position {
  line: number;
  character: number;
}

export interface TextEdit {
  range: { start: Position; end: Position };
  newText: string;
}

export interface Diagram {
  version: number;
  gateCount: number;
  lineCount: number;
  /** Pixels per gate and per line. */
  pitch: [number, number];
  /** The longest input and output captions, in characters. */
  captions: [number, number];
  gates: Span;
  lines: Span;
  svg: string;
  columns: Column[];
  ports: Port[];
  cursor: Place | null;
  /** The suspect gate or, in a preview, the first change. */
  focus: Place | null;
  ones: string[] | null;
  /** The inputs as numbers. */
  inputs: string;
  summary: [string, string][];
  /** The verdict on an input that the query chose. */
  trial?: { verdict: "right" | "wrong" | "outside" | "unknown"; label: string } | null;
  notice: string | null;
  repairs: string[];
  /** What the previewed repair would do to the text. */
  edits: TextEdit[];
}

/** A status as it is shown. `history` is a comparison with git's `HEAD`. */
export interface Verdict {
  kind: State | "history" | "waiting";
  label: string;
}

/** What the diagram keeps over a reload of the window. */
export interface Remembered {
  uri: string | null;
  ones: string[] | null;
  zoom: number;
}

export type ToWebview =
  | { type: "document"; uri: string | null; row: number }
  | { type: "changed"; verdict: Verdict | null; edited: boolean }
  | { type: "cursor"; row: number }
  | { type: "prefetched"; diagram: Diagram }
  | { type: "diagram"; diagram: Diagram | null; problem: string };

export type FromWebview =
  | { type: "ready" }
  | { type: "query"; query: DiagramQuery }
  | { type: "reveal"; row: number; focus: boolean }
  | { type: "apply"; version: number; edits: TextEdit[] };
