// Other aircraft: on the map, and in the banner while one is near or coming.

import { ALARM, FONT, INK, PAPER, stroke, trace } from './palette.js';
import { drawSymbol } from './symbols.js';
import * as words from './words.js';

/** @import {Aircraft, Point} from './types.js' */
/** @import {Headline} from './headline.js' */

/** The dashed line shows where an aircraft will fly in this time. */
const COURSE_S = 120;
const EDGE_PX = 48;

/**
 * An aircraft that raises an alarm is usually kilometres off the map. It is then drawn at the edge, on its side.
 * @param {CanvasRenderingContext2D} context
 * @param {import('./viewport.js').Viewport} view
 * @param {Aircraft[]} aircraft
 */
export function drawAircraft(context, view, aircraft) {
  for (const { name, at, velocity, alarm } of aircraft) {
    const [middle, pixel] = [[view.width / 2, view.height / 2], view.toScreen(at)];
    const offset = pixel.map((value, axis) => value - middle[axis]);
    const share = Math.min(1, ...offset.map((px, axis) => (middle[axis] - EDGE_PX) / Math.abs(px)));
    if (share < 1 && !alarm) continue;
    const [x, y] = offset.map((px, axis) => middle[axis] + px * share);
    if (velocity) {
      const course = trace([[pixel, view.toScreen(at.map((value, axis) => value + velocity[axis] * COURSE_S))]], false);
      stroke(context, course, PAPER, 5);
      stroke(context, course, alarm ? ALARM : INK, 2.5, [10, 7]);
    }
    context.save();
    context.translate(x, y);
    context.rotate(velocity ? Math.atan2(velocity[0], velocity[1]) : 0);
    drawSymbol(context, 'aircraft', [0, 0], '', alarm ? 1.2 : 0.8);
    context.restore();
    const away_km = Math.hypot(at[0] - view.centre[0], at[1] - view.centre[1]) / 1000;
    Object.assign(context, { font: `bold 15px ${FONT}`, textAlign: 'center', fillStyle: INK });
    Object.assign(context, { strokeStyle: PAPER, lineWidth: 4 });
    context.setLineDash([]);
    (share < 1 ? [name, `${away_km.toFixed(1)} km`] : [name]).forEach((text, line) => {
      const top = y > middle[1] + EDGE_PX ? y - 48 : y + 40;
      context.strokeText(text, x, top + 17 * line);
      context.fillText(text, x, top + 17 * line);
    });
  }
}

/**
 * An aircraft outranks all else in the banner. What it displaces stays in the advice.
 * @param {Aircraft[]} aircraft
 * @param {Headline} otherwise
 * @returns {Headline}
 */
export function withAircraft(aircraft, otherwise) {
  const alarms = aircraft.flatMap(({ alarm }) => (alarm ? [`${words.sentence(alarm)}.`] : []));
  if (!alarms.length) return otherwise;
  const [tone, title, why] = otherwise;
  const advice = `Look for it. Abort brings the fleet down. ${title}${tone !== 'calm' && why ? `: ${why}` : '.'}`;
  return ['alarm', 'Aircraft near', alarms.slice(0, 2).join(' '), advice];
}
