// The entry point of the planning page. It draws the map, the form and the banner from the draft, and connects the
// buttons to it.

import { cause, request } from './api.js';
import { showBanner, showName } from './banner.js';
import { draftHeadline, showPlan } from './choices.js';
import { byId, setText, typedById } from './dom.js';
import { Fields } from './fields.js';
import { Form, coordinateFormat } from './form.js';
import { Frame } from './geodesy.js';
import * as lists from './lists.js';
import { FlightMap } from './map.js';
import { currentFrame } from './places.js';
import { explain } from './problems.js';
import { showReach } from './reach.js';
import { Shapes } from './shapes.js';
import { DraftStore } from './store.js';

/** @import {Problem} from './problems.js' */
/** @import {Draft, Scene} from './types.js' */

/** The background is asked for once the map has stood still this long. */
const SETTLE_MS = 250;
/** It reaches past the screen by this factor, so that a small move shows no edge. */
const OVERSCAN = 1.3;
/** How much is shown around a place that has no outline yet. */
const BLANK_REACH_M = 400;
const MAX_BLANK_REACH_M = 20_000;

/** @type {Record<string, string>} */
const FILE_STATES = { saved: 'Saved in', deleted: 'Not saved; somebody has deleted' };

const map = new FlightMap((point) => shapes.sketch.tap(point), { planning: true, onView: wantBackground });
const store = new DraftStore(show, showNotice);
const fields = new Fields(store, showStatus);
const shapes = new Shapes(map, store, fields, () => (showNotice(null), showStatus()));
const form = new Form(store, fields, () => currentFrame()?.toEarth(map.view.centre) ?? null);
/** The draft that is on the page. @type {Draft | null} */
let shown = null;
/** @type {Problem | null} */
let problem = null;
/** The last scene that the draft had. @type {{scene: Scene, terrain: string} | null} */
let lastValid = null;
let [backgroundTimer, backgroundsAsked] = [0, 0];

function show() {
  const [before, { draft }] = [shown, store];
  shown = draft;
  if (draft && draft !== before) {
    showName(`${draft.keys.name ?? draft.file}`);
    showMap(draft, before);
    showReach(draft.reach, map);
    shapes.show(draft);
    const error = draft.error ?? (draft.job?.task === 'maps' ? null : draft.job?.result?.error);
    problem = error && hasArea(draft) ? explain(error, draft) : null;
    form.show(draft, problem?.named ?? []);
    markField(problem?.field ?? null);
    showPlan(draft, (changes) => {
      commitThen(() => store.edit(changes(store.keys)).then(() => store.act('plan')));
    });
  }
  fields.show();
  showStatus();
}

/** @param {Draft} draft */
function hasArea({ keys: { area }, text }) {
  const isRadiusAlone = area?.outline?.radius_m && !area.outline.around;
  return (area?.outline && !isRadiusAlone) || area?.floor_plan || (area === undefined && text);
}

/**
 * A draft with an error has no area, so the map then shows only bare ground and the shapes as they are written.
 * @param {Draft} draft
 * @param {Draft | null} before
 */
function showMap(draft, before) {
  /** @type {(key: string) => boolean} */
  const changed = (key) => JSON.stringify(before?.keys.area?.[key]) !== JSON.stringify(draft.keys.area?.[key]);
  const outline = draft.shapes.find(({ key }) => key === 'area.outline');
  const corners = outline?.corners ?? (outline?.centre ? [outline.centre] : []);
  const terrain = JSON.stringify(Object.entries(draft.keys.area ?? {}).filter(([key]) => key.startsWith('terrain')));
  const isMoved = !shapes.isBusy && (changed('outline') || changed('feature') || !before?.scene);
  const isNewBackground = changed('background') && !outline;
  if (draft.scene) lastValid = { scene: draft.scene, terrain };
  const ground = lastValid?.terrain === terrain && lastValid.scene.terrain ? lastValid.scene : null;
  const origin = ground?.origin ?? corners[0] ?? draft.background?.lon_lat ?? lastValid?.scene.origin ?? null;
  const none = { outline: [], searched: [], unsearched: [], solids: [], no_fly: [], pads: [], routes: [] };
  const blank = { ...none, name: '', indoor: false, terrain: ground?.terrain ?? null, launch: null, searched_m2: 0 };
  const scene = { ...(draft.scene ?? { ...blank, origin }), coordinates: coordinateFormat(draft.keys) };
  const blankFrame = !draft.scene && origin && corners.length > 1 ? new Frame(origin) : null;
  map.setScene(scene, blankFrame ? corners.map((corner) => blankFrame.toLocal(corner)) : []);
  map.show({ routes: true });
  lists.showUnsearched(scene, map);

  const frame = currentFrame();
  /** @type {(lonLat: number[], reach_m: number) => number[][]} */
  const around = (lonLat, reach_m) => [-reach_m, reach_m].map((by) => frame?.toLocal(lonLat).map((m) => m + by) ?? []);
  if (draft.scene) {
    if (isMoved && !map.shows(draft.scene.outline.flat(2))) map.fit();
  } else if (frame && corners.length && isMoved && changed('outline')) {
    const points = corners.length > 1 ? corners.map((at) => frame.toLocal(at)) : around(corners[0], BLANK_REACH_M);
    if (!map.shows(corners.length > 1 ? points : [frame.toLocal(corners[0])], -1) || !before) map.zoomTo(points);
  } else if (draft.background && isNewBackground) {
    map.zoomTo(around(draft.background.lon_lat, Math.min(draft.background.reach_m * 0.6, MAX_BLANK_REACH_M)));
  }
  const hasNewFiles = before?.revision !== draft.revision && before?.text === draft.text;
  if (changed('background') || hasNewFiles) wantBackground();
}

