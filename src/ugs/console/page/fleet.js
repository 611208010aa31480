// The list of drones: the role, mode, height, battery and link of each, and in a live flight its video.

import { button, byId, make, setList } from './dom.js';
import { badge, showSection, rowText, withButtons } from './section.js';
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
 * @param {(id: number) => void} [onMark]
 */
export function showDrones(drones, onPick, onMark) {
  const rows = drones.map(summarise);
  const isCalm = (/** @type {{symbol: string}} */ row) => row.symbol.endsWith('Line');
  const troubled = rows.filter((row) => !isCalm(row));
  const summary = troubled.length ? `${rows.length}, ${troubled.length} to look at` : `${rows.length}`;
  const sorted = [...troubled, ...rows.filter(isCalm)];
  // The readings change all the time, so they are rebuilt apart from the buttons, which a finger may be on.
  const frames = sorted.map(({ id, flies, video_url }) => ({ id, flies, video_url }));
  showSection('drones', frames, (frame) => renderFrame(frame, onMark), summary);
  byId('drones')
    .querySelectorAll('.readings')
    .forEach((holder, index) => {
      if (holder instanceof HTMLElement) setList(holder, [sorted[index]], (row) => render(row, onPick));
    });
}

/**
 * @param {{id: number, flies: boolean, video_url?: string | null}} drone
 * @param {(id: number) => void} [onMark]
 */
function renderFrame({ id, flies, video_url }, onMark) {
  const readings = make('div', 'readings');
  if (!onMark || !flies) return make('div', 'with-buttons', readings);
  const link = { href: video_url, title: video_url, target: '_blank', rel: 'noopener noreferrer' };
  const video = video_url ? [Object.assign(make('a', 'video', 'Video'), link)] : [];
  return withButtons(
    readings,
    button('mark-under', () => onMark(id), 'Mark'),
    ...video,
  );
}

/** @param {Drone} drone */
function details({ voltage_v, satellites, recording }) {
  const parts = [
    typeof voltage_v === 'number' && `${voltage_v.toFixed(1)}\u00a0V`,
    typeof satellites === 'number' && `${satellites}\u00a0satellites`,
    typeof recording === 'boolean' && (recording ? 'recording' : 'NOT\u00a0recording'),
  ];
  return parts.filter(Boolean).join(', ');
}

/**
 * Only what a row shows, so that it is rebuilt only when that changes.
 * @param {Drone} drone
 */
function summarise(drone) {
  const { id, role, mode, trouble, text, video_url } = drone;
  const height = typeof drone.height_m === 'number' ? heightOf(drone.height_m) : '';
  return {
    id,
    role: drone.missing ? 'missing' : role,
    flies: Boolean(drone.armed) && !drone.missing,
    video_url,
    details: drone.missing ? '' : details(drone),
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
  if (row.details) element.append(make('small', 'more details', row.details));
  if (row.trouble) element.append(make('b', 'more trouble', words.sentence(row.trouble)));
  if (row.text) element.append(make('small', 'more said', make('bdi', '', row.text)));
  return element;
}

/** @param {{name: string, text: string, poor: boolean}} reading */
function gauge({ name, text, poor }) {
  return make('span', poor ? 'gauge poor' : 'gauge', make('b', '', text), make('small', '', name));
}
