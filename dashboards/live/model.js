// What the page knows of the run, and what the viewer has picked. Nodes go by address.

export const run = {
  trouble: null, // "lost" or "locked"
  setup: null,
  status: null,
  summary: null, // once it has ended
  nodes: [],
  links: [], // [a, b, goes both ways]
  hops: [],
  flows: [],
  marks: [],
  history: [],
  log: [], // [nanoseconds, node, text]
  own: { counts: {}, records: {} },
  faults: { cut: [], set: [], sides: [] },
  altered: [], // [a, b] for each direction that differs from the scenario's
};

export const view = {
  picked: null, // {node}, {link: [a, b]} or {flow}
  tool: null, // "partition", or "flow" while a new flow's destination is being chosen
  byHops: null, // whether the map is laid out from the links, and not from positions
  detail: null, // what the picked node's protocol shows, or the picked link's signals
  layer: null, // the name of the link values to draw, or "" for routes; null until chosen
  toward: null, // their destination
  packet: null, // of a finished run: the one whose way is drawn
  reason: "", // of the lost packets that are listed
};

const listeners = [];
export const onChange = (listener) => listeners.push(listener);
export const changed = () => listeners.forEach((listener) => listener());

export function adjust(changes) {
  Object.assign(view, changes);
  changed();
}

export const pick = (picked) => adjust({ picked, tool: null, detail: null });

const pairKey = (a, b) => `${a} ${b}`;
const byPair = (entries) => new Map(entries.map(([a, b, values]) => [pairKey(a, b), values]));
let special = new Map();
let overrides = new Map();
let reach = [];

export const originalLink = (a, b) => special.get(pairKey(a, b)) ?? run.setup.usual_link;
export const currentLink = (a, b) => overrides.get(pairKey(a, b)) ?? originalLink(a, b);
export const reaches = (a, b) => reach[a].includes(b);
export const neighbours = (node) => reach[node].filter((other) => !run.nodes[other].dead);
export const joins = ([a, b], [c, d]) => (a === c && b === d) || (a === d && b === c);
export const isCut = (link) => run.faults.cut.some((pair) => joins(pair, link));
export const isLive = () => Boolean(run.status) && !run.summary && !run.trouble;
export const past = () => run.setup?.past; // of a finished run that is being looked at
export const canAct = () => isLive() && !past();
export const nameOf = (node) => run.setup.names[node] ?? `?${node}`;
export const pickedFlow = () => run.flows.find((flow) => flow.id === view.picked?.flow);

export function flowEnds(flow) {
  const end = (node) => (node === null ? "any" : nameOf(node));
  return `${end(flow.src)} → ${flow.dsts.map(end).join(", ")}`;
}

/** Takes in the parts of the scene that have changed. */
export function absorb({ nodes, hops, reach: newReach, ...plain }) {
  Object.assign(run, plain, { trouble: null });
  if (plain.setup) special = byPair(plain.setup.special_links);
  if (plain.faults) {
    overrides = byPair(plain.faults.set);
    const differs = ([a, b, now]) => JSON.stringify(now) !== JSON.stringify(originalLink(a, b));
    run.altered = plain.faults.set.filter(differs);
  }
  if (nodes) {
    run.nodes = nodes.map(([state, x, y, battery, controlFrames, z]) => {
      return { state, x, y, z, battery, controlFrames, dead: state !== "up" && state !== "asleep" };
    });
  }
  if (hops) run.hops = hops.map(([flow, from, to, rate, onPath]) => ({ flow, from, to, rate, onPath }));
  reach = newReach ?? reach;
  if (newReach || nodes) run.links = listLinks();
}

function listLinks() {
  const links = [];
  reach.forEach((_, a) => {
    for (const b of neighbours(a)) {
      const both = reaches(b, a);
      if (a < b || !both) links.push([a, b, both]);
    }
  });
  return links;
}
