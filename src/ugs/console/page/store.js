// The planning page's copy of the draft, which lives in the ugs that serves the page. Requests go one at a time, and
// the page is drawn from the draft alone, so what it shows is what is planned, rehearsed and saved.

import { request } from './api.js';

/** @import {Changes, Draft, DrawnShape, Job} from './types.js' */
/** @typedef {{key: string, number?: number, was: unknown, now: unknown}} ShapeChange */

/** How often the page asks whether another page, another program or a running plan has changed anything. */
const POLL_MS = 500;

export class DraftStore {
  /** @type {Draft | null} */
  draft = null;
  /** Why the last look at the draft failed. @type {unknown} */
  outage = null;
  /** The revision that the operator has seen, or has made by their own changes to one that they saw. */
  #shownRevision = -1;
  #queue = Promise.resolve();
  #waiting = 0;
  #failures = 0;
  #isPressed = false;
  #isShown = true;
  #onShow;
  #onNotice;

  /**
   * @param {() => void} onShow
   * @param {(failure: unknown, key?: string) => void} onNotice Called with null to clear the notice.
   */
  constructor(onShow, onNotice) {
    this.#onShow = onShow;
    this.#onNotice = onNotice;
    // Nothing may move under a finger that is pressing a button or dragging a corner. The list of a `select` swallows
    // the release.
    addEventListener('pointerdown', ({ button, target }) => {
      this.#isPressed = button === 0 && !(target instanceof HTMLSelectElement);
    });
    const release = () => ((this.#isPressed = false), setTimeout(() => this.#show()));
    for (const name of ['pointerup', 'pointercancel']) addEventListener(name, release);
    addEventListener('pointermove', ({ buttons }) => this.#isPressed && !buttons && release());
    this.#poll();
  }

  /** The mission's keys, as written. */
  get keys() {
    return this.draft?.keys ?? {};
  }

  /**
   * Takes a step after those before it.
   * @param {() => Promise<unknown>} step
   * @param {string} [key] The key that a failure is about, if its message does not say.
   */
  run(step, key) {
    if (!this.#waiting++) this.#onNotice(null);
    document.body.ariaBusy = 'true';
    this.#queue = this.#queue.then(async () => {
      try {
        await step();
      } catch (failure) {
        this.#failures++;
        await this.#fetch().catch((outage) => (this.outage = outage));
        this.#onNotice(failure, key);
      }
      [this.#isShown, this.#waiting] = [false, this.#waiting - 1];
      this.#show();
    });
  }

  /**
   * As `run`, but the step is dropped if one of those before it fails.
   * @param {() => Promise<unknown>} step
   */
  runUnlessFailed(step) {
    const failures = this.#failures;
    this.run(async () => failures === this.#failures && step());
  }

  /**
   * One step of the undo history.
   * @param {Changes} set
   * @param {ShapeChange[]} shapes
   */
  edit(set, shapes = []) {
    return this.#post('edit', { set, shapes });
  }

  /**
   * `shape` is kept up to date, so that it can be changed again before the page is next drawn.
   * @param {Pick<DrawnShape, 'key' | 'written'> & {number?: number}} shape
   * @param {unknown} now Null removes it.
   */
  async editShape(shape, now) {
    await this.edit({}, [{ key: shape.key, number: shape.number, was: shape.written, now }]);
    shape.written = now;
  }

  /** @param {string} action Such as `save`. It is refused if the draft is not the one that was shown. */
  act(action) {
    return this.#post(`do/${action}`, { revision: this.#shownRevision });
  }

  /**
   * @param {string} route
   * @param {unknown} body
   */
  async #post(route, body) {
    const draft = await (await request('POST', route, body)).json();
    if (draft.based_on === this.#shownRevision) this.#shownRevision = draft.revision;
    this.draft = draft;
  }

  async #fetch() {
    this.draft = await (await request('GET', 'draft')).json();
  }

  #poll() {
    /** @type {(state: Pick<Draft, 'revision' | 'file_state' | 'job'> | null) => string} */
    const gist = (state) => [state?.revision, state?.file_state, state?.job?.task, !state?.job?.result].join();
    this.#queue = this.#queue.then(async () => {
      const [before, job, outage] = [this.draft, this.draft?.job, this.outage];
      try {
        /** @type {{revision: number, file_state: string, job: Job | null}} */
        const summary = await (await request('GET', 'summary')).json();
        if (!this.draft || outage || gist(summary) !== gist(this.draft)) await this.#fetch();
        else this.draft.job = summary.job;
        this.outage = null;
      } catch (failure) {
        this.outage = failure;
      }
      const progressed = job?.swept_percent !== this.draft?.job?.swept_percent || job?.step !== this.draft?.job?.step;
      if (this.draft !== before || progressed || !outage !== !this.outage) this.#isShown = false;
      setTimeout(() => this.#poll(), POLL_MS);
      this.#show();
    });
  }

  #show() {
    if (this.#isShown || this.#waiting || this.#isPressed) return;
    [this.#isShown, this.#shownRevision] = [true, this.draft?.revision ?? -1];
    document.body.ariaBusy = null;
    // A fault in drawing must not stop the queue.
    try {
      this.#onShow();
    } catch (failure) {
      this.#shownRevision = -1;
      reportError(failure);
    }
  }
}

/**
 * The value at a path such as `flight.height_m`.
 * @param {Record<string, any>} keys
 * @param {string} key
 * @returns {any}
 */
export function valueAt(keys, key) {
  return key.split('.').reduce((within, name) => within?.[name], keys) ?? null;
}
