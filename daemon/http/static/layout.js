// Placing a small connected graph, by stress majorization: each vertex moves in turn to where its
// distances to the others best match their hops. It starts from the places that the vertices last
// had, so that the drawing stays recognisable when the graph changes or the reader walks on.

const ROUNDS = 120;
const SEPARATING_ROUNDS = 60;
const GOLDEN_ANGLE = Math.PI * (3 - Math.sqrt(5));
const LONGEST_HOP = 190; // in pixels

function hopsFrom(start, adjacent) {
  const hops = adjacent.map(() => Infinity);
  hops[start] = 0;
  const queue = [start];
  for (const at of queue) {
    for (const next of adjacent[at]) {
      if (hops[next] !== Infinity) continue;
      hops[next] = hops[at] + 1;
      queue.push(next);
    }
  }
  return hops;
}

/** A point for each vertex, in hops. `known` has an earlier one, or undefined, for each. */
export function arrange(known, pairs) {
  const adjacent = known.map(() => []);
  for (const [a, b] of pairs) {
    adjacent[a].push(b);
    adjacent[b].push(a);
  }
  const hops = known.map((_, at) => hopsFrom(at, adjacent));
  const points = known.map((point) => point && [...point]);
  for (const at of points.keys()) {
    const [x, y] = adjacent[at].map((other) => points[other]).find(Boolean) ?? [0, 0];
    const [angle, reach] = [at * GOLDEN_ANGLE, 0.5 + at / points.length];
    points[at] ??= [x + reach * Math.cos(angle), y + reach * Math.sin(angle)];
  }
  for (let round = 0; round < ROUNDS && points.length > 1; round++) {
    points.forEach((point, at) => {
      let [x, y, total] = [0, 0, 0];
      points.forEach((other, to) => {
        if (to === at) return;
        const [across, down] = [point[0] - other[0], point[1] - other[1]];
        const stretch = hops[at][to] / (Math.sqrt(across ** 2 + down ** 2) || 1);
        const weight = 1 / hops[at][to] ** 2;
        x += weight * (other[0] + stretch * across);
        y += weight * (other[1] + stretch * down);
        total += weight;
      });
      [point[0], point[1]] = [x / total, y / total];
    });
  }
  return points;
}

/** How far two boxes `{place, size}` reach into each other, along each axis. */
const overlap = (one, other) =>
  [0, 1].map(
    (axis) =>
      (one.size[axis] + other.size[axis]) / 2 - Math.abs(one.place[axis] - other.place[axis]),
  );

export const collide = (one, other) => overlap(one, other).every((depth) => depth > 3);

/** Boxes of these sizes at these points, stretched to fill `room` and then nudged apart. */
export function fit(points, sizes, room) {
  const boxes = sizes.map((size) => ({ size, place: [0, 0] }));
  for (const axis of [0, 1]) {
    const values = points.map((point) => point[axis]);
    const [low, high] = [Math.min(...values), Math.max(...values)];
    const free = room[axis] - Math.max(...sizes.map((size) => size[axis])) - 16;
    const unit = Math.min(LONGEST_HOP, free / (high - low));
    boxes.forEach(({ place }, at) => {
      place[axis] = room[axis] / 2 + unit * (values[at] - (low + high) / 2);
    });
  }
  for (let round = 0; round < SEPARATING_ROUNDS; round++) {
    if (!separate(boxes, room)) break;
  }
  return boxes;
}

/** Push each two boxes that overlap apart, the shorter way. Returns whether any did. */
function separate(boxes, room) {
  let moved = false;
  boxes.forEach((one, at) => {
    for (const other of boxes.slice(0, at)) {
      const depths = overlap(one, other);
      if (depths.some((depth) => depth <= 1)) continue;
      const axis = depths[0] < depths[1] ? 0 : 1;
      const step = (one.place[axis] < other.place[axis] ? -0.5 : 0.5) * depths[axis];
      one.place[axis] += step;
      other.place[axis] -= step;
      moved = true;
    }
  });
  for (const { place, size } of boxes) {
    for (const axis of [0, 1]) {
      place[axis] = Math.max(size[axis] / 2, Math.min(room[axis] - size[axis] / 2, place[axis]));
    }
  }
  return moved;
}
