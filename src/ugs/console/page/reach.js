// Shows on the planning page how far the person can have gone since they were last seen.

import { byId, setText } from './dom.js';
import { latLng } from './map.js';
import { INK, PAPER } from './palette.js';
import { currentFrame } from './places.js';

/** @import {FlightMap} from './map.js' */
/** @import {Draft, Reach} from './types.js' */

const SIDES = 120;
const layer = L.layerGroup();

/**
 * The time since the person was seen. While the draft has an error, this device's clock has to tell it.
 * @param {Draft | null} draft
 */
export function minutesAgo(draft) {
  const minutes = draft?.reach?.minutes_ago ?? (Date.now() - Date.parse(draft?.keys.last_seen?.time)) / 60_000;
  return Number.isFinite(minutes) ? Math.max(Math.round(minutes), 0) : null;
}

/**
 * @param {Reach | null} reach
 * @param {FlightMap} map
 */
export function showReach(reach, map) {
  const frame = currentFrame();
  setText(byId('reach'), reach ? `${reach.in_words} The dashed circle shows it.` : '');
  layer.clearLayers().addTo(map.leaflet);
  if (!reach || !frame) return;
  const [x, y] = frame.toLocal([reach.lon, reach.lat]);
  const ring = Array.from({ length: SIDES + 1 }, (_, side) => {
    const angle = (2 * Math.PI * side) / SIDES;
    return latLng([x + reach.reach_m * Math.cos(angle), y + reach.reach_m * Math.sin(angle)]);
  });
  L.polyline(ring, { color: PAPER, weight: 5, interactive: false }).addTo(layer);
  L.polyline(ring, { color: INK, weight: 2, dashArray: '8 8', interactive: false }).addTo(layer);
  const dot = { color: PAPER, weight: 2, fillColor: INK, fillOpacity: 1, radius: 5, interactive: false };
  L.circleMarker(latLng([x, y]), dot).addTo(layer);
}
