// Computes sensors' footprints for drawing: discs or rectangles that walls cut short, found by ray casting. They are
// only an illustration, and the verdict does not use them.

/** @import {Point, Polygons} from './types.js' */
/** @typedef {{eye: number[], radius_m: number, corners?: number[][] | null}} Sensor The corners are from the eye. */

const RAYS = 120;
const DIRECTIONS = Array.from({ length: RAYS }, (_, ray) => [
  Math.cos((2 * Math.PI * ray) / RAYS),
  Math.sin((2 * Math.PI * ray) / RAYS),
]);

/**
 * @param {Polygons} solids
 * @returns {[Point, Point][]}
 */
export function wallsOf(solids) {
  return solids
    .flat()
    .flatMap((ring) =>
      ring.map((corner, index) => /** @type {[Point, Point]} */ ([corner, ring[(index + 1) % ring.length]])),
    );
}

/**
 * Always anticlockwise, so that overlapping footprints fill as one.
 * @param {Sensor} sensor
 * @param {[Point, Point][]} walls
 */
export function footprint({ eye: [x, y], radius_m, corners }, walls) {
  const farthest_m = corners ? Math.max(...corners.map((corner) => Math.hypot(...corner))) : radius_m;
  /** @type {(one: number, other: number, centre: number) => boolean} */
  const within = (one, other, centre) =>
    Math.min(one, other) < centre + farthest_m && Math.max(one, other) > centre - farthest_m;
  const near = walls.filter(([from, to]) => within(from[0], to[0], x) && within(from[1], to[1], y));
  const rim = corners
    ? rimOf(corners, near.length ? RAYS / corners.length : 1)
    : DIRECTIONS.map(([east, north]) => [east * radius_m, north * radius_m]);
  return rim.map(([east, north]) => {
    const share = reach([x, y], [east, north], 1, near);
    return [x + east * share, y + north * share];
  });
}

/**
 * Points round a convex ring, anticlockwise.
 * @param {number[][]} corners
 * @param {number} perSide
 */
function rimOf(corners, perSide) {
  const [[x0, y0], [x1, y1], [x2, y2]] = corners;
  const ring = (x1 - x0) * (y2 - y0) < (y1 - y0) * (x2 - x0) ? corners.toReversed() : corners;
  return sidesOf(ring).flatMap(([east, north], side) =>
    Array.from({ length: perSide }, (_, step) => [
      ring[side][0] + (east * step) / perSide,
      ring[side][1] + (north * step) / perSide,
    ]),
  );
}

/**
 * The step from each corner to the next.
 * @param {number[][]} ring
 */
function sidesOf(ring) {
  return ring.map(([x, y], index) => [ring[(index + 1) % ring.length][0] - x, ring[(index + 1) % ring.length][1] - y]);
}

/**
 * Whether two footprints meet, once both are enlarged by `scale`. They do not if, along the line between the drones or
 * square to a side, one ends before the other begins.
 * @param {Sensor} one
 * @param {Sensor} other
 */
function overlap(one, other, scale = 1) {
  const apart = [other.eye[0] - one.eye[0], other.eye[1] - one.eye[1]];
  /** @type {(sensor: Sensor, x: number, y: number) => number} */
  const extent = ({ corners, radius_m }, x, y) =>
    corners ? Math.max(...corners.map(([east, north]) => east * x + north * y)) : radius_m * Math.hypot(x, y);
  /** @type {(x: number, y: number) => boolean} */
  const meet = (x, y) => apart[0] * x + apart[1] * y <= scale * (extent(one, x, y) + extent(other, -x, -y));
  return (
    meet(apart[0], apart[1]) &&
    [one, other].every(({ corners }) => sidesOf(corners ?? []).every(([x, y]) => meet(-y, x) && meet(y, -x)))
  );
}

/**
 * Whether drones stand along a planned line. The test is loose: over a slope, a drone sees beyond its level footprint.
 * @param {number[][]} line
 * @param {Sensor[]} sensors
 */
export function isHeld(line, sensors) {
  const middles = line.slice(1).map(([x, y], index) => [(x + line[index][0]) / 2, (y + line[index][1]) / 2]);
  return [...line, ...middles].every((eye) => sensors.some((sensor) => overlap(sensor, { eye, radius_m: 0 }, 1.5)));
}

/**
 * The lines as flown: the shortest links that join drones whose footprints overlap with no wall between them.
 * @param {Sensor[]} sensors
 * @param {[Point, Point][]} walls
 */
export function chain(sensors, walls) {
  const links = sensors.flatMap((one, first) =>
    sensors.slice(0, first).flatMap((other, second) => {
      const span_m = Math.hypot(other.eye[0] - one.eye[0], other.eye[1] - one.eye[1]);
      return overlap(one, other) ? [{ first, second, span_m }] : [];
    }),
  );
  let groups = sensors.map((_, index) => index);
  const lines = [];
  for (const { first, second, span_m } of links.sort((one, other) => one.span_m - other.span_m)) {
    const [from, to, kept, merged] = [sensors[first].eye, sensors[second].eye, groups[first], groups[second]];
    if (
      kept === merged ||
      reach(from, [(to[0] - from[0]) / span_m, (to[1] - from[1]) / span_m], span_m, walls) < span_m
    )
      continue;
    groups = groups.map((group) => (group === merged ? kept : group));
    lines.push([from, to]);
  }
  return lines;
}

/**
 * How far a ray goes before it meets a wall, in lengths of `direction`.
 * @param {number[]} eye
 * @param {number[]} direction
 * @param {number} limit
 * @param {[Point, Point][]} walls
 */
function reach([x, y], [east, north], limit, walls) {
  let nearest = limit;
  for (const [from, to] of walls) {
    const [wallX, wallY, startX, startY] = [to[0] - from[0], to[1] - from[1], from[0] - x, from[1] - y];
    const across = east * wallY - north * wallX;
    const [distance, along] = [(startX * wallY - startY * wallX) / across, (startX * north - startY * east) / across];
    if (distance >= 0 && distance < nearest && along >= 0 && along <= 1) nearest = distance;
  }
  return nearest;
}
