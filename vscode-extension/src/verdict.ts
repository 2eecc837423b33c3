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

export function verdictOf({ state, reference, exact }: Status): Verdict {
  if (state !== "equivalent" && state !== "different") {
    return { kind: state, label: LABELS[state] };
  }
  const holds = state === "equivalent";
  const caveat = holds && exact === false ? " (numerically)" : "";
  if (reference === "HEAD") {
    // Changing a file is no mistake, and leaving it alone proves nothing right.
    return { kind: "history", label: holds ? `Same as HEAD${caveat}` : "Changed since HEAD" };
  }
  const ofContract = holds ? "Contract holds" : "Contract violated";
  return { kind: state, label: (reference ? LABELS[state] : ofContract) + caveat };
}
