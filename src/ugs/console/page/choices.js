// Shows the result of a plan or a rehearsal on the planning page: the banner, the figures and the table of choices.

import { button, byId, make, setList, setText } from './dom.js';
import * as words from './words.js';

/** @import {Changes, Draft, Planned} from './types.js' */
/** @import {Headline} from './headline.js' */
/** @typedef {(changes: Changes) => void} OnChoose */

/**
 * @param {Draft} draft
 * @returns {Headline}
 */
export function draftHeadline({ keys, error, scene, job, saved, file }) {
  if (!keys.area?.outline && !keys.area?.floor_plan)
    return [
      'calm',
      'Where?',
      'Type a place and a radius, draw the area, or import its outline.',
      'Nothing on this page arms a drone.',
    ];
  if (error) return ['hold', 'To mend', ...split(error)];
  const next = saved ? `Fly it with: ugs fly ${file}` : 'Save keeps the mission.';
  if (!job)
    return [
      'calm',
      saved ? 'Saved' : 'Draft',
      `${words.area(scene?.searched_m2 ?? 0)} to search.`,
      `Plan shows the team and the time. ${next}`,
    ];
  const { result, task, swept_percent } = job;
  if (!result)
    return ['calm', task === 'plan' ? 'Planning…' : 'Rehearsing…', swept_percent ? `${swept_percent}% swept.` : ''];
  if (result.error) return ['hold', 'No plan', ...split(result.error)];
  const [ground, time] = [words.area(result.searched_m2), words.duration(result.sweep_s)];
  const flight = `${words.drones(result.drones)} can sweep ${ground} in ${time}.`;
  const plan = `${flight} ${words.openGround(scene)}`.trim();
  if (task === 'plan')
    return ['calm', 'Planned', plan, `${words.caveat(scene)} Rehearse flies it on simulated drones.`.trim()];
  if (result.verdict === 'guaranteed') return ['calm', 'Rehearsal passed', `In simulation, ${plan}`, next];
  return ['hold', 'Rehearsal failed', 'The simulated search was NOT guaranteed.', 'Its report shows why.'];
}

/**
 * An error's cause and its remedy.
 * @param {string} error
 * @returns {[string, string]}
 */
function split(error) {
  const [first, ...rest] = error.split('\n');
  return [first.replace(/^.*?\.ya?ml: (line \d+: )?/, ''), rest.map((line) => line.trim()).join(' ')];
}

/**
 * @param {Draft} draft
 * @param {OnChoose} onChoose
 */
export function showPlan({ job, keys }, onChoose) {
  const result = job?.result;
  const [figures, table, offers] = result
    ? [figuresOf(result, keys), choicesOf(result), offersOf(result)]
    : [[], [], []];
  const [section, wasHidden] = [byId('plan-section'), byId('plan-section').hidden];
  section.hidden = !(figures.length + table.length + offers.length);
  if (wasHidden && !section.hidden) section.scrollIntoView({ block: 'start' });
  setList(byId('plan-figures'), figures, ([name, value]) => make('div', 'part', name, make('b', '', value)));
  setList(byId('plan-offers'), offers, ({ text, changes }) => button('', () => onChoose(changes), text));
  const [drones, speed_mps] = [result?.drones, keys.target?.speed_mps ?? null];
  setList(
    byId('choices'),
    table.map((row) => ({ row, drones, speed_mps })),
    ({ row }) => {
      const cells = row.map(({ text, changes }) => {
        if (!changes) return make('th', '', text);
        const choice = button('', () => onChoose(changes), text);
        const isOwn = changes['fleet.drones'] === drones && changes['target.speed_mps'] === speed_mps;
        choice.setAttribute('aria-pressed', `${isOwn}`);
        return make('td', '', choice);
      });
      return make('tr', '', ...cells);
    },
  );
  const rough = result?.choices?.rough ? ', roughly' : '';
  setText(
    byId('choices-note'),
    table.length ? `Minutes of sweep${rough}, by drones and target speed in m/s. Press one to plan it.` : '',
  );
}

/**
 * @param {Planned} plan
 * @param {Draft['keys']} keys
 */
function figuresOf(plan, keys) {
  if (plan.error) return [];
  return [
    ['Drones flying', `${plan.drones}`],
    ['Height over ground', `${keys.flight?.height_m} m`],
    ['Sweep', words.duration(plan.sweep_s)],
    ['Whole flight', words.duration(plan.duration_s)],
    ...(plan.battery_changes ? [['Changes of battery', `${plan.battery_changes}`]] : []),
    ['Searched', `${words.area(plan.searched_m2)} of ${words.area(plan.area_m2)}`],
  ];
}

/**
 * Rows of cells, the heading first. Closed lines, which beat any speed, are a column too.
 * @param {Planned} plan
 * @returns {{text: string, changes?: Changes}[][]}
 */
function choicesOf({ choices, fleets = [], pattern, drones: own }) {
  const slow = choices?.target_speeds_mps ?? [];
  const closed = fleets.filter((row) => pattern !== 'crossover' || row.drones !== own);
  const speeds = closed.length ? [...slow, null] : slow;
  const sizes = new Set([...(choices?.rows ?? []), ...closed].map((row) => row.drones));
  const rows = [...sizes]
    .sort((one, other) => one - other)
    .map((drones) => {
      const [crossing, lines] = [
        choices?.rows.find((row) => row.drones === drones),
        closed.find((row) => row.drones === drones),
      ];
      return { drones, sweep_s: speeds.map((_, column) => crossing?.sweep_s[column] ?? lines?.sweep_s ?? null) };
    });
  if (!rows.length) return [];
  const body = rows.map(({ drones, sweep_s }) => [
    { text: `${drones}` },
    ...sweep_s.map((seconds, column) => {
      const changes = { 'fleet.drones': drones, 'fleet.spares': 0, 'target.speed_mps': speeds[column] };
      if (seconds === null) return { text: '–' };
      return { text: (seconds / 60).toFixed(seconds < 570 ? 1 : 0), changes };
    }),
  ]);
  return [[{ text: 'Drones' }, ...speeds.map((speed) => ({ text: `${speed ?? 'any'}` }))], ...body];
}

/**
 * The ways out of a refusal.
 * @param {Planned} plan
 */
function offersOf({ fastest_target_mps: speed_mps, clearable }) {
  const slower = { text: `Search for a target of ${speed_mps} m/s`, changes: { 'target.speed_mps': speed_mps } };
  if (!clearable) return typeof speed_mps === 'number' ? [slower] : [];
  const { lat, lon, radius_m } = clearable;
  const changes = { 'area.outline': { around: { lat, lon }, radius_m }, 'area.feature': null };
  return [...(typeof speed_mps === 'number' ? [slower] : []), { text: `Search a circle of ${radius_m} m`, changes }];
}
