// The report: wires a recorded flight to the map, the lists, the plots, the player and the handover.

import { cause } from './api.js';
import { showBanner, showName } from './banner.js';
import { byId, saveFile, setText, typedById } from './dom.js';
import { resultHeadline } from './finds.js';
import { showDrones } from './fleet.js';
import { showHandover } from './handover.js';
import * as lists from './lists.js';
import { FlightMap } from './map.js';
import { currentFrame } from './places.js';
import { Player } from './player.js';
import { Plot } from './plots.js';
import { droneAt, trail, unpack, valueAt } from './recording.js';
import * as words from './words.js';

/** @import {Recording, Sighting} from './types.js' */

const TRAIL_S = 45;

/**
 * @param {Recording} flight
 * @param {Sighting[]} sightings
 */
function showSummary(flight, sightings) {
  showName(flight.scene.name);
  byId('simulated').hidden = !flight.simulated;
  byId('pace').hidden = !flight.contaminated_m2.length;
  const skipped = flight.skipped_bytes ? `, ${flight.skipped_bytes.toLocaleString('en')} bytes skipped` : '';
  setText(
    byId('facts'),
    `${words.date(flight.start_us)} UTC · ${flight.messages.toLocaleString('en')} messages${skipped}`,
  );
  if (flight.verdict === null) {
    showBanner(
      'calm',
      'Not judged',
      'This log was replayed without a mission.',
      'Give ugs replay the --mission to judge it against.',
    );
    return;
  }
  const { missing = [], assumes, go_on } = flight.findings ?? {};
  const advice = [
    words.lookFor(missing),
    go_on && `To search what is left, run “${go_on}”.`,
    words.caveat(flight.scene),
    assumes?.in_words,
  ];
  const result = { verdict: flight.verdict, why: flight.why, advice: advice.filter(Boolean).join(' ') };
  showBanner(...resultHeadline(result, flight.scene, sightings));
}

/** @param {Recording} flight */
function missingDrones({ findings }) {
  const missing = findings?.missing ?? [];
  return missing.map(({ id, lat, lon, t_us }) => ({
    id,
    at: currentFrame()?.toLocal([lon, lat]) ?? null,
    heard_us: t_us,
  }));
}

/** @param {string | null} file The report itself, where it was served and is not on this device. */
function wireHandover(file) {
  byId('to-handover').hidden = false;
  byId('save-report').hidden = file === null;
  byId('to-handover').addEventListener('click', () => document.body.classList.add('handover'));
  byId('to-replay').addEventListener('click', () => document.body.classList.remove('handover'));
  byId('print').addEventListener('click', () => print());
  byId('save-report').addEventListener('click', () => saveFile('report.html', file ?? ''));
}

/**
 * @param {Recording} flight
 * @param {(t_s: number) => void} onSeek
 */
function makePlots({ vehicles, overlap_m, duration_s, gaps }, onSeek) {
  /** @param {'tracking_error_m' | 'battery_percent' | 'silence_s'} name */
  const byDrone = (name) => new Map(vehicles.map((vehicle) => [vehicle.id, vehicle[name]]));
  const gaps_s = gaps.map((gap) => gap.t_s);
  /** @type {import('./plots.js').Subject[]} */
  const subjects = [
    { title: 'Overlap margin', unit: 'm', worse: Math.min, lasts_s: 2, series: new Map([[null, overlap_m]]) },
    { title: 'Tracking error', unit: 'm', worse: Math.max, lasts_s: 2, series: byDrone('tracking_error_m') },
    { title: 'Battery', unit: '%', worse: Math.min, lasts_s: 15, series: byDrone('battery_percent') },
    {
      title: 'Link silence',
      unit: 's',
      worse: Math.max,
      lasts_s: 2 + duration_s / 400,
      series: byDrone('silence_s'),
    },
  ];
  return subjects.map((subject) => new Plot(subject, duration_s, gaps_s, onSeek));
}

