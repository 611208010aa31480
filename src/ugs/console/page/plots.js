// A plot of one quantity over the whole flight. Time is split into bins and each shows its worst value, so no spike is
// lost between pixels.

import { byId, make, setText, resetCanvas } from './dom.js';
import { ALARM, BLUE, FONT, INK, stroke, trace } from './palette.js';
import { roundStep } from './words.js';

/** @import {Series} from './types.js' */

/**
 * @typedef {object} Subject
 * @property {string} title
 * @property {string} unit
 * @property {(one: number, other: number) => number} worse
 * @property {number} lasts_s How long a value stands when no other follows.
 * @property {Map<number | null, Series>} series By drone, or under null for the fleet.
 */

const BINS = 400;
const [AXIS_PX, MARGIN_PX] = [34, 9];

export class Plot {
  #canvas = make('canvas', '');
  #title = make('span', '');
  #reading = make('b', '');
  #t_s = 0;
  /** @type {number | null} */
  #drone = null;

  /**
   * @param {Subject} subject
   * @param {number} duration_s
   * @param {number[]} gaps_s
   * @param {(t_s: number) => void} onSeek
   */
  constructor(subject, duration_s, gaps_s, onSeek) {
    this.subject = subject;
    this.duration_s = Math.max(duration_s, 1);
    this.gaps_s = gaps_s;
    this.curves = new Map([...subject.series].map(([id, series]) => [id, this.#bins(series)]));
    const curves = [...this.curves.values()];
    this.worst = Array.from({ length: BINS }, (_, index) =>
      curves.reduce((worst, curve) => this.#worse(worst, curve[index]), NaN),
    );
    const values = curves.flat().filter(Number.isFinite);
    const [lowest, highest] = [
      values.reduce((a, b) => Math.min(a, b), 0),
      values.reduce((a, b) => Math.max(a, b), 0.1),
    ];
    const step = roundStep((highest - lowest) / 2);
    this.range = [Math.floor(lowest / step) * step, Math.ceil(highest / step) * step];

    byId('plots').append(make('figure', '', make('figcaption', '', this.#title, this.#reading), this.#canvas));
    new ResizeObserver(() => this.show(this.#t_s, this.#drone)).observe(this.#canvas);
    /** @param {PointerEvent} event */
    const scrub = (event) =>
      event.buttons && onSeek(((event.offsetX - AXIS_PX) / (this.#canvas.clientWidth - AXIS_PX)) * this.duration_s);
    this.#canvas.addEventListener('pointerdown', scrub);
    this.#canvas.addEventListener('pointermove', scrub);
  }

  /**
   * @param {number} t_s
   * @param {number | null} drone The one to draw in place of the fleet's worst.
   */
  show(t_s, drone) {
    [this.#t_s, this.#drone] = [t_s, drone];
    const chosen = drone === null ? undefined : this.curves.get(drone);
    const curve = chosen ?? this.worst;
    const value = curve[this.#binAt(t_s)];
    const whose = chosen ? `, drone ${drone}` : this.curves.size > 1 ? ', worst' : '';
    setText(this.#title, this.subject.title + whose);
    setText(
      this.#reading,
      Number.isFinite(value) ? `${Number(value.toPrecision(value < 10 ? 2 : 3))} ${this.subject.unit}` : '–',
    );
    this.#draw(curve, t_s);
  }

  /**
   * @param {number[]} curve
   * @param {number} t_s
   */
  #draw(curve, t_s) {
    const { clientWidth: width, clientHeight: height } = this.#canvas;
    const context = resetCanvas(this.#canvas, width, height);
    const [bottom, top] = this.range;
    const x = (/** @type {number} */ share) => AXIS_PX + share * (width - AXIS_PX - 2);
    const y = (/** @type {number} */ level) => MARGIN_PX + ((top - level) / (top - bottom)) * (height - 2 * MARGIN_PX);
    const upright = (/** @type {number} */ at_s) => [
      [x(at_s / this.duration_s), 0],
      [x(at_s / this.duration_s), height],
    ];
    Object.assign(context, { font: `13px ${FONT}`, fillStyle: INK, textAlign: 'right' });
    if (!curve.some(Number.isFinite)) {
      context.textAlign = 'center';
      context.fillText('Not in this log', width / 2, height / 2 + 4);
      return;
    }
    for (const level of new Set([bottom, 0, top])) {
      stroke(context, new Path2D(`M${AXIS_PX} ${y(level)}H${width}`), level ? '#cfd5db' : '#6b7480', 1);
      if (!level || Math.abs(y(level) - y(0)) > 12)
        context.fillText(`${Number(level.toPrecision(3))}`, AXIS_PX - 4, y(level) + 4);
    }
    stroke(context, trace(this.gaps_s.map(upright), false), ALARM, 1.5, [3, 3]);
    const path = new Path2D();
    curve.forEach((level, index) => {
      if (!Number.isFinite(level)) return;
      if (!Number.isFinite(curve[index - 1])) path.moveTo(x(index / BINS), y(level));
      path.lineTo(x((index + 0.5) / BINS), y(level));
    });
    stroke(context, path, BLUE, 2);
    stroke(context, trace([upright(t_s)], false), INK, 2);
  }

  /** @param {number} t_s */
  #binAt(t_s) {
    return Math.min(Math.max(Math.floor((t_s / this.duration_s) * BINS), 0), BINS - 1);
  }

  /**
   * @param {number} one
   * @param {number} other
   */
  #worse(one, other) {
    if (Number.isNaN(one)) return other;
    return Number.isNaN(other) ? one : this.subject.worse(one, other);
  }

  /** @param {Series} series */
  #bins(series) {
    /** @type {number[]} */
    const curve = new Array(BINS).fill(NaN);
    series.forEach(([t_s, value], index) => {
      const [first, next_s] = [this.#binAt(t_s), series[index + 1]?.[0] ?? Infinity];
      const end = this.#binAt(Math.min(next_s, t_s + this.subject.lasts_s));
      for (let bin = first; bin < Math.max(end, first + 1); bin++) curve[bin] = this.#worse(curve[bin], value);
    });
    return curve;
  }
}
