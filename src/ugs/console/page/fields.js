// Binds input fields to the draft. A field shows the draft's value, except while it holds typing that has not yet
// gone there. Whatever is typed goes into the draft, even if it is wrong, so the old value is never used in its place.

/** @import {DraftStore} from './store.js' */
/** @typedef {HTMLInputElement | HTMLSelectElement} Input */

/**
 * @typedef {object} Binding
 * @property {() => string} shown The text for the present draft.
 * @property {() => (text: string) => Promise<unknown>} begin Called as typing begins. Gives the step that stores it.
 */

export class Fields {
  #store;
  /** @type {Map<Input, Binding>} */
  #bindings = new Map();
  /** @type {Map<Input, {write: (text: string) => Promise<unknown>, isQueued: boolean}>} */
  #typed = new Map();

  /**
   * @param {DraftStore} store
   * @param {() => void} onTyping
   */
  constructor(store, onTyping) {
    this.#store = store;
    this.onTyping = onTyping;
  }

  /**
   * @param {Input} input
   * @param {Binding} binding
   */
  bind(input, binding) {
    this.#bindings.set(input, binding);
    // A browser would otherwise put old typing back after a reload.
    input.autocomplete = 'off';
    input.addEventListener('input', () => {
      this.#typed.set(input, { write: this.#typed.get(input)?.write ?? binding.begin(), isQueued: false });
      this.onTyping();
    });
    for (const name of ['change', 'blur']) input.addEventListener(name, () => this.commit());
  }

  get isTyping() {
    return this.#typed.size > 0;
  }

  /** Sends all typing to the draft. Text that is refused stays in its field, and is sent again the next time. */
  commit() {
    for (const [input, typing] of this.#typed) {
      if (typing.isQueued) continue;
      const text = input.value.trim();
      typing.isQueued = true;
      this.#store.run(async () => {
        await typing.write(text).finally(() => (typing.isQueued = false));
        if (this.#typed.get(input) === typing) this.#typed.delete(input);
      }, input.name);
    }
  }

  /** Drops typing that the draft has refused. Gives whether there was any. */
  discard() {
    const wasTyping = this.isTyping;
    this.#typed.clear();
    return wasTyping;
  }

  show() {
    for (const [input, binding] of this.#bindings) {
      if (!input.isConnected) {
        this.#bindings.delete(input);
        this.#typed.delete(input);
      } else if (!this.#typed.has(input) && input.value !== binding.shown()) input.value = binding.shown();
    }
  }
}

/**
 * Whether a number reads as one thing in English and a thousand times that in German, or the other way round.
 * @param {unknown} text
 */
export function isAmbiguous(text) {
  return typeof text === 'string' && /^[1-9]\d{0,2}[.,]\d{3}$/.test(text);
}

/**
 * Whether a height is left to the planner.
 * @param {unknown} height
 */
export function isAuto(height) {
  return typeof height === 'string' && height.toLowerCase() === 'auto';
}

/**
 * An empty field leaves its key to its default. What is not clearly a number stays text, which the mission refuses.
 * @param {string} text
 */
export function numberFrom(text) {
  if (!text) return null;
  return /^-?(\d*[.,]?\d+|\d+\.)$/.test(text) && !isAmbiguous(text) ? Number(text.replace(',', '.')) : text;
}

/** @param {unknown} value */
export function textFrom(value) {
  const word = (/** @type {unknown} */ item) => (typeof item === 'object' ? JSON.stringify(item) : `${item}`);
  return [value ?? []].flat().map(word).join(', ');
}
