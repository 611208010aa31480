// Converts between local metres and longitude and latitude, and formats coordinates as degrees, MGRS or UTM. Both give
// the same results as the Rust code.

/** @import {Point} from './types.js' */

const EQUATOR_RADIUS_M = 6378137;
const FLATTENING = 1 / 298.257223563;
const SQUASH = (1 - FLATTENING) ** 2;
const RADIANS = Math.PI / 180;
const [BANDS, COLUMNS, ROWS] = ['CDEFGHJKLMNPQRSTUVWX', 'ABCDEFGHJKLMNPQRSTUVWXYZ', 'ABCDEFGHJKLMNPQRSTUV'];
const SQUARE_M = 100_000;

/** @type {(one: number[], other: number[]) => number} */
const dot = (one, other) => one.reduce((sum, value, axis) => sum + value * other[axis], 0);

/** The azimuthal equidistant projection about an origin. Places are longitude and latitude. */
export class Frame {
  /** @param {Point} origin */
  constructor(origin) {
    const [lon, lat] = origin.map((degrees) => degrees * RADIANS);
    this.centre = earthCentred(origin);
    this.east = [-Math.sin(lon), Math.cos(lon), 0];
    this.north = [-Math.sin(lat) * Math.cos(lon), -Math.sin(lat) * Math.sin(lon), Math.cos(lat)];
    this.up = [Math.cos(lat) * Math.cos(lon), Math.cos(lat) * Math.sin(lon), Math.sin(lat)];
    this.radius_m = (EQUATOR_RADIUS_M * Math.sqrt(SQUASH)) / (1 - (1 - SQUASH) * Math.sin(lat) ** 2);
  }

  /**
   * @param {number[]} place
   * @returns {Point}
   */
  toLocal(place) {
    const offset = earthCentred(place).map((value, axis) => value - this.centre[axis]);
    const [x, y] = [dot(offset, this.east), dot(offset, this.north)];
    const level_m = Math.hypot(x, y);
    const stretch = level_m && (Math.atan2(level_m, this.radius_m + dot(offset, this.up)) * this.radius_m) / level_m;
    return [x * stretch, y * stretch];
  }

  /**
   * @param {number[]} point
   * @returns {Point}
   */
  toEarth([x, y]) {
    const arc = Math.hypot(x, y) / this.radius_m;
    const shrink = arc && Math.sin(arc) / arc;
    const onPlane = this.centre.map((value, axis) => value + (this.east[axis] * x + this.north[axis] * y) * shrink);
    const [start, up] = [onPlane, this.up].map(([a, b, c]) => [a, b, c / Math.sqrt(SQUASH)]);
    const [along, excess] = [dot(start, up), dot(start, start) - EQUATOR_RADIUS_M ** 2];
    const drop_m = excess / (along + Math.sqrt(Math.max(along ** 2 - dot(up, up) * excess, 0)));
    const [a, b, c] = onPlane.map((value, axis) => value - this.up[axis] * drop_m);
    return [Math.atan2(b, a) / RADIANS, Math.atan2(c, SQUASH * Math.hypot(a, b)) / RADIANS];
  }
}

/** @param {number[]} place */
function earthCentred(place) {
  const [lon, lat] = place.map((degrees) => degrees * RADIANS);
  const normal_m = EQUATOR_RADIUS_M / Math.sqrt(1 - (1 - SQUASH) * Math.sin(lat) ** 2);
  const direction = [Math.cos(lat) * Math.cos(lon), Math.cos(lat) * Math.sin(lon), SQUASH * Math.sin(lat)];
  return direction.map((part) => part * normal_m);
}

/**
 * @param {number[]} place
 * @param {string} format
 */
export function formatLonLat([lon, lat], format) {
  if (['mgrs', 'utm'].includes(format) && lat >= -80 && lat < 84) {
    const [zone, band] = [zoneOf(lon, lat), BANDS[Math.min(Math.floor((lat + 80) / 8), BANDS.length - 1)]];
    const [east_m, north_m] = utm(lon - (6 * zone - 183), lat).map(Math.floor);
    if (format === 'utm') return `${zone}${band} ${east_m} ${north_m}`;
    const column = COLUMNS[((zone - 1) % 3) * 8 + Math.floor(east_m / SQUARE_M) - 1];
    const row = ROWS[((zone % 2 ? 0 : 5) + Math.floor(north_m / SQUARE_M)) % ROWS.length];
    const digits = [east_m, north_m].map((metres) => `${metres % SQUARE_M}`.padStart(5, '0'));
    return `${zone}${band} ${column}${row} ${digits.join(' ')}`;
  }
  /** @param {number} degrees */
  const angle = (degrees) => {
    if (format !== 'degrees-minutes') return `${degrees.toFixed(6)}°`;
    const thousandths = Math.round(degrees * 60_000);
    return `${Math.floor(thousandths / 60_000)}° ${((thousandths % 60_000) / 1000).toFixed(3).padStart(6, '0')}'`;
  };
  return `${angle(Math.abs(lat))} ${lat < 0 ? 'S' : 'N'}, ${angle(Math.abs(lon))} ${lon < 0 ? 'W' : 'E'}`;
}

/**
 * Southern Norway and Svalbard have zones of their own widths.
 * @param {number} lon
 * @param {number} lat
 */
function zoneOf(lon, lat) {
  if (lat >= 56 && lat < 64 && lon >= 3 && lon < 12) return 32;
  if (lat >= 72 && lon >= 0 && lon < 42) return 31 + 2 * Math.floor((lon + 3) / 12);
  return (Math.floor((lon + 180) / 6) % 60) + 1;
}

/**
 * Krüger's series to the fourth power of the third flattening, which is good to a micrometre.
 * @param {number} fromMeridian Degrees east of the zone's middle.
 * @param {number} lat
 */
function utm(fromMeridian, lat) {
  const [n, eccentricity] = [FLATTENING / (2 - FLATTENING), Math.sqrt(1 - SQUASH)];
  const scale_m = ((0.9996 * EQUATOR_RADIUS_M) / (1 + n)) * (1 + n ** 2 / 4 + n ** 4 / 64);
  const terms = [
    n / 2 - (2 * n ** 2) / 3 + (5 * n ** 3) / 16 + (41 * n ** 4) / 180,
    (13 * n ** 2) / 48 - (3 * n ** 3) / 5 + (557 * n ** 4) / 1440,
    (61 * n ** 3) / 240 - (103 * n ** 4) / 140,
    (49561 * n ** 4) / 161280,
  ];
  const [sine, lon] = [Math.sin(lat * RADIANS), fromMeridian * RADIANS];
  const conformal = Math.sinh(Math.atanh(sine) - eccentricity * Math.atanh(eccentricity * sine));
  const [xi, eta] = [Math.atan2(conformal, Math.cos(lon)), Math.atanh(Math.sin(lon) / Math.hypot(1, conformal))];
  let [east, north] = [eta, xi];
  terms.forEach((term, index) => {
    const order = 2 * (index + 1);
    east += term * Math.cos(order * xi) * Math.sinh(order * eta);
    north += term * Math.sin(order * xi) * Math.cosh(order * eta);
  });
  return [500_000 + scale_m * east, (lat < 0 ? 10_000_000 : 0) + scale_m * north];
}