/** @param {Element | null} field */
function markField(field) {
  for (const marked of document.querySelectorAll('[aria-invalid]')) if (marked !== field) marked.ariaInvalid = null;
  if (!field || field.ariaInvalid) return;
  field.ariaInvalid = 'true';
  field.closest('details')?.setAttribute('open', '');
  if (!(document.activeElement instanceof HTMLInputElement)) field.scrollIntoView({ block: 'nearest' });
}

/** The banner and the buttons. Typing or a drawing that is not yet in the draft counts as a change. */
function showStatus() {
  if (!shown) return store.outage ? showBanner('stale', 'Not let in', cause(store.outage)) : undefined;
  const isChanging = fields.isTyping || shapes.sketch.isUnfinished;
  const draft = isChanging && shown.file_state === 'saved' ? { ...shown, file_state: 'unsaved' } : shown;
  const { job, file_state, file, can_undo } = isChanging ? { ...draft, job: null } : draft;
  const isDrawing = shapes.sketch.drawing && !['conflict', 'unreadable'].includes(file_state);
  if (store.outage) showBanner('stale', 'No connection', cause(store.outage));
  else if (isDrawing) showBanner('calm', 'Drawing', 'Tap the corners in order.', 'Undo takes back the last one.');
  else showBanner(...draftHeadline({ ...draft, job }, problem));
  setText(byId('facts'), `${FILE_STATES[file_state] ?? 'Not saved in'} ${file}`);
  typedById('undo', HTMLButtonElement).disabled = !can_undo && !isChanging;
  byId('conflict').hidden = file_state !== 'conflict';
  byId('stop').hidden = !job || Boolean(job.result);
  byId('watch').hidden = !job?.has_report;
}

/**
 * @param {unknown} failure
 * @param {string} [key]
 */
function showNotice(failure, key) {
  const words = failure && store.draft ? explain(cause(failure), store.draft, key) : null;
  setText(byId('notice'), words ? `${words.cause}\n${words.remedy}`.trim() : '');
}

/**
 * Takes a step once all that the page shows is in the draft, and not at all if that fails.
 * @param {() => Promise<unknown>} step
 */
function commitThen(step) {
  fields.commit();
  const { isUnfinished } = shapes.sketch;
  if (!isUnfinished) shapes.finish();
  store.runUnlessFailed(async () => {
    if (isUnfinished) throw new Error('the shape that is being drawn has too few corners\nTap more, or press Cancel.');
    if (store.draft && !hasArea(store.draft))
      throw new Error('there is no area yet\nType a place, or import an outline.');
    await step();
  });
}

function wantBackground() {
  clearTimeout(backgroundTimer);
  backgroundTimer = setTimeout(async () => {
    const [asked, frame, { centre, width, height, pxPerM }] = [++backgroundsAsked, currentFrame(), map.view];
    if (!frame || !shown?.background) return (setText(byId('caption'), ''), map.setPicture(null));
    const [lon, lat] = frame.toEarth(centre);
    const size_m = [width, height].map((side_px) => (OVERSCAN * side_px) / pxPerM);
    const side_px = Math.round(OVERSCAN * Math.max(width, height) * devicePixelRatio);
    try {
      const picture = await (await request('POST', 'background', { centre: { lat, lon }, size_m, side_px })).json();
      if (asked !== backgroundsAsked) return;
      await map.setPicture(picture);
      setText(byId('caption'), picture ? '' : 'The background does not reach here');
    } catch (failure) {
      showNotice(failure, 'area.background');
    }
  }, SETTLE_MS);
}

// These are never disabled: a tap on a disabled button would not even end the typing that enables it.
for (const action of ['fetch-maps', 'plan', 'rehearse', 'save'])
  byId(action).addEventListener('click', () => commitThen(() => store.act(action)));
for (const action of ['stop', 'load-file', 'keep-draft'])
  byId(action).addEventListener('click', () => store.run(() => store.act(action)));
byId('undo').addEventListener('click', () => {
  if (shapes.sketch.isUnfinished) return shapes.sketch.dropCorner();
  fields.commit();
  store.run(async () => (fields.discard() ? showNotice(null) : store.act('undo')));
});
byId('notice').addEventListener('click', () => showNotice(null));
byId('pace').hidden = true;
typedById('watch', HTMLAnchorElement).href = `report${location.hash}`;
addEventListener('hashchange', () => location.reload());
