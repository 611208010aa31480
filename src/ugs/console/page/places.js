// Shows places in the coordinate format that the operator chose, and copies them to the clipboard.

import { button, byId, make, setText, typedById } from './dom.js';
import { Frame, formatLonLat } from './geodesy.js';

/** @import {Scene} from './types.js' */

const [COPIED_MS, CHECK_MS] = [1500, 50];
/** The storage key of the operator's choice of format, which a reload must keep. */
const STORE = 'spelling';

const chooser = typedById('spelling', HTMLSelectElement);
/** @type {Frame | null} */
let frame = null;

chooser.addEventListener('change', () => {
  sessionStorage.setItem(STORE, chooser.value);
  reformatPlaces();
});

/** @param {Pick<Scene, 'origin' | 'coordinates'>} scene */
export function setFrame({ origin, coordinates }) {
  frame = origin && new Frame(origin);
  chooser.value = sessionStorage.getItem(STORE) ?? coordinates;
  byId('where').hidden = !frame;
  reformatPlaces();
}

export function currentFrame() {
  return frame;
}

/** @param {number[]} point In local metres. */
export function formatPoint([x, y]) {
  return frame ? formatLonLat(frame.toEarth([x, y]), chooser.value) : `x ${x.toFixed(1)} m, y ${y.toFixed(1)} m`;
}

/**
 * An element that shows a place, and changes when the operator chooses another coordinate format.
 * @param {number[]} point
 */
export function place(point) {
  const element = make('b', 'place', formatPoint(point));
  element.dataset.at = JSON.stringify(point);
  return element;
}

function reformatPlaces() {
  for (const element of document.querySelectorAll('.place')) {
    if (element instanceof HTMLElement && element.dataset.at)
      setText(element, formatPoint(JSON.parse(element.dataset.at)));
  }
}

/** @param {() => number[] | null | undefined} point */
export function copyButton(point) {
  const element = button(
    'copy',
    async () => {
      const at = point();
      if (!at) return;
      const [text, since_ms] = [formatPoint(at), performance.now()];
      const outcome = (await copy(text)) ? 'Copied' : 'Failed';
      // The word must not stay beside another place.
      const show = () => {
        const now = point();
        const stays = now && formatPoint(now) === text && performance.now() - since_ms < COPIED_MS;
        setText(element, stays ? outcome : 'Copy');
        if (stays) setTimeout(show, CHECK_MS);
      };
      show();
    },
    'Copy',
  );
  return element;
}

/**
 * A tablet reaches the page without TLS, where the Clipboard API is missing and only `execCommand` works.
 * @param {string} text
 */
async function copy(text) {
  if (
    await navigator.clipboard?.writeText(text).then(
      () => true,
      () => false,
    )
  )
    return true;
  const field = Object.assign(make('textarea', 'unseen'), { value: text, readOnly: true });
  document.body.append(field);
  field.select();
  const copied = document.execCommand('copy');
  field.remove();
  return copied;
}
