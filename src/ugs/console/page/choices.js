// Shows the result of a plan or a rehearsal on the planning page: the banner, the figures and the table of choices.

import { button, byId, make, setList, setText } from './dom.js';
import { isAuto } from './fields.js';
import { replacingOutline } from './maps.js';
import * as words from './words.js';

/** @import {Changes, Draft, Job, Planned} from './types.js' */
/** @import {Headline} from './headline.js' */
/** @import {Problem} from './problems.js' */
/** @typedef {(changes: (keys: Draft['keys']) => Changes) => void} OnChoose */

/**
 * The number of spares that the table last wrote, and how many of those the operator had asked for. So a choice of
 * fewer drones, which leaves more of a listed fleet spare, does not bar a later choice of more.
 * @type {{written: number, asked: number} | null}
 */
let tableSpares = null;

/**
 * @param {Draft} draft
 * @param {Problem | null} problem The draft's error or its plan's, in the form's words.
 * @returns {Headline}
 */
export function draftHeadline({ error, scene, job, file_state, file, after }, problem) {
  const saved = file_state === 'saved';
  if (file_state === 'conflict')
    return ['hold', 'Two versions', `Another program has changed ${file}, and this draft has changes of its own.`];
  if (job?.task === 'maps' && (!job.result || job.result.error)) return mapsHeadline(job);
  if (error && problem) return ['hold', 'To mend', problem.cause, problem.remedy];
  if (error)
    return [
      'calm',
      'Where?',
      'Type a place, or import an outline or a background.',
      'Nothing on this page arms a drone.',
    ];
  const next = saved ? `Fly it with: ugs fly ${file}${after}` : 'Save keeps the mission.';
  if (!job)
    return [
      'calm',
      saved ? 'Saved' : 'Draft',
      `${words.area(scene?.searched_m2 ?? 0)} to search.`,
      `Plan shows the team and the time. ${next}`,
    ];
  const { result, task, swept_percent } = job;
  if (task === 'maps') return mapsHeadline(job);
  if (!result)
    return ['calm', task === 'plan' ? 'Planning…' : 'Rehearsing…', swept_percent ? `${swept_percent}% swept.` : ''];
  if (result.error) return ['hold', 'No plan', problem?.cause, problem?.remedy];
  const left = result.after && `the ${words.area(result.after.left_m2)} that earlier flights have left`;
  const [ground, time] = [left ?? words.area(result.searched_m2), words.duration(result.sweep_s)];
  const flight = `${words.drones(result.drones)} can sweep ${ground} in ${time}.`;
  const plan = `${flight} ${words.openGround(scene)}`.trim();
  if (task === 'plan')
    return ['calm', 'Planned', plan, `${words.caveat(scene)} Rehearse flies it on simulated drones.`.trim()];
  if (result.verdict === 'guaranteed') return ['calm', 'Rehearsal passed', `In simulation, ${plan}`, next];
  if (result.verdict === 'conditional') return ['caution', 'Rehearsal: conditional', `In simulation, ${plan}`, next];
  return ['hold', 'Rehearsal failed', 'The simulated search was NOT guaranteed.', 'Its report shows why.'];
}

/**
 * @param {Job} job
 * @returns {Headline}
 */
function mapsHeadline({ result, step }) {
  if (!result) return ['calm', 'Fetching maps…', step];
  if (result.error) return ['hold', 'No maps', result.error.split('\n')[0], result.error.split('\n')[1]?.trim()];
  const advice = 'Open maps miss wires and masts, and may be years old. Look at the ground before you fly.';
  return ['calm', 'Maps fetched', `${result.credits?.join('. ')}.`, advice];
}

/**
 * @param {Draft} draft
 * @param {OnChoose} onChoose
 */
export function showPlan({ job, keys }, onChoose) {
  const result = job?.task === 'maps' ? null : job?.result;
  const [figures, table, offers] = result
    ? [figuresOf(result, keys), choicesOf(result), offersOf(result, keys)]
    : [[], [], []];
  const [section, wasHidden] = [byId('plan-section'), byId('plan-section').hidden];
  section.hidden = !(figures.length + table.length + offers.length);
  if (wasHidden && !section.hidden) section.scrollIntoView({ block: 'start' });
  setList(byId('plan-figures'), figures, ([name, value]) => make('div', 'part', name, make('b', '', value)));
  setText(
    byId('plan-view'),
    result?.view ? `Seen with ${result.sensor}: ${result.view}.` : (result?.assumes?.view ?? ''),
  );
  setList(byId('plan-offers'), offers, ({ text, changes }) => button('', () => onChoose(() => changes), text));
  const [drones, speed_mps] = [result?.drones, keys.target?.speed_mps ?? null];
  setList(
    byId('choices'),
    table.map((row) => ({ row, drones, speed_mps, team: result?.team })),
    ({ row, team }) => {
      const cells = row.map(({ text, choice }) => {
        if (!choice) return make('th', '', text);
        const pick = button('', () => onChoose((latest) => changesFor(choice, latest, team)), text);
        pick.setAttribute('aria-pressed', `${choice.drones === drones && choice.speed_mps === speed_mps}`);
        return make('td', '', pick);
      });
      return make('tr', '', ...cells);
    },
  );
  const rough = result?.choices?.rough ? ', roughly' : '';
  setText(
    byId('choices-note'),
    table.length ? `Minutes of sweep${rough}, by drones that sweep and target speed in m/s. Press one to plan it.` : '',
  );
}

