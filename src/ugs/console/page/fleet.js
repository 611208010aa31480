// The list of drones: the role, mode, height, battery and link of each.

import { button, make } from './dom.js';
import { badge, showSection, rowText } from './section.js';
import { SILENT_S, droneSymbol } from './symbols.js';
import * as words from './words.js';

/** @import {Drone} from './types.js' */

export const TEXT_SHOWN_S = 30;
const LOW_BATTERY_PERCENT = 25;
const POOR_LINK_PERCENT = 20;

/**
 * Shows the list, with the drones that need attention first.
 * @param {Drone[]} drones
 * @param {(id: number) => void} onPick
 */
export function showDrones(drones, onPick) {
  const rows = drones.map(summarise);
  const isCalm = (/** @type {{symbol: string}} */ row) => row.symbol.endsWith('Line');
  const troubled = rows.filter((row) => !isCalm(row));
  const summary = troubled.length ? `${rows.length}, ${troubled.length} to look at` : `${rows.length}`;
  showSection('drones', [...troubled, ...rows.filter(isCalm)], (row) => render(row, onPick), summary);
}

/**
 * Only what a row shows, so that it is rebuilt only when that changes.
 * @param {Drone} drone
 */
function summarise(drone) {
  const { id, role, mode, trouble, text } = drone;
  const height = typeof drone.height_m === 'number' ? heightOf(drone.height_m) : '';
  return {
    id,
    role,
    mode: [mode, height].filter(Boolean).join(', '),
    trouble,
    text,
    symbol: droneSymbol(drone),
    battery: battery(drone),
    link: link(drone),
  };
}

/**
 * Formats a height over the ground. Low heights get a decimal, which matters indoors.
 * @param {number} height_m
 */
function heightOf(height_m) {
  return height_m < 0.3 ? '' : `${height_m.toFixed(height_m < 5 ? 1 : 0)}\u00a0m\u00a0up`;
}

/** @param {Drone} drone */
function battery({ battery_percent }) {
  if (battery_percent === null) return { text: '?', poor: false };
  return { text: `${Math.round(battery_percent)}%`, poor: battery_percent <= LOW_BATTERY_PERCENT };
}

/** @param {Drone} drone */
function link({ silent_s, loss_percent }) {
  if (silent_s === null) return { name: 'link', text: 'None', poor: true };
  if (silent_s > SILENT_S) {
    const text = silent_s < 100 ? `${Math.round(silent_s)} s` : `${Math.round(silent_s / 60)} min`;
    return { name: 'silent', text, poor: true };
  }
  const loss = loss_percent ?? 0;
  if (loss < 5) return { name: 'link', text: 'Good', poor: false };
  return { name: 'link loss', text: `${Math.round(loss / 5) * 5}%`, poor: loss >= POOR_LINK_PERCENT };
}

/**
 * @param {ReturnType<typeof summarise>} row
 * @param {(id: number) => void} onPick
 */
function render(row, onPick) {
  const element = button(
    'row drone',
    () => onPick(row.id),
    badge(row.symbol, row.id),
    rowText(
      words.role(row.role),
      make('small', '', row.symbol === 'silent' && row.mode ? `was ${row.mode}` : row.mode),
    ),
    gauge({ name: 'battery', ...row.battery }),
    gauge(row.link),
  );
  if (row.trouble) element.append(make('b', 'more trouble', words.sentence(row.trouble)));
  if (row.text) element.append(make('small', 'more said', make('bdi', '', row.text)));
  return element;
}

/** @param {{name: string, text: string, poor: boolean}} reading */
function gauge({ name, text, poor }) {
  return make('span', poor ? 'gauge poor' : 'gauge', make('b', '', text), make('small', '', name));
}
