// Latency over time, with the epoch changes marked.

/** @import { Explanation, Latency, Moment } from "./explanation.js" */
import { byId, clock, svg } from "./dom.js";

const MARGIN = { left: 56, right: 12, top: 20, bottom: 22 };
const SHORTEST_SPAN_MS = 30_000;
/** Measurements further apart than this are not joined. */
const GAP_MS = 4_000;
const TIME_STEPS_S = [5, 10, 15, 30, 60, 120];

/**
 * A round step that divides `range` into at most five.
 * @param {number} range
 */
function roundStep(range) {
  const unit = 10 ** Math.floor(Math.log10(range / 5));
  return unit * ([1, 2, 5].find((factor) => 5 * unit * factor >= range) ?? 10);
}

/**
 * @param {Moment[]} timeline
 * @param {keyof Latency} series
 */
const points = (timeline, series) =>
  timeline.flatMap(({ unix_ms: at, [series]: ms }) => (ms === null ? [] : [{ at, ms }]));

/** @param {Explanation} explanation */
export function drawChart({ timeline, epochs }) {
  const chart = byId("chart");
  const { width, height } = chart.getBoundingClientRect();
  const [right, bottom] = [width - MARGIN.right, height - MARGIN.bottom];
  const start = timeline[0]?.unix_ms ?? 0;
  const span = Math.max((timeline.at(-1)?.unix_ms ?? 0) - start, SHORTEST_SPAN_MS);
  const measured = points(timeline, "measured_ms");
  const predicted = points(timeline, "predicted_ms");
  const floor = points(timeline, "floor_ms");
  const highest = Math.max(0.1, ...[...measured, ...predicted, ...floor].map(({ ms }) => ms));
  const step = roundStep(highest * 1.05);
  const steps = Math.ceil((highest * 1.05) / step);
  const x = (/** @type {number} */ at) => MARGIN.left + ((at - start) / span) * (right - MARGIN.left);
  const y = (/** @type {number} */ ms) => bottom - (ms / (steps * step)) * (bottom - MARGIN.top);

  if (measured.length + floor.length === 0) {
    const middle = { x: width / 2, y: height / 2, "text-anchor": "middle" };
    chart.replaceChildren(svg("text", middle, "Nothing has been measured lately."));
    return;
  }
  const parts = [];
  for (let tick = 0; tick <= steps; tick++) {
    const ms = Number((tick * step).toPrecision(6));
    parts.push(
      svg("line", { class: "grid", x1: MARGIN.left, x2: right, y1: y(ms), y2: y(ms) }),
      svg("text", { x: MARGIN.left - 6, y: y(ms) + 4, "text-anchor": "end" }, `${ms} ms`),
    );
  }
  const fits = (/** @type {number} */ seconds) => x(start + 1000 * seconds) - x(start) >= 80;
  // A clock that was set can make the span any length.
  const every = 1000 * (TIME_STEPS_S.find(fits) ?? roundStep(span / 1000));
  for (let at = Math.ceil(start / every) * every; x(at) <= right - 16; at += every) {
    parts.push(svg("text", { x: x(at), y: height - 4, "text-anchor": "middle" }, clock(at)));
  }
  let labelled = -Infinity;
  for (const { epoch, started_unix_ms: at } of epochs) {
    if (at <= start || at > start + span) continue;
    parts.push(svg("line", { class: "change", x1: x(at), x2: x(at), y1: MARGIN.top - 4, y2: bottom }));
    if (x(at) - labelled < 60) continue;
    labelled = x(at);
    const place = { x: Math.min(labelled, width - 30), y: 11, "text-anchor": "middle" };
    parts.push(svg("text", place, `epoch ${epoch}`));
  }

  /** @type {(name: string, line: typeof floor, join: string) => SVGElement} */
  const path = (name, line, join) => {
    const moves = line.map(({ at, ms }, index) => {
      const isJoined = join && at - (line[index - 1]?.at ?? -Infinity) <= GAP_MS;
      if (!isJoined) return `M${x(at)} ${y(ms)}h0`;
      return join === "step" ? `H${x(at)}V${y(ms)}` : `L${x(at)} ${y(ms)}`;
    });
    return svg("path", { class: name, d: moves.join("") });
  };
  parts.push(path("floor", floor, "step"), path("predicted", predicted, "step"));
  parts.push(path("measured", measured, "line"));
  if (measured.length < 100) parts.push(path("measured dots", measured, ""));
  chart.replaceChildren(...parts);
}