/**
 * The changes that let so many drones sweep. Listed system ids stay as they are, and so do the spares that the operator
 * asked for.
 * @param {{drones: number, speed_mps: number | null}} choice
 * @param {Draft['keys']} keys
 * @param {number} team
 * @returns {Changes}
 */
function changesFor({ drones, speed_mps }, { fleet }, team = Infinity) {
  const [ids, spares] = [fleet?.drones, fleet?.spares ?? 0];
  const asked = tableSpares && tableSpares.written === spares ? tableSpares.asked : spares;
  const target = { 'target.speed_mps': speed_mps };
  const size = Array.isArray(ids) ? ids.length : drones + asked;
  if (drones < team && size >= team) {
    const remedy = Array.isArray(ids) ? 'list fewer “System ids”' : 'lower “Spares”';
    throw new Error(`ugs flies at least ${team} of a fleet of ${size} here\nTo search with ${drones}, ${remedy}.`);
  }
  if (!Array.isArray(ids)) return { ...target, 'fleet.drones': drones + asked, 'fleet.spares': asked };
  if (drones + asked > ids.length) {
    const needed = `${words.drones(drones)}${asked ? ` and ${asked} spare` : ''}`;
    const remedy = `Add to “System ids”${drones <= ids.length ? ', or lower “Spares”' : ''}.`;
    throw new Error(`this choice takes ${needed}, and the fleet has ${ids.length}\n${remedy}`);
  }
  tableSpares = { written: ids.length - drones, asked };
  return { ...target, 'fleet.spares': tableSpares.written };
}

/**
 * @param {Planned} plan
 * @param {Draft['keys']} keys
 */
function figuresOf(plan, keys) {
  if (plan.error) return [];
  return [
    ['Drones flying', `${plan.drones}`],
    ['Height over ground', heightOf(plan, keys)],
    ['Sweep', words.duration(plan.sweep_s)],
    ['Whole flight', words.duration(plan.duration_s)],
    ...(plan.battery_changes ? [['Changes of battery', `${plan.battery_changes}`]] : []),
    ['Searched', `${words.area(plan.searched_m2)} of ${words.area(plan.whole_m2)}`],
    ...(plan.choices ? [['Verdict if nothing fails', words.label(plan.verdict ?? '')]] : []),
  ];
}

/**
 * @param {Planned} plan
 * @param {Draft['keys']} keys
 */
function heightOf({ height_m }, { flight }) {
  if (!isAuto(flight?.height_m)) return `${flight?.height_m} m`;
  return height_m ? `auto: ${Number(height_m.toFixed(1))} m` : 'auto';
}

/**
 * Rows of cells, the heading first. Closed lines, which beat any speed, are a column too.
 * @param {Planned} plan
 * @returns {{text: string, choice?: {drones: number, speed_mps: number | null}}[][]}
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
      if (seconds === null) return { text: '–' };
      return { text: (seconds / 60).toFixed(seconds < 570 ? 1 : 0), choice: { drones, speed_mps: speeds[column] } };
    }),
  ]);
  return [[{ text: 'Drones' }, ...speeds.map((speed) => ({ text: `${speed ?? 'any'}` }))], ...body];
}

/**
 * The ways out of a refusal.
 * @param {Planned} plan
 * @param {Draft['keys']} keys
 */
function offersOf({ fastest_target_mps: speed_mps, clearable }, keys) {
  const slower = { text: `Search for a target of ${speed_mps} m/s`, changes: { 'target.speed_mps': speed_mps } };
  if (!clearable) return typeof speed_mps === 'number' ? [slower] : [];
  const { lat, lon, radius_m } = clearable;
  const changes = replacingOutline(keys, { around: { lat, lon }, radius_m }, [lon, lat]);
  return [...(typeof speed_mps === 'number' ? [slower] : []), { text: `Search a circle of ${radius_m} m`, changes }];
}
