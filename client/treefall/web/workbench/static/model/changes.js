// Changes to a document. Each leaves alone the keys that it does not know.

import { below, graphOf, listOf, mapOf } from "./graph.js";

// Where a string equal to an event's name means something else.
const OTHER_MEANINGS = new Set([
  "treefall", "name", "description", "source", "mission_time", "parameters", "chains", "components", "crews",
  "transfers", "atleast", "atmost", "need", "probability", "value", "cost", "threshold", "from", "to", "sink",
  "works", "fails", "state", "sequences", "functional_event", "end_states", "size", "lead_time", "holding_cost",
  "downtime_cost",
]);

export const valueAt = (document, path) => path.reduce((at, key) => (at instanceof Map ? at.get(key) : at?.[key]), document);

/** Makes the mappings on the way. An undefined value removes the entry. */
export function setAt(document, path, value) {
  const [outer, key] = [path.slice(0, -1), path.at(-1)];
  let holder = valueAt(document, outer);
  if (typeof key === "number" && !Array.isArray(holder)) setAt(document, outer, (holder = listOf(holder)));
  if (typeof key === "string" && !(holder instanceof Map)) setAt(document, outer, (holder = new Map()));
  if (holder instanceof Map) value === undefined ? holder.delete(key) : holder.set(key, value);
  else holder.splice(key, 1, ...(value === undefined ? [] : [value]));
}

/** The entry keeps its place. */
export function replaceKey(mapping, old, key, value = mapping.get(old)) {
  const entries = mapping.has(old) ? [...mapping] : [[old], ...mapping];
  mapping.clear();
  for (const [each, was] of entries) each === old ? mapping.set(key, value) : each !== key && mapping.set(each, was);
}

export function freeName(stem, taken, joint = " ") {
  const base = stem.replace(/ \d+$/, "");
  for (let number = 1; ; number++) if (!taken.has(base + joint + number)) return base + joint + number;
}

export function inputsOf(node) {
  node.entry.set(node.key, listOf(node.entry.get(node.key)));
  return node.entry.get(node.key);
}

/** Calls `visit` on each string that may name an event, and puts what it returns in its place. */
function eachReference(document, visit) {
  const walk = (value) => {
    if (Array.isArray(value)) return value.map(walk);
    if (!(value instanceof Map)) return typeof value === "string" ? visit(value) : value;
    for (const [key, each] of value) if (typeof each !== "string" || !OTHER_MEANINGS.has(key)) value.set(key, walk(each));
    return value;
  };
  for (const [title, value] of document) {
    if (title !== "events" && !OTHER_MEANINGS.has(title)) document.set(title, walk(value));
  }
  for (const entry of mapOf(document.get("events")).values()) {
    if (mapOf(entry).has("variant_of")) entry.set("variant_of", visit(entry.get("variant_of")));
  }
}

export function redirect(document, old, name) {
  eachReference(document, (each) => (each === old ? name : each));
}

export function rename(document, node, name) {
  if (node.inPlace) {
    setAt(document, [node.path[0], name], valueAt(document, node.path));
    return setAt(document, node.path, name);
  }
  if (node.path) replaceKey(document.get(node.path[0]), node.name, name);
  redirect(document, node.name, name);
}

export function retype(entry, old, kind) {
  const inputs = listOf(entry.get(old === "atleast" ? "of" : old));
  for (const key of ["of", "atmost", "probability"]) entry.delete(key);
  if (kind !== "pand" && kind !== "por") entry.delete("inclusive");
  replaceKey(entry, old, kind, kind === "atleast" ? "2" : inputs);
  if (kind === "atleast") entry.set("of", inputs);
  if (kind === "pdep") entry.set("probability", "0.5");
}

/** Removes the definitions of those among `names` that nothing refers to any more. */
export function dropUnused(document, names) {
  for (let dropped = true; dropped; ) {
    const used = new Set();
    eachReference(document, (each) => used.add(each) && each);
    const drop = (name) => ["gates", "events", "blocks"].some((title) => mapOf(document.get(title)).delete(name));
    dropped = [...names].filter((name) => !used.has(name) && drop(name)).length > 0;
  }
}

/** Removes an element, and takes it out of each gate that reads it. */
export function removeEverywhere(document, name) {
  const { nodes } = graphOf(document);
  for (const reader of nodes.get(name).readers.map((each) => nodes.get(each))) {
    if (reader.key) reader.entry.set(reader.key, inputsOf(reader).filter((input) => input !== name));
  }
  setAt(document, nodes.get(name).path, undefined);
}

/** Adds independent copies of a node of `source` and of all below it. Returns the input that stands for it. */
export function duplicate(document, source, name) {
  const { nodes } = graphOf(source);
  const taken = new Set(graphOf(document).nodes.keys());
  const copies = new Map();
  for (const node of [...below(nodes, name)].map((each) => nodes.get(each))) {
    if (node.inPlace || !["gates", "events", "blocks"].includes(node.path?.[0])) continue;
    copies.set(node.name, taken.has(node.name) ? freeName(node.name, taken) : node.name);
    taken.add(copies.get(node.name));
  }
  const copyOf = (node) => {
    const part = new Map([["gates", new Map([["", structuredClone(node.entry)]])]]);
    if (node.path[0] !== "events") eachReference(part, (each) => copies.get(each) ?? each);
    return part.get("gates").get("");
  };
  for (const [old, fresh] of copies) setAt(document, [nodes.get(old).path[0], fresh], copyOf(nodes.get(old)));
  return nodes.get(name).inPlace ? copyOf(nodes.get(name)) : (copies.get(name) ?? name);
}
