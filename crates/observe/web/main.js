// Asks the daemon for its explanation every second, and shows it.

/** @import { Epoch, Explanation, Replica } from "./explanation.js" */
import { drawChart } from "./chart.js";
import { byId, clock, duration, html, show } from "./dom.js";
import { drawHeatMaps } from "./heat.js";

const ASK_EVERY_MS = 1000;
const PATIENCE_MS = 5000;

/** @type {(name: string, text: string) => HTMLElement} */
const cell = (name, text) => html("td", { class: name }, text);

/** @type {(replica: Replica, leader: number, heaviest: number) => HTMLElement} */
function replicaRow(replica, leader, heaviest) {
  /** @type {[boolean, string, string][]} */
  const remarks = [
    [replica.id === leader, "leader", "leader"],
    [!replica.heard, "bad", "not heard"],
    [replica.unreachable, "bad", "unreachable"],
    [replica.suspect, "bad", "suspect"],
    [replica.late_voter, "warning", "late voter"],
    [replica.slow_leader, "warning", "slow leader"],
  ];
  const tags = remarks.flatMap(([holds, tone, text]) =>
    holds ? [html("span", { class: `tag ${tone}` }, text)] : [],
  );
  const bar = html("div", { class: "bar" });
  bar.style.width = `${(100 * replica.weight) / heaviest}%`;
  return html(
    "tr",
    {},
    cell("number", String(replica.id)),
    cell("", replica.site),
    cell("number", String(replica.weight)),
    html("td", { class: "gauge" }, bar),
    html("td", {}, ...tags),
  );
}

/** @param {Epoch} epoch */
function epochRow(epoch) {
  const began = new Date(epoch.started_unix_ms);
  const day = began.toDateString() === new Date().toDateString() ? "" : `${began.toLocaleDateString()} `;
  return html(
    "tr",
    {},
    cell("number", String(epoch.epoch)),
    cell("time", day + clock(epoch.started_unix_ms)),
    cell("", epoch.leader_site),
    cell("weights", epoch.weights.join(" ")),
    ...[epoch.measured_ms, epoch.predicted_ms, epoch.floor_ms].map((ms) => cell("number", duration(ms))),
    cell("", epoch.reason),
  );
}

/** @type {(text: string, isGood: boolean) => void} */
function showState(text, isGood) {
  show("state", text);
  byId("state").className = isGood ? "tag good" : "tag bad";
}

/** @param {Explanation} now */
function render(now) {
  const weights = now.replicas.map(({ weight }) => weight);
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  document.title = `Beware: ${now.site}`;
  show("speaker", `as seen from ${now.site}, replica ${now.replica}`);
  showState(now.readiness.replaceAll("_", " "), now.ready);
  show("leader", now.replicas.find(({ id }) => id === now.leader)?.site ?? "–");
  show("epoch", String(now.epoch));
  show("view", `view ${now.view}`);
  show("measured", duration(now.measured_ms));
  show("predicted", duration(now.predicted_ms));
  show("floor", duration(now.floor_ms));
  show("quorum", `A quorum weighs ${now.threshold} of ${total}, with f = ${now.f}.`);
  show("replicas", ...now.replicas.map((it) => replicaRow(it, now.leader, Math.max(...weights))));
  show("epochs", ...now.epochs.map(epochRow).reverse());
  const round = `In ms, as of round ${now.planned_round}. Each row is one replica's report.`;
  show("round", now.planned_round === null ? "No round has been planned yet." : round);
  drawHeatMaps(now);
  drawChart(now);
}

/** @returns {Promise<Explanation | string>} the explanation, or why there is none */
async function ask() {
  try {
    const response = await fetch("explain.json", { signal: AbortSignal.timeout(PATIENCE_MS) });
    return response.ok ? await response.json() : (await response.text()).trim();
  } catch {
    return "no answer from the replica";
  }
}

for (;;) {
  const answer = await ask();
  document.body.classList.toggle("stale", typeof answer === "string");
  if (typeof answer === "string") showState(answer, false);
  else render(answer);
  await new Promise((resolve) => setTimeout(resolve, ASK_EVERY_MS));
}
