// The operator's buttons. Hold goes at once, and so does a mark under a drone; all others ask first.

import { cause, request } from './api.js';
import { byId, setText, typedById } from './dom.js';
import { notify } from './notices.js';
import { formatPoint } from './places.js';
import * as questions from './questions.js';
import * as words from './words.js';

/** @import {Point, Status} from './types.js' */
/** @import {Feed} from './feed.js' */
/** @import {Question} from './questions.js' */

const ANSWER_MS = 6000;

export class Orders {
  #feed;
  #marks;
  #dialog = typedById('ask', HTMLDialogElement);
  #note = typedById('ask-note', HTMLInputElement);
  #drone = typedById('ask-drone', HTMLSelectElement);
  /** @type {Question | null} */
  #question = null;
  /** What the open question would send a drone to. @type {{at: Point, sighting?: number} | null} */
  #aim = null;
  /** A mark's place. It and its note stay until the flight takes it, or it is cancelled. @type {Point | null} */
  #draft = null;
  /** @type {Status | null} */
  #status = null;
  #marking = false;
  #isOver = false;
  #isSendingMark = false;

  /**
   * @param {Feed} feed
   * @param {{onSend: (mark: {at?: Point, note: string}) => void, onTaken: () => void}} marks
   */
  constructor(feed, marks) {
    this.#feed = feed;
    this.#marks = marks;
    /** @type {(id: string, act: () => void) => void} */
    const onPress = (id, act) => byId(id).addEventListener('click', act);
    onPress('hold', () => (this.#send('hold'), this.ask(null)));
    onPress('resume', () => this.ask(questions.resume(this.#status)));
    onPress('abort', () => this.ask(questions.abort(this.#status)));
    onPress('mark', () => this.#setMarking(!this.#marking));
    onPress('ask-no', () => this.#cancel());
    onPress('ask-yes', () => this.#confirm());
    this.#drone.addEventListener('change', () => this.#aim && this.#askLook(this.#aim));
    this.#note.addEventListener('keydown', (event) => event.key === 'Enter' && this.#confirm());
    document.addEventListener('keydown', (event) => event.key === 'Escape' && this.#cancel());
  }

  /**
   * Hold and Abort stay on while data is stale, since they may still get through. Resume needs a fresh picture.
   * @param {Status | null} status
   * @param {boolean} stale
   */
  update(status, stale) {
    this.#status = status;
    const over = (this.#isOver = this.#feed.ended || this.#feed.refused || Boolean(status?.verdict));
    const resume = !over && !stale && status?.hold?.needs_operator;
    for (const [id, enabled] of Object.entries({ hold: !over, abort: !over, mark: !over && status, resume }))
      typedById(id, HTMLButtonElement).disabled = !enabled;
    const applies = this.#question?.applies;
    if (over || (applies && (stale || !status || !applies(status)))) this.#question = null;
    if (over) this.#setMarking(false);
    document.body.classList.toggle('over', over);
    this.#showDialog();
  }

  /**
   * While a mark is being made, another tap moves its pin.
   * @param {Point} at
   * @returns {Point | null} Where the pin of that mark is, if there is one.
   */
  tapMap(at) {
    if (this.#marking || (this.#draft && !this.#question && !this.#isOver)) {
      this.#draft = at;
      this.ask(null);
      this.#setMarking(false);
    }
    return this.#draft;
  }

  /**
   * @param {number} drone
   * @param {number} ago_s
   */
  markUnder(drone, ago_s) {
    const note = `under drone ${drone}${ago_s ? `, ${ago_s} s earlier` : ''}`;
    this.#marks.onSend({ note });
    this.#send('mark', { drone, ago_s, note });
  }

  /** @param {{at: Point, sighting?: number}} aim */
  look(aim) {
    const able = this.#status?.drones.filter(({ role }) => !['lost', 'landed'].includes(role)) ?? [];
    const choices = able.map(({ id, role }) => new Option(`Drone ${id}: ${words.role(role).toLowerCase()}`, `${id}`));
    this.#drone.replaceChildren(new Option('The one that is missed least', ''), ...choices);
    this.#askLook(aim);
  }

  /**
   * The dialog is not modal: Hold has to work while it is open. A mark that is being made comes back afterwards.
   * @param {Question | null} question
   */
  ask(question) {
    this.#question = question;
    if (question) this.#setMarking(false);
    this.#showDialog();
  }

  /** @param {{at: Point, sighting?: number}} aim */
  #askLook(aim) {
    this.#aim = aim;
    if (this.#status) this.ask(questions.look(aim, this.#status, Number(this.#drone.value) || null));
  }

  #showDialog() {
    const [question, at] = [this.#question, this.#draft];
    const shown = question ?? (at && this.#aboutDraft(at));
    if (!shown) return this.#dialog.close();
    setText(byId('ask-question'), shown.title);
    setText(byId('ask-consequence'), shown.consequence);
    setText(byId('ask-yes'), shown.yes);
    typedById('ask-yes', HTMLButtonElement).disabled = !question && (this.#isOver || this.#isSendingMark);
    byId('ask-note-label').hidden = Boolean(question);
    byId('ask-drone-label').hidden = question?.order !== 'look';
    this.#dialog.classList.toggle('beside', !question || question.order === 'look');
    if (!this.#dialog.open) this.#dialog.show();
  }

  /** @param {Point} at */
  #aboutDraft(at) {
    const [title, hint] = this.#isOver
      ? ['This sighting was NOT logged', 'The flight is over, so pass its place and note on yourself.']
      : ['Mark a sighting at the pin?', 'Tap the map to move it.'];
    return { title, consequence: `${formatPoint(at)}. ${hint}`, yes: 'Mark it' };
  }

  async #confirm() {
    const [question, at] = [this.#question, this.#draft];
    if (question) {
      this.#send(question.order, question.body);
      return this.ask(null);
    }
    if (!at || this.#isOver || this.#isSendingMark) return;
    const mark = { at, note: this.#note.value };
    this.#marks.onSend(mark);
    this.#isSendingMark = true;
    if (await this.#send('mark', mark)) {
      [this.#draft, this.#note.value] = [null, ''];
      this.#marks.onTaken();
    }
    this.#isSendingMark = false;
    this.#showDialog();
  }

  #cancel() {
    if (!this.#question) [this.#draft, this.#note.value] = [null, ''];
    this.#setMarking(false);
    this.ask(null);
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
   * @returns {Promise<boolean>} Whether the flight confirmed it.
   */
  async #send(order, body) {
    const [name, pressed] = [
      order.includes('-') ? `order "${words.label(order)}"` : order,
      document.getElementById(order),
    ];
    pressed?.setAttribute('aria-busy', 'true');
    const failure = await request('POST', order, body, ANSWER_MS).then(
      ({ status }) => (status === 202 ? `The flight is busy. The ${name} is queued and has NOT been taken yet.` : null),
      (failure) => `The ${name} was NOT confirmed: ${cause(failure)}`,
    );
    notify(order, failure && `${words.timeOfDay(Date.now() * 1000)} UTC: ${failure}`);
    pressed?.removeAttribute('aria-busy');
    return !failure;
  }
}
