// The reported and the sanitized round trips, on one scale of colour.

/** @import { Explanation, Matrix, Replica } from "./explanation.js" */
import { byId, duration, svg } from "./dom.js";

const [WIDTH, LABELS, TOP, LEGEND] = [600, 130, 18, 34];
const LONGEST_LABEL = 15;
const SHADES = 24;

/** @param {number} share of the scale, from 0 to 1 */
const colour = (share) => `oklch(${0.96 - 0.58 * share} ${0.025 + 0.115 * share} ${225 + 37 * share})`;

/** @param {number} ms */
const figure = (ms) => ms.toFixed(ms < 9.95 ? 1 : 0);

/** @type {(reported: number | null, believed: number | null) => boolean} */
const isCorrected = (reported, believed) =>
  reported !== null && (believed === null || Math.abs(believed - reported) > 5 + 0.2 * reported);

/** One heat map. Its cells are kept between rounds, so that a tooltip stays open. */
class HeatMap {
  /** @type {{ box: SVGElement, tip: SVGElement, text: SVGElement | null }[][]} */
  cells = [];
  /** @type {SVGElement[]} */
  labels = [];
  scaleEnd = svg("text", {});
  members = "";

  /** @param {string} id */
  constructor(id) {
    this.root = byId(id);
  }

  /** @param {Replica[]} replicas */
  layOut(replicas) {
    const across = (WIDTH - LABELS) / replicas.length;
    const down = Math.min(across, 30);
    const gap = Math.min(2, across / 12);
    const bottom = TOP + down * replicas.length;
    const grid = svg("g", {});
    this.cells = replicas.map((_, row) =>
      replicas.map((_, column) => {
        const [x, y] = [LABELS + column * across, TOP + row * down];
        const tip = svg("title", {});
        const box = svg("rect", { x, y, width: across - gap, height: down - gap, rx: gap }, tip);
        const middle = { x: x + (across - gap) / 2, y: y + down / 2 + 3, "text-anchor": "middle" };
        const text = across >= 28 ? svg("text", middle) : null;
        grid.append(box, text ?? "");
        return { box, tip, text };
      }),
    );
    this.labels = replicas.map(({ id, site }, index) => {
      const letters = [...site];
      const name = letters.length > LONGEST_LABEL ? `${letters.slice(0, LONGEST_LABEL - 1).join("")}…` : site;
      const place = { x: LABELS - 6, y: TOP + (index + 0.5) * down + 3, "text-anchor": "end" };
      const label = svg("text", place, `${name}\u200e ${id}`, svg("title", {}, site));
      if (index % Math.ceil(11 / down) === 0) grid.append(label);
      if (index % Math.ceil(18 / across) === 0) {
        const above = { x: LABELS + (index + 0.5) * across, y: TOP - 6, "text-anchor": "middle" };
        grid.append(svg("text", above, String(id)));
      }
      return label;
    });
    for (let shade = 0; shade < SHADES; shade++) {
      const fill = colour(shade / (SHADES - 1));
      grid.append(svg("rect", { x: LABELS + 6 * shade, y: bottom + 12, width: 6.5, height: 9, fill }));
    }
    this.scaleEnd = svg("text", { x: LABELS + 6 * SHADES + 7, y: bottom + 20 });
    grid.append(svg("text", { x: LABELS - 6, y: bottom + 20, "text-anchor": "end" }, "0"), this.scaleEnd);
    this.root.setAttribute("viewBox", `0 0 ${WIDTH} ${bottom + LEGEND}`);
    this.root.replaceChildren(grid);
  }

  /**
   * @param {Replica[]} replicas
   * @param {Matrix} matrix
   * @param {Matrix} reported
   * @param {number} scale
   */
  draw(replicas, matrix, reported, scale) {
    const members = JSON.stringify(replicas.map(({ id, site }) => [id, site]));
    if (members !== this.members) this.layOut(replicas);
    this.members = members;
    this.scaleEnd.textContent = `${figure(scale)} ms or more; grey has no figure`;
    replicas.forEach((from, row) => {
      this.labels[row].classList.toggle("suspect", from.suspect);
      replicas.forEach((to, column) => {
        const { box, tip, text } = this.cells[row][column];
        const ms = matrix[row][column];
        const share = Math.min((ms ?? 0) / scale, 1);
        box.setAttribute("fill", row === column ? "none" : colour(share));
        box.classList.toggle("blank", ms === null);
        box.classList.toggle("corrected", isCorrected(reported[row][column], ms));
        tip.textContent = `${from.site} to ${to.site}: ${duration(ms)}`;
        if (!text) return;
        text.textContent = ms === null || row === column ? "" : figure(ms);
        text.setAttribute("class", share > 0.6 ? "cell on-dark" : "cell on-light");
      });
    });
  }
}

const maps = { reported: new HeatMap("reported"), sanitized: new HeatMap("sanitized") };

/** @param {Explanation} explanation */
export function drawHeatMaps({ replicas, reported_rtt_ms: reported, sanitized_rtt_ms: sanitized }) {
  if (!reported || !sanitized) {
    for (const map of Object.values(maps)) {
      map.members = "";
      map.root.replaceChildren();
    }
    return;
  }
  // A high percentile of what is believed, so that no liar's figure washes out the rest.
  const believed = sanitized.flat().filter((ms) => ms !== null).sort((a, b) => a - b);
  const scale = Math.max(believed[Math.floor(believed.length * 0.95)] ?? 0, 0.1);
  maps.reported.draw(replicas, reported, reported, scale);
  maps.sanitized.draw(replicas, sanitized, reported, scale);
}
