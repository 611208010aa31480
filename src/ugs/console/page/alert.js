// The alert for a new sighting. It takes over the banner and sounds until somebody at this screen acknowledges it.

import { byId, typedById } from './dom.js';
import { copyButton, formatPoint } from './places.js';
import * as words from './words.js';

/** @import {Point, Sighting} from './types.js' */
/** @import {Headline} from './headline.js' */

const REPEAT_MS = 2000;
/** A sighting that follows another into the banner cannot be acknowledged for this long, so a double tap misses it. */
const READING_MS = 1500;
/** The notes rise, and are high enough to be heard over wind from a small speaker. */
const [NOTES_HZ, NOTE_S] = [[880, 1175, 1568], 0.16];
/** The alarm for another aircraft is a two-tone siren, so that it cannot be taken for a sighting. */
const SIREN_HZ = Array.from({ length: 18 }, (_, index) => (index % 2 ? 740 : 1480));
/** The storage key of this run's acknowledged sightings, which a reload must not raise again. */
const STORE = `acknowledged${location.hash}`;

export class SightingAlert {
  /** @type {Sighting[]} */
  #all = [];
  /** @type {Set<number>} */
  #acknowledged = new Set(JSON.parse(sessionStorage.getItem(STORE) ?? '[]'));
  /** @type {{at?: Point, note: string}[]} */
  #markedHere = [];
  #acknowledged_ms = -Infinity;
  /** @type {string[]} */
  #aircraft = [];
  #audio = new AudioContext();

  /**
   * @param {(sighting: Sighting) => void} onAcknowledge
   * @param {(sighting: Sighting) => void} onLook
   */
  constructor(onAcknowledge, onLook) {
    byId('acknowledge').before(copyButton(() => this.#waiting()[0]?.properties.local_m));
    for (const id of ['acknowledge', 'look-at-sighting']) {
      byId(id).addEventListener('click', () => {
        const [first] = this.#waiting();
        if (!first) return;
        this.#acknowledged_ms = performance.now();
        this.#acknowledge(first);
        onAcknowledge(first);
        if (id !== 'acknowledge') onLook(first);
      });
    }
    // Browsers let a page sound only after it has been touched.
    const showSound = () => (byId('sound').hidden = this.#audio.state === 'running');
    this.#audio.addEventListener('statechange', showSound);
    showSound();
    for (const gesture of ['click', 'keydown']) addEventListener(gesture, () => this.#audio.resume());
    byId('sound').addEventListener('click', () => this.#audio.resume().then(() => this.#chime()));
    setInterval(() => this.#waiting().length && this.#chime(), REPEAT_MS);
  }

  /** @param {{at?: Point, note: string}} mark Whoever marks a sighting knows of it. */
  expectMark(mark) {
    this.#markedHere.push(mark);
  }

  /** @param {Sighting[]} sightings */
  update(sightings) {
    const wasQuiet = !this.#waiting().length;
    this.#all = sightings;
    for (const sighting of this.#waiting()) {
      const [{ drone, note }, [x, y]] = [sighting.properties, sighting.properties.local_m];
      const own = this.#markedHere.findIndex(({ at, ...mark }) =>
        at ? Math.hypot(at[0] - x, at[1] - y) < 0.02 : mark.note === note,
      );
      if (drone !== null || own < 0) continue;
      this.#markedHere.splice(own, 1);
      this.#acknowledge(sighting);
    }
    if (wasQuiet && this.#waiting().length) this.#chime();
  }

  /**
   * The text that the banner would otherwise show stays in it, so that a sighting hides no danger.
   * @param {Headline} otherwise
   * @returns {Headline}
   */
  headline(otherwise) {
    const [[first, ...more], [tone, title, why = '', advice = '']] = [this.#waiting(), otherwise];
    byId('find').hidden = !first;
    for (const id of ['acknowledge', 'look-at-sighting'])
      typedById(id, HTMLButtonElement).disabled = performance.now() - this.#acknowledged_ms < READING_MS;
    byId('banner-advice').className = first && tone !== 'calm' ? tone : '';
    if (!first) return otherwise;
    const { number, by, t_us, local_m, note, drone } = first.properties;
    const source = `by ${by}, ${words.timeOfDay(t_us)} UTC${drone === null && note ? `: ${note}` : ''}`;
    const state = [title, why, advice].filter(Boolean).map((part) => words.sentence(part).replace(/\.?$/, '.'));
    const heading = `Sighting ${number}${more.length ? ` and ${more.length} more` : ''}`;
    return ['find', heading, `${formatPoint(local_m)} · ${source}`, state.join(' ')];
  }

  /** @param {string[]} names The aircraft that raise an alarm now. Each new one sounds the siren once. */
  soundForAircraft(names) {
    if (names.some((name) => !this.#aircraft.includes(name))) this.#chime(SIREN_HZ);
    this.#aircraft = names;
  }

  #waiting() {
    return this.#all.filter(({ properties }) => !properties.closed && !this.#acknowledged.has(properties.number));
  }

  /** @param {Sighting} sighting */
  #acknowledge(sighting) {
    this.#acknowledged.add(sighting.properties.number);
    sessionStorage.setItem(STORE, JSON.stringify([...this.#acknowledged]));
  }

  #chime(notes_hz = NOTES_HZ) {
    const audio = this.#audio;
    if (audio.state !== 'running') return;
    notes_hz.forEach((frequency, index) => {
      const note = new OscillatorNode(audio, { type: 'triangle', frequency });
      note.connect(audio.destination);
      note.start(audio.currentTime + index * NOTE_S);
      note.stop(audio.currentTime + (index + 0.9) * NOTE_S);
    });
  }
}
