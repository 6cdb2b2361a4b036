// Figures, as Markdown.

/** @param {number[]} values an odd number of them */
export const median = (values) => values.toSorted((one, other) => one - other)[values.length >> 1];

/** @type {(value: number, decimals?: number) => string} */
export const figure = (value, decimals = 0) =>
  value.toLocaleString("en", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });

/** @type {(target: string, isMet: boolean) => string} */
export const verdict = (target, isMet) => `${target}: ${isMet ? "met" : "**missed**"}`;

/** @type {(heads: string[], rows: string[][]) => string} */
export function table(heads, rows) {
  /** @param {string[]} cells */
  const line = (cells) => `| ${cells.join(" | ")} |`;
  return [line(heads), `|${"---|".repeat(heads.length)}`, ...rows.map(line)].join("\n");
}
