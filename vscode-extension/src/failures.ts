/** Why venv or pip failed, in their own words. */

const LONGEST = 400;

export interface Failure {
  reason: string;
  /** Whether another Python might succeed. None does without a network or room on the disk. */
  ofThisPython: boolean;
}

export function pipFailure(output: string): Failure {
  // Without a network, pip's last word is that the package does not exist. The cause is above it.
  const unreached =
    /total=0.*connection broken by '(.*)':/.exec(output)?.[1] ??
    /Could not fetch URL .*?: (.*)/.exec(output)?.[1];
  if (unreached !== undefined) {
    const cause = brief(unreached.replace(/<[^<>]*>[:,] /g, ""));
    const reason = `it cannot reach the package index; check your network or proxy: ${cause}`;
    return { reason, ofThisPython: false };
  }
  const errors = [...output.matchAll(/^\s*error: (.*)/gim)].map((found) => found[1] ?? "");
  // These two list every release of a package.
  const telling = errors.filter((each) => !/^(Ignored the|Could not find a version)/.test(each));
  const reason = brief(telling.join(" ") || errors.join(" ") || lastRow(output));
  return { reason, ofThisPython: !/No space left|not enough space|quota exceeded/i.test(output) };
}

export function venvFailure(output: string): Failure {
  const reason = /ensurepip is not/.test(output)
    ? "it has no ensurepip; on Debian and Ubuntu, install python3-venv"
    : brief(lastRow(output));
  return { reason, ofThisPython: true };
}

function lastRow(output: string): string {
  return output.trim().split("\n").at(-1) || "it gave no reason";
}

function brief(text: string): string {
  const row = text.replace(/\s+/g, " ").trim();
  return row.length > LONGEST ? `${row.slice(0, LONGEST)}…` : row;
}
