/** A status in a word or two, for the status bar and the diagram. */

import type { State, Status, Verdict } from "./protocol";

const LABELS: Record<State, string> = {
  checking: "Checking",
  equivalent: "Equivalent",
  different: "Different",
  unknown: "Unknown",
  invalid: "Invalid",
  unpaired: "No reference",
};
const SINCE_COMMIT: Partial<Record<State, string>> = {
  equivalent: "Same as HEAD",
  different: "Changed since HEAD",
  unpaired: "Ports changed since HEAD",
};

export function verdictOf(status: Status): Verdict {
  const { state, reference, violated, waiting } = status;
  if (waiting) {
    return { kind: "waiting", label: "Not checked until saved" };
  }
  // Changing a file is no mistake, and leaving it alone proves nothing right.
  const history = reference === "HEAD" && SINCE_COMMIT[state];
  if (history) {
    return { kind: "history", label: history + caveats(status) };
  }
  if (state !== "equivalent" && state !== "different") {
    return { kind: state, label: LABELS[state] };
  }
  const ofContract = state === "equivalent" ? "Contract holds" : "Contract violated";
  const label = reference && !violated ? LABELS[state] : ofContract;
  return { kind: state, label: label + caveats(status) };
}

function caveats({ state, exact, unsaved = [], deleted = [] }: Status): string {
  const name = (file: string) => file.replace(/.*[\\/]/, "");
  const all = [
    ...(state === "equivalent" && exact === false ? ["numerically"] : []),
    ...deleted.map((file) => `${name(file)} is deleted`),
    ...unsaved.map((file) => `${name(file)} is not saved`),
  ];
  return all.length > 0 ? ` (${all.slice(0, 2).join(", ")})` : "";
}
