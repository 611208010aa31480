// Building blocks of the lists beside the map: sections, badges and rows.

import { byId, make, setList, setText, resetCanvas } from './dom.js';
import { drawSymbol } from './symbols.js';

/**
 * Fills the list `name`, whose section shows only while it has items.
 * @template T
 * @param {string} name
 * @param {T[]} items
 * @param {(item: T) => HTMLElement} render
 * @param {string} summary
 */
export function showSection(name, items, render, summary = `${items.length}`) {
  byId(`${name}-section`).hidden = !items.length;
  setText(byId(`${name}-summary`), summary);
  setList(byId(name), items, render);
}

/**
 * @param {string} kind
 * @param {number | string} text
 */
export function badge(kind, text) {
  const canvas = make('canvas', 'badge', `${text}`);
  drawSymbol(resetCanvas(canvas, 42, 42), kind, [21, 21], `${text}`);
  return canvas;
}

/**
 * A row with buttons of its own beside it.
 * @param {HTMLElement} row
 * @param {HTMLElement[]} buttons
 */
export function withButtons(row, ...buttons) {
  return make('div', 'with-buttons', row, make('span', '', ...buttons));
}

/**
 * A row with a line of buttons under it, which go when the flight is over.
 * @param {HTMLElement} row
 * @param {HTMLElement[]} buttons
 */
export function withOrders(row, ...buttons) {
  return make('div', 'with-orders', row, make('div', 'orders', ...buttons));
}

/**
 * A row's words: a bold title over its details.
 * @param {Node | string} title
 * @param {(Node | string)[]} details
 */
export function rowText(title, ...details) {
  return make('span', 'what', make('b', '', title), ...details);
}
