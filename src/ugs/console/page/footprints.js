// Computes sensors' footprints for drawing: discs that walls cut short, found by ray casting. They are only an
// illustration, and the verdict does not use them.

/** @import {Point, Polygons} from './types.js' */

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
 * @param {number[]} eye
 * @param {number} radius_m
 * @param {[Point, Point][]} walls
 */
export function footprint([x, y], radius_m, walls) {
  /** @type {(one: number, other: number, centre: number) => boolean} */
  const within = (one, other, centre) =>
    Math.min(one, other) < centre + radius_m && Math.max(one, other) > centre - radius_m;
  const near = walls.filter(([from, to]) => within(from[0], to[0], x) && within(from[1], to[1], y));
  return DIRECTIONS.map(([east, north]) => {
    const reach_m = reach([x, y], [east, north], radius_m, near);
    return [x + east * reach_m, y + north * reach_m];
  });
}

/**
 * Whether drones stand along a planned line. The test is loose: over a slope, a drone sees beyond its level footprint.
 * @param {number[][]} line
 * @param {{eye: number[], radius_m: number}[]} sensors
 */
export function isHeld(line, sensors) {
  const middles = line.slice(1).map(([x, y], index) => [(x + line[index][0]) / 2, (y + line[index][1]) / 2]);
  return [...line, ...middles].every(([x, y]) =>
    sensors.some(({ eye, radius_m }) => Math.hypot(x - eye[0], y - eye[1]) <= 1.5 * radius_m),
  );
}

/**
 * The lines as flown: the shortest links that join drones whose footprints overlap with no wall between them.
 * @param {{eye: number[], radius_m: number}[]} sensors
 * @param {[Point, Point][]} walls
 */
export function chain(sensors, walls) {
  const links = sensors.flatMap((one, first) =>
    sensors.slice(0, first).flatMap((other, second) => {
      const span_m = Math.hypot(other.eye[0] - one.eye[0], other.eye[1] - one.eye[1]);
      return span_m <= one.radius_m + other.radius_m ? [{ first, second, span_m }] : [];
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
 * How far a ray goes before it meets a wall.
 * @param {number[]} eye
 * @param {number[]} direction
 * @param {number} limit_m
 * @param {[Point, Point][]} walls
 */
function reach([x, y], [east, north], limit_m, walls) {
  let reach_m = limit_m;
  for (const [from, to] of walls) {
    const [wallX, wallY, startX, startY] = [to[0] - from[0], to[1] - from[1], from[0] - x, from[1] - y];
    const across = east * wallY - north * wallX;
    const [distance_m, along] = [(startX * wallY - startY * wallX) / across, (startX * north - startY * east) / across];
    if (distance_m >= 0 && distance_m < reach_m && along >= 0 && along <= 1) reach_m = distance_m;
  }
  return reach_m;
}
