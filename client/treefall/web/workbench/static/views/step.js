// One history of the tree. The server takes each step by the solver's own rules; this only shows the state.

import { h } from "../dom.js";
import { CONSTRAINTS, graph, ownerOf } from "../model/graph.js";
import { ask, design } from "../model/questions.js";
import { post } from "../server.js";
import { say, show, state } from "../state.js";
import { canvas } from "../tree/canvas.js";
import { button, note, reasonOf } from "../widgets/controls.js";

const MOST_LISTED = 40;
let history = { file: null };
let stepping = Promise.resolve();

const names = (steps) => steps.map((step) => step.name);
const request = (steps) => ({ ...design(), steps: names(steps), idle: history.idle });
const replay = (steps) => post("/ui/step", { files: state.files, ...request(steps) });
const change = (changes) => (Object.assign(history, changes), show());

async function take(clicked) {
  try {
    const before = await replay(history.steps);
    // A replica is `Fan[2]`, and the own failure of a member of a common-cause group is `Group[member]`.
    const copies = before.possible.filter((name) => name === clicked || ownerOf(name) === clicked || name.endsWith(`[${clicked}]`));
    const acts = before.actions.includes(clicked);
    const name = acts ? clicked : (copies.find((each) => !before.failed.includes(each)) ?? copies[0] ?? clicked);
    const after = await replay([...history.steps, { name }]);
    const used = new Map(before.in_use);
    const fallen = after.failed.filter((each) => each !== name && !before.failed.includes(each) && !(after.phase && each.startsWith("mission.")));
    const isRepairable = (result, each) => result.failed.includes(each) && result.possible.includes(each);
    const effects = [
      ...after.in_use.filter(([gate, unit]) => used.get(gate) !== unit).map(([gate, unit]) => `${gate} claims ${unit}`),
      ...fallen.map((each) => `${each} ${!graph().nodes.has(each) || graph().nodes.get(each).kind ? "fails" : acts ? "goes down" : "falls with it"}`),
      ...before.failed.filter((each) => each !== name && !after.failed.includes(each)).map((each) => `${each} recovers`),
      ...before.worn.filter((each) => !after.worn.includes(each) && !after.failed.includes(each)).map((each) => `${each} is as new`),
      ...before.failed.filter((each) => !isRepairable(before, each) && isRepairable(after, each)).map((each) => `the repair of ${each} starts`),
    ];
    const story = acts ? name : `${name} ${before.failed.includes(name) ? "is repaired" : "fails"}`;
    change({ steps: [...history.steps, { name, story, effects, revision: state.revision }] });
  } catch (error) {
    say(reasonOf(error));
  }
}

const queue = (name) => (stepping = stepping.then(() => take(name)));

function marksOf(result) {
  const [failed, safe, dormant, inUse] = [new Set(result.failed), new Set(result.safe), new Set(result.dormant), new Map(result.in_use)];
  const users = new Map(result.in_use.map(([gate, unit]) => [unit, gate]));
  const lost = Map.groupBy(result.failed, ownerOf);
  return ({ name, kind }) => {
    if (CONSTRAINTS.includes(kind)) return { note: "" };
    if (failed.has(name)) return { tone: "failed", note: "failed" };
    if (lost.has(name)) return { tone: "lit", note: `${lost.get(name).length} failed` };
    if (result.worn.includes(name)) return { tone: "lit", note: "worn" };
    if (inUse.has(name)) return { note: `uses ${inUse.get(name)}` };
    if (users.has(name)) return { tone: "working", note: `in ${users.get(name)}` };
    if (dormant.has(name)) return { tone: "waiting", note: "standing by" };
    return safe.has(name) ? { tone: "dim", note: "cannot fail" } : { note: "working" };
  };
}

export function step() {
  if (history.file !== state.name) history = { file: state.name, steps: [], idle: [] };
  const { steps, idle } = history;
  const job = ask("step", "/ui/step", request(steps));
  const result = job.error ? null : job.result;
  if (result) result.marks ??= marksOf(result);
  const down = (result?.phase ? ["mission"] : graph().tops).filter((top) => result?.failed.includes(top));
  const draws = [...graph().nodes.values()].filter((node) => node.kind === "pdep").slice(0, MOST_LISTED);
  const flip = (name) => change({ steps: [], idle: idle.includes(name) ? idle.filter((each) => each !== name) : [...idle, name] });
  const line = ({ story, effects, revision }) =>
    h("li", h("strong", story), revision === state.revision && effects.slice(0, 12).map((effect) => h("div.hint", effect)));
  return {
    main: canvas({ marks: result?.marks, figures: false, activate: (node) => node.kind || queue(node.name) }),
    side: h("div.panel",
      h("header", h("h2", "Step through"),
        button("Back", steps.length && (() => change({ steps: steps.slice(0, -1) }))), button("Restart", steps.length && (() => change({ steps: [] })))),
      h("p.hint", "Click an event to fail it, and again to repair it. Spares are claimed and dependents fall by the solver's own rules."),
      job.error ? note(reasonOf(job.error), "error")
        : result && h("p.note", { id: "verdict", class: down.length ? "error" : "good" }, down.length ? `${down.join(", ")} has occurred.` : "No top event has occurred."),
      result?.phase && h("p.hint", { id: "phase" }, `The phase is ${result.phase}.`),
      h("ol.steps", steps.map(line)),
      draws.length > 0 && h("div.inputs", h("h3", "Dependencies that act by chance"),
        h("div.bar", draws.map(({ name }) => button(`${name} ${idle.includes(name) ? "does not act" : "acts"}`, () => flip(name))))),
      result && h("div.inputs", h("h3", "Next"),
        h("div.bar", result.possible.slice(0, MOST_LISTED).map((name) => button(result.failed.includes(name) ? `Repair ${name}` : name, () => queue(name))))),
      result?.actions.length > 0 && h("div.inputs", h("h3", "Maintenance and phases"),
        h("div.bar", result.actions.slice(0, MOST_LISTED).map((name) => button(name, () => queue(name)))))),
  };
}
