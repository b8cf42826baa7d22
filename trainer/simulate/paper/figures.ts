import * as Plot from "@observablehq/plot";
import { parseHTML } from "linkedom";
import { groupBy } from "../../../shared/group-by.js";
import type { PolicyName, PolicySpec } from "./policies.js";
import { curveOf, type PolicyRuns } from "./summary.js";

const PANEL = { width: 330, height: 250 };
const LEGEND_WIDTH = 190;
const LINES_IN_ONE_ROW = 7;
const CENTERED = { labelAnchor: "center", labelArrow: "none" } as const;
const INK = "#1f2328";

/** One hue a method, darker with each variant. With more variants than shades, nothing is drawn. */
const SHADES: Record<PolicyName, string[]> = {
  adaptive: ["#00753a", "#5cb85c", "#0aa5a0", "#8a9a00"],
  tjap: ["#8ec1e8", "#4a9be0", "#1c5fc4", "#0a1f66"],
  pool: ["#e0c068", "#f5b041", "#e67e22", "#a84300"],
  cap: ["#d62728", "#f08080", "#8b0000", "#ff5fa2"],
  m3p: ["#8e44ad", "#c39bd3", "#512e5f", "#d633ff"],
  "ons-mpp": ["#6b6b6b", "#a6a6a6", "#333333", "#8c7b6b"],
};

const { document } = parseHTML("<html></html>");
const frame = { document, style: { color: INK, fontSize: "11px" } };

type Stroke = { stroke: string; strokeWidth: number; strokeDasharray?: string };
type Line = { policy: PolicySpec; style: Stroke };

function linesOf(policies: PolicySpec[]): Line[] {
  return policies.map((policy) => {
    const variants = policies.filter(({ name }) => name === policy.name);
    const shades = ["tjap", "pool"].includes(policy.name)
      ? SHADES[policy.name].slice(-variants.length)
      : SHADES[policy.name];
    const strokeDasharray = policy.name === "pool" ? "5 3" : undefined;
    return {
      policy,
      style: {
        stroke: shades[variants.indexOf(policy)],
        strokeWidth: policy.name === "adaptive" ? 2.6 : 1.6,
        strokeDasharray,
      },
    };
  });
}

function drawPanel(results: PolicyRuns[], lines: Line[], maxRegret?: number): string {
  const { scenario, features, shifts, items } = results[0].configuration;
  const curves = lines.map(({ policy }) => [
    { round: 0, regret: 0, error: 0 },
    ...results.filter((result) => result.policy === policy).flatMap(curveOf),
  ]);
  return Plot.plot({
    ...frame,
    ...PANEL,
    marginTop: 30,
    marginLeft: 56,
    marginBottom: 36,
    x: { label: "Round", ...CENTERED, ticks: 4 },
    y: {
      label: "Cumulative regret",
      ...CENTERED,
      grid: true,
      nice: true,
      ticks: 5,
      domain: maxRegret ? [0, maxRegret] : undefined,
    },
    marks: [
      Plot.text([`${scenario}: d = ${features}, s₀ = ${shifts}, N = ${items}`], {
        frameAnchor: "top",
        dy: -22,
        fontWeight: 600,
        fontSize: 12,
      }),
      lines.map(({ style }, i) =>
        Plot.areaY(curves[i], {
          x: "round",
          y1: ({ regret, error }) => regret - (error ?? 0),
          y2: ({ regret, error }) => regret + (error ?? 0),
          fill: style.stroke,
          fillOpacity: 0.15,
          clip: true,
        }),
      ),
      lines.map(({ style }, i) =>
        Plot.line(curves[i], { x: "round", y: "regret", clip: true, ...style }),
      ),
    ],
  }).outerHTML;
}

function drawLegend(lines: Line[], seeds: number): string {
  const labels = [...lines.map(({ policy }) => policy.label), `± 1 standard error, ${seeds} seeds`];
  return Plot.plot({
    ...frame,
    width: LEGEND_WIDTH,
    height: PANEL.height,
    marginTop: 30,
    x: { axis: null, domain: [0, LEGEND_WIDTH] },
    y: { axis: null, domain: [Math.max(11, lines.length), 0] },
    marks: [
      lines.map(({ style }, y) => Plot.ruleY([y], { x1: 4, x2: 24, ...style, strokeWidth: 2.5 })),
      Plot.text(labels, { x: 30, y: (_, i) => i, textAnchor: "start" }),
    ],
  }).outerHTML;
}

/** As in the paper's Figure 2: single-market baselines in the top row, pooling in the bottom one. */
function rowsOf(lines: Line[]): Line[][] {
  if (lines.length <= LINES_IN_ONE_ROW) return [lines];
  const top = lines.filter(({ policy }) => policy.name !== "pool");
  const bottom = lines.filter(({ policy }) => ["adaptive", "tjap", "pool"].includes(policy.name));
  return top.length < lines.length && bottom.length < lines.length ? [top, bottom] : [lines];
}

function drawFigure(columns: PolicyRuns[][], lines: Line[], maxRegret?: number): string {
  const rows = rowsOf(lines);
  const parts = rows.flatMap((row, y) =>
    [
      ...columns.map((results) => drawPanel(results, row, maxRegret)),
      drawLegend(row, columns[0][0].seeds.length),
    ].map(
      (svg, x) => `<g transform="translate(${x * PANEL.width},${y * PANEL.height})">${svg}</g>`,
    ),
  );
  const [width, height] = [columns.length * PANEL.width + LEGEND_WIDTH, rows.length * PANEL.height];
  // Its own white ground keeps the figure legible on a dark page. Tenths of a pixel keep it small.
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}">`,
    `<title>Cumulative regret by round</title><rect width="100%" height="100%" rx="6" fill="#fff"/>`,
    ...parts.map((part) => part.replace(/ d="[^"]*"/g, (path) => path.replace(/(\.\d)\d+/g, "$1"))),
    "</svg>\n",
  ].join("\n");
}

/** SVG text by file name. The columns are the scenarios, or with one scenario the values of d. */
export function figuresOf(
  results: PolicyRuns[],
  maxRegret?: number,
): [name: string, text: string][] {
  const lines = linesOf([...new Set(results.map(({ policy }) => policy))]);
  if (lines.some(({ style }) => style.stroke === undefined)) return [];
  const byScenario = groupBy(results, ({ configuration }) => configuration.scenario).size > 1;
  const figures = groupBy(results, ({ configuration: { features, shifts, items } }) =>
    byScenario
      ? `d${features}-s${shifts}-n${items}`
      : `s${Math.round((100 * shifts) / features)}pct-n${items}`,
  );
  return [...figures].map(([name, members]) => [
    `${name}.svg`,
    drawFigure([...groupBy(members, (of) => of.configuration).values()], lines, maxRegret),
  ]);
}
