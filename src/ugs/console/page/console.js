// The entry point of the live console. It connects the flight's stream to the map, the lists and the buttons.

import { withAircraft } from './aircraft.js';
import { request } from './api.js';
import { showBanner, showName } from './banner.js';
import { byId, saveFile, setText, typedById } from './dom.js';
import { Feed } from './feed.js';
import { SightingAlert } from './alert.js';
import { TEXT_SHOWN_S, showDrones } from './fleet.js';
import { headline, isStale, missingDrones, bannerAside } from './headline.js';
import * as lists from './lists.js';
import { FlightMap } from './map.js';
import { Orders } from './orders.js';
import { showPreflight } from './preflight.js';
import * as words from './words.js';

/** @import {FlightEvent, Ground, Picture, Preflight, Scene, Sighting, Status} from './types.js' */

const MAX_EVENTS = 1000;
const LISTED_EVENTS = 100;

const feed = new Feed();
const orders = new Orders(feed, (at) => (sightingAlert.expectMark(at), map.show({ pin: null })));
const map = new FlightMap((point) => orders.tapMap(point) && map.show({ pin: point }));
const sightingAlert = new SightingAlert((sighting) => (map.reveal(sighting.properties.local_m), showFreshness()));
/** @type {Scene | null} */
let scene = null;
/** @type {Status | null} */
let status = null;
/** @type {Preflight | null} */
let preflight = null;
/** @type {FlightEvent[]} */
let events = [];
/** @type {Map<number, {text: string | null, since_us: number}>} */
const texts = new Map();

/** @type {Record<string, ((data: any) => void) | undefined>} */
const handlers = {
  open: () => (events = []),
  scene: (/** @type {Scene} */ latest) => {
    scene = latest;
    map.setScene(scene);
    showName(scene.name);
    setText(byId('facts'), `Lines at ${scene.height_m} m over ground`);
    lists.showUnsearched(scene, map);
  },
  background: (/** @type {Picture} */ picture) => map.setPicture(picture),
  preflight: (/** @type {Preflight} */ latest) => showPreflight((preflight = latest)),
  ground: (/** @type {Ground} */ ground) => map.show({ ground }),
  sightings: (/** @type {{features: Sighting[]}} */ { features }) => {
    map.show({ sightings: features });
    sightingAlert.update(features);
    lists.showSightings(
      features.toReversed(),
      (sighting) => map.centreOn(sighting.properties.local_m),
      (sighting) => orders.withdraw(sighting.properties.number),
    );
  },
  status: (/** @type {Status} */ latest) => {
    const checking = latest.phase === 'preflight';
    if (checking !== (status?.phase === 'preflight'))
      typedById('preflight-section', HTMLDetailsElement).open = checking;
    document.body.classList.toggle('checking', checking);
    status = latest;
  },
  event: (/** @type {FlightEvent} */ event) => (events = [...events.slice(1 - MAX_EVENTS), event]),
  clock: showFlight,
  end: showFreshness,
};

/**
 * A drone's last status text is shown only while it is recent, or while a trouble that came with it lasts.
 * @param {Status} status
 */
function withFreshTexts({ drones, t_us, phase }) {
  return drones.map((drone) => {
    const before = texts.get(drone.id);
    const since_us = before?.text === drone.text ? before.since_us : t_us;
    const matters = t_us - since_us < TEXT_SHOWN_S * 1e6;
    const lasts = matters && (drone.trouble || phase === 'preflight');
    texts.set(drone.id, { text: drone.text, since_us: lasts ? t_us : since_us });
    return matters ? drone : { ...drone, text: null };
  });
}

function showFlight() {
  const listed = events.slice(-LISTED_EVENTS).reverse();
  lists.showEvents(listed, 'UTC', words.timeOfDay, (event) => event.at && map.centreOn(event.at));
  if (status) {
    const breaks = status.line === 'broken' ? events.filter((event) => event.event === 'break') : [];
    map.show({
      lines: status.lines,
      routes: ['preflight', 'launching'].includes(status.phase),
      broken: status.line === 'broken',
      drones: status.drones,
      aircraft: status.aircraft,
      gaps: breaks.slice(-1).flatMap(({ at }) => (at ? [at] : [])),
    });
    showDrones(withFreshTexts(status), (id) => map.findDrone(id));
    lists.showMissing(missingDrones(status), map, (id) => orders.release(id));
    lists.showWaiting(status.drones, map, (id, inTheAir) => orders.takeBack(id, inTheAir));
    byId('simulated').hidden = !status.simulated;
    typedById('progress', HTMLProgressElement).value = status.swept;
    setText(byId('swept'), `${Math.floor(status.swept * 100)}% swept`);
    setText(
      byId('time-left'),
      ['preflight', 'done'].includes(status.phase) ? '' : `${words.duration(status.time_left_s)} left`,
    );
  }
  showFreshness();
}

function showFreshness() {
  const stale = isStale(feed, status);
  document.body.classList.toggle('stale', stale && status !== null);
  const aircraft = stale || status?.verdict ? [] : (status?.aircraft ?? []);
  showBanner(...withAircraft(aircraft, sightingAlert.headline(headline(feed, { status, scene, preflight, events }))));
  sightingAlert.soundForAircraft(aircraft.filter(({ alarm }) => alarm).map(({ name }) => name));
  setText(byId('banner-aside'), status && !stale ? bannerAside(status) : '');
  orders.update(status, stale);
  for (const format of ['geojson', 'kml']) typedById(`save-${format}`, HTMLButtonElement).disabled = feed.ended;
}

for (const format of ['geojson', 'kml']) {
  byId(`save-${format}`).addEventListener('click', () => {
    request('GET', `sightings.${format}`).then(
      async (response) => saveFile(`sightings.${format}`, await response.text()),
      (/** @type {Error} */ failure) => orders.notify(`Nothing was saved: ${failure.message}`),
    );
  });
}
addEventListener('hashchange', () => location.reload());
setInterval(showFreshness, 250);
feed.follow((name, data) => handlers[name]?.(data));
