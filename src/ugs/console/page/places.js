// Places in the spelling that the operator chose, ready to read out or copy.

import { button, byId, make, setText, typed } from './dom.js';
import { Frame, spell } from './geodesy.js';

/** @import {Scene} from './types.js' */

const COPIED_MS = 1500;

const chooser = typed('spelling', HTMLSelectElement);
let isChosen = false;
/** @type {Frame | null} */
let frame = null;

chooser.addEventListener('change', () => {
  isChosen = true;
  respell();
});

/** @param {Pick<Scene, 'origin' | 'coordinates'>} scene */
export function setFrame({ origin, coordinates }) {
  frame = origin && new Frame(origin);
  if (!isChosen) chooser.value = coordinates;
  byId('where').hidden = !frame;
  respell();
}

export function currentFrame() {
  return frame;
}

/** @param {number[]} point In local metres. */
export function spelled([x, y]) {
  return frame ? spell(frame.toEarth([x, y]), chooser.value) : `x ${x.toFixed(1)} m, y ${y.toFixed(1)} m`;
}

/**
 * Text that follows the choice of spelling.
 * @param {number[]} point
 */
export function place(point) {
  const element = make('b', 'place', spelled(point));
  element.dataset.at = JSON.stringify(point);
  return element;
}

function respell() {
  for (const element of document.querySelectorAll('.place')) {
    if (element instanceof HTMLElement && element.dataset.at) setText(element, spelled(JSON.parse(element.dataset.at)));
  }
}

/** @param {() => number[] | null | undefined} point */
export function copyButton(point) {
  const element = button(
    'copy',
    async () => {
      const at = point();
      if (!at) return;
      setText(element, (await copy(spelled(at))) ? 'Copied' : 'Failed');
      setTimeout(() => setText(element, 'Copy'), COPIED_MS);
    },
    'Copy',
  );
  return element;
}

/**
 * A tablet reaches the page without TLS, and so has only the old way to the clipboard.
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
