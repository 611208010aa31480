// The operator's buttons. Hold goes at once; all others ask first.

import { cause, request } from './api.js';
import { byId, setText, typedById } from './dom.js';
import { formatPoint } from './places.js';

/** @import {Point, Status} from './types.js' */
/** @import {Feed} from './feed.js' */
/** @typedef {{order: string, hold?: string, at?: Point, drone?: number, number?: number}} Asking */

const NOTICE_MS = 8000;
const ANSWER_MS = 6000;

export class Orders {
  #feed;
  #onMark;
  #dialog = typedById('ask', HTMLDialogElement);
  #note = typedById('ask-note', HTMLInputElement);
  /** @type {Asking | null} */
  #asking = null;
  /** @type {Status | null} */
  #status = null;
  #marking = false;
  #noticeTimer = 0;

  /**
   * @param {Feed} feed
   * @param {(at: Point) => void} onMark
   */
  constructor(feed, onMark) {
    this.#feed = feed;
    this.#onMark = onMark;
    /** @type {(id: string, act: () => void) => void} */
    const onPress = (id, act) => byId(id).addEventListener('click', act);
    onPress('hold', () => this.#hold());
    onPress('resume', () => {
      this.#ask(
        { order: 'resume', hold: this.#holdKey() },
        'Resume the search?',
        'The drones will start to move again.',
        'Yes, resume',
      );
    });
    onPress('abort', () => {
      this.#ask(
        { order: 'abort' },
        'Abort the search?',
        'The drones will fly home and land. The search will not be guaranteed, and cannot be resumed.',
        'Yes, abort',
      );
    });
    onPress('mark', () => this.#setMarking(!this.#marking));
    onPress('ask-no', () => this.#dismiss());
    onPress('ask-yes', () => this.#confirm());
    this.#note.addEventListener('keydown', (event) => event.key === 'Enter' && this.#confirm());
    document.addEventListener('keydown', (event) => event.key === 'Escape' && this.#dismiss());
  }

  /**
   * Hold and Abort stay on while data is stale, since they may still get through. Resume needs a fresh picture.
   * @param {Status | null} status
   * @param {boolean} stale
   */
  update(status, stale) {
    this.#status = status;
    const over = this.#feed.ended || this.#feed.refused || Boolean(status?.verdict);
    const canResume = !over && !stale && Boolean(status?.hold?.needs_operator);
    for (const [id, enabled] of Object.entries({
      hold: !over,
      abort: !over,
      mark: !over && status,
      resume: canResume,
    })) {
      typedById(id, HTMLButtonElement).disabled = !enabled;
    }
    // A yes must answer the hold that the operator was looking at.
    const { order, hold, drone } = this.#asking ?? {};
    const canRelease = !stale && status?.drones.some(({ id, releasable }) => id === drone && releasable);
    const canTakeBack = !stale && status?.drones.some(({ id, can_take_back }) => id === drone && can_take_back);
    if (
      over ||
      (order === 'resume' && !(canResume && hold === this.#holdKey())) ||
      (order === 'release' && !canRelease) ||
      (order === 'take-back' && !canTakeBack)
    )
      this.#dismiss();
    document.body.classList.toggle('over', over);
  }

  /**
   * While the question is open, another tap moves the pin.
   * @param {Point} at
   * @returns {boolean} Whether the tap was taken as a sighting's place.
   */
  tapMap(at) {
    if (!this.#marking && this.#asking?.order !== 'mark') return false;
    const note = this.#marking ? '' : this.#note.value;
    this.#ask(
      { order: 'mark', at },
      'Mark a sighting at the pin?',
      `${formatPoint(at)}. Tap the map to move it.`,
      'Mark it',
    );
    this.#note.value = note;
    return true;
  }

  /** @param {number} number */
  withdraw(number) {
    const consequence = 'It leaves the map, the exports and the handover. The log keeps it.';
    this.#ask({ order: 'withdraw', number }, `Withdraw sighting ${number}?`, consequence, 'Yes, withdraw');
  }

  /** @param {number} drone */
  release(drone) {
    const consequence = 'The others may then fly where it was. Say yes only if somebody has SEEN it on the ground.';
    this.#ask({ order: 'release', drone }, `Is drone ${drone} down?`, consequence, 'Yes, it is down');
  }

  /**
   * @param {number} drone
   * @param {boolean} inTheAir
   */
  takeBack(drone, inTheAir) {
    const [question, consequence] = inTheAir
      ? [`Has the pilot done with drone ${drone}?`, 'It will fly back to the search, or home.']
      : [`Is everybody clear of drone ${drone}?`, 'Its motors may then start at any time.'];
    this.#ask({ order: 'take-back', drone }, question, consequence, 'Yes, take it back');
  }

  /** @param {string} text */
  notify(text) {
    setText(byId('notice'), text);
    clearTimeout(this.#noticeTimer);
    this.#noticeTimer = setTimeout(() => setText(byId('notice'), ''), NOTICE_MS);
  }

  #holdKey() {
    return `${this.#status?.hold?.since_us} ${this.#status?.line}`;
  }

  #hold() {
    this.#send('hold');
    this.#dismiss();
  }

  /**
   * The dialog is not modal: Hold has to work while it is open.
   * @param {Asking} asking
   * @param {string} question
   * @param {string} consequence
   * @param {string} yes
   */
  #ask(asking, question, consequence, yes) {
    this.#dismiss();
    this.#asking = asking;
    setText(byId('ask-question'), question);
    setText(byId('ask-consequence'), consequence);
    setText(byId('ask-yes'), yes);
    byId('ask-note-label').hidden = !asking.at;
    this.#dialog.classList.toggle('beside', Boolean(asking.at));
    this.#note.value = '';
    this.#dialog.show();
  }

  #confirm() {
    const { order, at, drone, number } = this.#asking ?? {};
    if (at) this.#onMark(at);
    if (order) this.#send(order, { at, drone, number, note: at && this.#note.value });
    this.#dismiss();
  }

  #dismiss() {
    this.#asking = null;
    this.#dialog.close();
    this.#setMarking(false);
  }

  /** @param {boolean} marking */
  #setMarking(marking) {
    this.#marking = marking;
    document.body.classList.toggle('marking', marking);
    byId('mark').setAttribute('aria-pressed', `${marking}`);
  }

  /**
   * @param {string} order
   * @param {object} [body]
   */
  async #send(order, body) {
    this.notify('');
    document.getElementById(order)?.setAttribute('aria-busy', 'true');
    try {
      const { status } = await request('POST', order, body, ANSWER_MS);
      if (status === 202) this.notify(`The flight is busy. The ${order} is queued and has NOT been taken yet.`);
    } catch (failure) {
      this.notify(`The ${order} was NOT confirmed: ${cause(failure)}`);
    }
    document.getElementById(order)?.removeAttribute('aria-busy');
  }
}
