// Places a graph that has no positions, so that distance on the map follows distance in hops.
// It minimises stress one pair of nodes at a time, with a step that shrinks from round to round.

const ROUNDS = 30;
const MOST_PAIRS = 300000; // beyond this, distances are kept to a sample of the nodes only
const ASPECT = 1.9; // of the map
const FEW_NODES = 40;
const MOST_STRETCH = 1.7;
const CELLS_DOWN = 50; // each about as large as a node

/** Seeded, so that one graph always gets one picture. */
function randomStream() {
  let state = 1;
  return () => (state = (state * 48271) % 2147483647) / 2147483647;
}

function shuffle(items, random) {
  for (let i = items.length - 1; i > 0; i--) {
    const j = Math.floor(random() * (i + 1));
    [items[i], items[j]] = [items[j], items[i]];
  }
  return items;
}

function hopsFrom(start, adjacent) {
  const hops = new Map([[start, 0]]);
  for (const [node, distance] of hops) {
    for (const other of adjacent[node]) if (!hops.has(other)) hops.set(other, distance + 1);
  }
  return hops;
}

function relax(members, adjacent, points, random) {
  const pivots = shuffle([...members], random).slice(0, Math.max(8, MOST_PAIRS / members.length));
  const pairs = members.flatMap((a) => adjacent[a].map((b) => [a, b, 1]));
  const done = new Set();
  let widest = 1;
  for (const pivot of pivots) {
    done.add(pivot);
    for (const [node, hops] of hopsFrom(pivot, adjacent)) {
      if (hops > 1 && !done.has(node)) pairs.push([pivot, node, hops]);
      widest = Math.max(widest, hops);
    }
  }
  shuffle(pairs, random);
  for (let round = 0; round < ROUNDS; round++) {
    const step = widest ** 2 * (0.05 / widest ** 2) ** (round / (ROUNDS - 1));
    for (const [a, b, hops] of pairs) {
      const p = points[a], q = points[b];
      const dx = p.x - q.x, dy = p.y - q.y;
      const apart = Math.sqrt(dx * dx + dy * dy) || 1e-6;
      const pull = (Math.min(1, step / (hops * hops)) * (apart - hops)) / (2 * apart);
      p.x -= pull * dx; p.y -= pull * dy;
      q.x += pull * dx; q.y += pull * dy;
    }
  }
}

/** Turns points so that their long axis lies across, with their corner at the origin. */
function lieFlat(points) {
  const mean = (of) => points.reduce((sum, point) => sum + of(point), 0) / points.length;
  const cx = mean((p) => p.x), cy = mean((p) => p.y);
  const skew = mean((p) => (p.x - cx) * (p.y - cy));
  const angle = Math.atan2(2 * skew, mean((p) => (p.x - cx) ** 2 - (p.y - cy) ** 2)) / 2;
  const cos = Math.cos(angle), sin = Math.sin(angle);
  for (const p of points) [p.x, p.y] = [p.x * cos + p.y * sin, p.y * cos - p.x * sin];
  const { left, bottom, right, top } = boundsOf(points);
  for (const p of points) [p.x, p.y] = [p.x - left, p.y - bottom];
  return { points, width: right - left + 1, height: top - bottom + 1 };
}

export function boundsOf(points) {
  const box = { left: Infinity, bottom: Infinity, right: -Infinity, top: -Infinity };
  for (const { x, y } of points) {
    box.left = Math.min(box.left, x);
    box.right = Math.max(box.right, x);
    box.bottom = Math.min(box.bottom, y);
    box.top = Math.max(box.top, y);
  }
  return box;
}

/** Whether a map of these points would hide many of them behind others, as a city's mesh does. */
export function isHuddled(points) {
  const { left, bottom, right, top } = boundsOf(points);
  const cell = Math.max((right - left) / ASPECT, top - bottom) / CELLS_DOWN || 1;
  const taken = new Set(points.map(({ x, y }) => `${Math.round(x / cell)} ${Math.round(y / cell)}`));
  return taken.size < 0.6 * points.length;
}

/** Sets the separate pieces of the graph in rows, the largest first. */
function shelve(pieces) {
  pieces.sort((a, b) => b.points.length - a.points.length);
  const area = pieces.reduce((sum, piece) => sum + piece.width * piece.height, 0);
  const limit = Math.max(pieces[0].width, Math.sqrt(area * ASPECT));
  let x = 0, y = 0, rowHeight = 0;
  for (const { points, width, height } of pieces) {
    if (x && x + width > limit) [x, y, rowHeight] = [0, y + rowHeight, 0];
    for (const p of points) [p.x, p.y] = [p.x + x, -(p.y + y)];
    x += width;
    rowHeight = Math.max(rowHeight, height);
  }
}

/** A round graph would leave the sides of the map empty, and its own nodes crowded. */
function widen(points) {
  const { left, bottom, right, top } = boundsOf(points);
  const stretch = Math.min(MOST_STRETCH, (ASPECT * (top - bottom)) / (right - left));
  if (stretch > 1) for (const p of points) p.x *= stretch;
}

export function layOut(size, links) {
  const random = randomStream();
  const joined = Array.from({ length: size }, () => new Set());
  for (const [a, b] of links) {
    joined[a].add(b);
    joined[b].add(a);
  }
  const adjacent = joined.map((others) => [...others]);
  const points = adjacent.map(() => ({ x: random(), y: random() }));
  const placed = new Set();
  const pieces = [];
  for (let node = 0; node < size; node++) {
    if (placed.has(node)) continue;
    const members = [...hopsFrom(node, adjacent).keys()];
    members.forEach((member) => placed.add(member));
    relax(members, adjacent, points, random);
    pieces.push(lieFlat(members.map((member) => points[member])));
  }
  shelve(pieces);
  if (size > FEW_NODES) widen(points);
  return points;
}