/** @param {{flight: Recording, file: string | null}} report */
async function open({ flight, file }) {
  const { scene, vehicles } = flight;
  const seconds = (/** @type {number} */ t_us) => (t_us - flight.start_us) / 1e6;
  /** @type {Sighting[]} */
  const sightings = JSON.parse(flight.files['sightings.geojson'] ?? '{"features": []}').features;
  const judged_m2 = flight.contaminated_m2.reduce((most, [, area_m2]) => Math.max(most, area_m2), 0);
  const map = new FlightMap();
  const [launch, sweepStart] = ['launch', 'sweep-start'].map((kind) =>
    flight.events.find(({ event }) => event === kind),
  );
  const player = new Player(flight.duration_s, launch ? seconds(launch.t_us) : 0, showMoment);
  const plots = makePlots(flight, (t_s) => player.seek(t_s));
  /** @type {number | null} */
  let plotted = null;

  /** @param {number} id */
  function plotDrone(id) {
    plotted = plotted === id ? null : id;
    showMoment(player.t_s);
  }

  /** @param {number} t_s */
  function showMoment(t_s) {
    const drones = vehicles.map((vehicle) => droneAt(vehicle, t_s, flight));
    map.show({
      drones,
      lines: null,
      routes: t_s <= (sweepStart ? seconds(sweepStart.t_us) : -1),
      ground: valueAt(flight.grounds, t_s),
      gaps: flight.gaps.filter((gap) => gap.t_s <= t_s).map((gap) => gap.at),
      sightings: sightings.filter((sighting) => seconds(sighting.properties.t_us) <= t_s),
      trails: vehicles.map((vehicle) => trail(vehicle, scene.searched.length ? t_s - TRAIL_S : -1, t_s)),
    });
    lists.showCaption(flight.events, flight.start_us + t_s * 1e6);
    showDrones(drones, plotDrone);
    for (const plot of plots) plot.show(t_s, plotted);
    const ofSearched = judged_m2 ? 1 - (valueAt(flight.contaminated_m2, t_s) ?? judged_m2) / judged_m2 : 0;
    const clear = scene.whole_m2 ? ofSearched * (scene.searched_m2 / scene.whole_m2) : 0;
    typedById('progress', HTMLProgressElement).value = clear;
    setText(byId('swept'), `${Math.floor(clear * 100)}% clear`);
  }

  if (flight.verdict) setText(byId('banner-aside'), words.sightings(sightings.length));
  map.setScene(scene, scene.outline.length ? [] : vehicles.flatMap((vehicle) => trail(vehicle, -1, Infinity)));
  showSummary(flight, sightings);
  byId('spelling').addEventListener('change', () => showSummary(flight, sightings));
  lists.showUnsearched(scene, map);
  lists.showGaps(
    flight.gaps,
    flight.gaps_in_all,
    (t_s) => player.clock(t_s),
    (gap) => player.seek(gap.t_s),
  );
  lists.showSightings(sightings, (sighting) => player.seek(seconds(sighting.properties.t_us)));
  lists.showEvents(
    flight.events,
    words.someOf(flight.events.length, flight.events_in_all),
    (t_us) => player.clock(seconds(t_us)),
    (event) => player.seek(seconds(event.t_us)),
  );
  for (const format of ['geojson', 'kml']) {
    byId(`save-${format}`).addEventListener('click', () =>
      saveFile(`sightings.${format}`, flight.files[`sightings.${format}`]),
    );
  }
  const [missing, picture] = [missingDrones(flight), await map.setPicture(flight.background)];
  lists.showMissing(missing, map);
  showHandover(flight, { sightings, missing, picture });
  wireHandover(file);
  player.seek(flight.duration_s);
}

try {
  await open(await unpack());
} catch (failure) {
  showBanner(
    'stale',
    'Cannot show this report',
    cause(failure),
    location.protocol === 'file:' ? 'The file may be cut short. ugs replay --html makes it again.' : '',
  );
}
