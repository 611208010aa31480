// The planning page: wires the draft of a mission to the map, the form and the buttons.

import { cause, request } from './api.js';
import { showBanner, showName } from './banner.js';
import { showPlan, draftHeadline } from './choices.js';
import { byId, setText, typedById } from './dom.js';
import { Form } from './form.js';
import * as lists from './lists.js';
import { FlightMap } from './map.js';
import { currentFrame } from './places.js';
import { Sketch } from './sketch.js';

/** @import {Changes, Draft, Job, Point, Scene} from './types.js' */

const POLL_MS = 400;
/** The background is asked for once the map has stood still this long. */
const SETTLE_MS = 250;
/** It reaches past the screen by this factor, so that a small move shows no edge. */
const OVERSCAN = 1.3;
/** How much is shown around a place that has no outline yet. */
const BLANK_REACH_M = 400;

const map = new FlightMap((point) => sketch.tap(point), { planning: true, onView: wantBackground });
const sketch = new Sketch(map);
const form = new Form({ edit, attempt, sketch, goTo: (origin) => showBlank(origin, BLANK_REACH_M) });
/** @type {Draft | null} */
let draft = null;
/** Steps are taken in turn, so that a value that was just typed is in the plan. */
let steps = Promise.resolve();
let [pollTimer, backgroundTimer, backgroundsAsked] = [0, 0, 0];

/** @param {() => Promise<unknown>} step */
function attempt(step) {
  steps = steps.then(async () => {
    setText(byId('notice'), '');
    document.body.setAttribute('aria-busy', 'true');
    await step().catch((failure) => setText(byId('notice'), cause(failure)));
    document.body.removeAttribute('aria-busy');
  });
}

/** @param {Changes} changes */
async function edit(changes) {
  show(await (await request('POST', 'edit', changes)).json());
}

/**
 * @param {'GET' | 'POST'} method
 * @param {string} route
 */
async function reload(method, route) {
  show(await (await request(method, route)).json());
}

/** @param {Draft} latest */
function show(latest) {
  const before = draft;
  draft = latest;
  /** @type {(key: string) => boolean} */
  const changed = (key) => JSON.stringify(before?.keys.area?.[key]) !== JSON.stringify(latest.keys.area?.[key]);
  showName(`${latest.keys.name ?? latest.file}`);
  if (latest.scene) {
    map.setScene(latest.scene);
    map.show({ routes: true });
    lists.showUnsearched(latest.scene, map);
    if ((changed('outline') || changed('feature')) && !map.shows(latest.scene.outline.flat(2))) map.fit();
  } else if (latest.background && changed('background') && !latest.keys.area?.outline) {
    showBlank(latest.background.lon_lat, Math.min(latest.background.reach_m * 0.6, 20_000));
  }
  if (changed('background')) wantBackground();
  form.show(latest);
  showJob();
}

/**
 * Bare ground to draw on. An area that is there already stays on the map.
 * @param {Point} origin
 * @param {number} reach_m
 */
function showBlank(origin, reach_m) {
  const none = { outline: [], searched: [], unsearched: [], solids: [], no_fly: [], pads: [], routes: [] };
  const coordinates = draft?.keys.coordinates ?? 'degrees';
  /** @type {Scene} */
  const scene = { ...none, name: '', indoor: false, terrain: null, launch: null, searched_m2: 0, origin, coordinates };
  const here = draft?.scene && currentFrame()?.toLocal(origin);
  const [x, y] = here && Math.hypot(...here) < 20_000 ? here : (map.setScene(scene), [0, 0]);
  map.zoomTo([
    [x - reach_m, y - reach_m],
    [x + reach_m, y + reach_m],
  ]);
}

function showJob() {
  if (!draft) return;
  const { job, scene, saved, file } = draft;
  const isRunning = Boolean(job && !job.result);
  showBanner(...draftHeadline(draft));
  showPlan(draft, (changes) => attempt(() => edit(changes).then(() => start('plan'))));
  setText(byId('facts'), saved ? `Saved in ${file}` : `Not saved in ${file}`);
  const enabled = {
    plan: scene && !isRunning,
    rehearse: scene && !isRunning,
    save: scene && !saved,
    undo: draft.can_undo,
  };
  for (const [id, isOn] of Object.entries(enabled)) typedById(id, HTMLButtonElement).disabled = !isOn;
  byId('stop').hidden = !isRunning;
  byId('watch').hidden = !job?.has_report;
  clearTimeout(pollTimer);
  if (isRunning) pollTimer = setTimeout(poll, POLL_MS);
}

function poll() {
  steps = steps.then(async () => {
    try {
      /** @type {Job | null} */
      const job = await (await request('GET', 'job')).json();
      if (!job || job.result) await reload('GET', 'draft');
      else if (draft) draft.job = job;
    } catch (failure) {
      setText(byId('notice'), cause(failure));
    }
    showJob();
  });
}

/** @param {string} task */
async function start(task) {
  const job = await (await request('POST', task)).json();
  if (draft) draft.job = job;
  showJob();
}

function wantBackground() {
  clearTimeout(backgroundTimer);
  backgroundTimer = setTimeout(async () => {
    const [asked, frame, { centre, width, height, pxPerM }] = [++backgroundsAsked, currentFrame(), map.view];
    if (!frame || !draft?.background) return map.setPicture(null);
    const [lon, lat] = frame.toEarth(centre);
    const size_m = [width, height].map((side_px) => (OVERSCAN * side_px) / pxPerM);
    const side_px = Math.round(OVERSCAN * Math.max(width, height) * devicePixelRatio);
    try {
      const picture = await (await request('POST', 'background', { centre: { lat, lon }, size_m, side_px })).json();
      if (asked !== backgroundsAsked) return;
      await map.setPicture(picture);
      setText(byId('caption'), picture ? '' : 'The background does not reach here');
    } catch (failure) {
      setText(byId('notice'), cause(failure));
    }
  }, SETTLE_MS);
}

for (const task of ['plan', 'rehearse']) byId(task).addEventListener('click', () => attempt(() => start(task)));
for (const step of ['save', 'undo', 'stop'])
  byId(step).addEventListener('click', () => attempt(() => reload('POST', step)));
byId('notice').addEventListener('click', () => setText(byId('notice'), ''));
byId('pace').hidden = true;
typedById('watch', HTMLAnchorElement).href = `report${location.hash}`;
addEventListener('hashchange', () => location.reload());
reload('GET', 'draft').catch((failure) => showBanner('stale', 'Not let in', cause(failure)));
