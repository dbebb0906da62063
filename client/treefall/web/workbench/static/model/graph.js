// The document as named nodes: who defines each name, what it reads, and who reads it.

import { state } from "../state.js";
import { number } from "../widgets/numbers.js";
import { gateKinds, lawKeys } from "./schema.js";

export const SPARES = ["csp", "wsp", "hsp", "spare"];
export const CONSTRAINTS = ["fdep", "pdep", "seq", "mutex"];
const BLOCK_GATES = { series: "or", parallel: "and", standby: "csp", need: "atleast", network: "sequence" };
const NO_EVENTS = ["parameters", "crews", "gates", "events", "blocks", "maintenance", "stocks", "end_states", "groups", "initiators", "substitutions", "mission"];
const SYMBOLS = { chains: "chain", choices: "choice", transfers: "transfer", event_trees: "sequence" };

export const listOf = (value) => (value == null ? [] : Array.isArray(value) ? value : [value]);
export const mapOf = (value) => (value instanceof Map ? value : new Map());
export const section = (name, document = state.document) => mapOf(document?.get(name));
export const lawOf = (entry) => lawKeys().find((key) => entry.has(key));

const graphs = new WeakMap();

export function graph() {
  if (!state.document) return graphOf(new Map());
  if (!graphs.has(state.document)) graphs.set(state.document, graphOf(state.document));
  return graphs.get(state.document);
}

/** A node's `path` leads to its `entry` in the document, and `key` to the list of its inputs there. */
export function graphOf(document) {
  const nodes = new Map();
  const add = (name, path, entry, symbol, more) => {
    if (!nodes.has(name)) nodes.set(name, { name, path, entry: mapOf(entry), symbol, inputs: [], readers: [], ...more });
  };
  addNested(document, "gates", gateKinds(), add);
  addNested(document, "blocks", Object.keys(BLOCK_GATES), add);
  for (const [name, entry] of section("events", document)) {
    const role = mapOf(entry).has("house") ? "house" : mapOf(entry).get("role");
    add(name, ["events", name], entry, Object.hasOwn(state.symbols, role) ? role : "basic");
  }
  for (const [title, entries] of document) {
    for (const [name, entry] of NO_EVENTS.includes(title) ? [] : mapOf(entries)) {
      for (const each of namesDefinedBy(name, mapOf(entry))) add(each, [title, name], entry, SYMBOLS[title] ?? "basic");
    }
  }
  for (const node of [...nodes.values()]) {
    for (const input of node.inputs) {
      add(input, null, null, "undeveloped");
      nodes.get(input).readers.push(node.name);
    }
  }
  const sequences = [...nodes.values()].filter((node) => node.path?.[0] === "event_trees" && node.name !== node.path[1]);
  const stated = listOf(document.get("top")).filter((top) => typeof top === "string");
  return { nodes, tops: stated.length ? stated : sequences.map((node) => node.name) };
}

function namesDefinedBy(name, entry) {
  const parts = [...mapOf(entry.get("modes")).keys(), ...mapOf(entry.get("labels")).keys()];
  const listed = [...listOf(entry.get("members")), ...listOf(entry.get("sequences"))];
  return [name, ...parts.map((part) => `${name}.${part}`), ...listed.filter((each) => typeof each === "string")];
}

// Gates that are written in place get the reader's names, so that their figures and problems are found.
function addNested(document, title, kinds, add) {
  for (const [owner, outer] of section(title, document)) {
    const pending = [[owner, outer, [title, owner]]];
    for (const [name, value, path] of pending) {
      const entry = mapOf(value);
      const kind = kinds.find((each) => entry.has(each));
      const key = kind === "atleast" || kind === "need" ? "of" : kind;
      const inputs = listOf(entry.get(key)).flatMap((input, slot) => {
        if (kind === "network") return [mapOf(input).get("block")].filter((block) => typeof block === "string");
        if (!(input instanceof Map)) return String(input);
        const inner = `${owner}${title === "gates" ? "/" : " part "}${pending.length}`;
        pending.push([inner, input, Array.isArray(entry.get(key)) ? [...path, key, slot] : [...path, key]]);
        return inner;
      });
      const symbol = (title === "blocks" ? BLOCK_GATES[kind] : kind) ?? "undeveloped";
      add(name, path, entry, symbol, { kind, key: kind === "network" ? undefined : key, inputs, inPlace: name !== owner });
    }
  }
}

export function below(nodes, name) {
  const found = new Set([name]);
  for (const each of found) nodes.get(each)?.inputs.forEach((input) => found.add(input));
  return found;
}

export function above(nodes, names) {
  const found = new Set(names);
  for (const each of found) nodes.get(each)?.readers.forEach((reader) => found.add(reader));
  return found;
}

/** The node of a name in a result, where a replica is `Fan[2]`. */
export const ownerOf = (name) => (graph().nodes.has(name) ? name : name.replace(/\[\d+\]$/, ""));

export function lawInWords(entry) {
  const law = lawOf(entry);
  const value = entry.get(law);
  if (!law) return "";
  if (value instanceof Map) return `${law.replace("_", " ")} ${[...value.values()].join(", ")}`;
  return `${{ rate: "λ", probability: "p", reliability: "R", mttf: "MTTF" }[law] ?? law} ${Number(value) ? number(value, 4) : (value ?? "")}`;
}
