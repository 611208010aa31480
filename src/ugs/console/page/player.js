// The report's playback controls: a time slider, a play button and a choice of speed.

import { byId, setText, typedById } from './dom.js';
import { stopwatch } from './words.js';

export class Player {
  t_s = 0;
  #slider = typedById('time', HTMLInputElement);
  #frame = 0;
  #duration_s;
  #launch_s;
  #onTime;

  /**
   * @param {number} duration_s
   * @param {number} launch_s The clock counts from here, as the terminal's does.
   * @param {(t_s: number) => void} onTime
   */
  constructor(duration_s, launch_s, onTime) {
    this.#launch_s = launch_s;
    this.#duration_s = duration_s;
    this.#onTime = onTime;
    // A clock that grew would move the slider under the finger that drags it.
    byId('clock').style.width = `${2 * stopwatch(duration_s).length + 4}ch`;
    this.#slider.max = `${duration_s}`;
    this.#slider.addEventListener('input', () => this.seek(this.#slider.valueAsNumber));
    byId('play').addEventListener('click', () => (this.#frame ? this.#pause() : this.#play()));
  }

  /** @param {number} t_s */
  clock(t_s) {
    return stopwatch(t_s - this.#launch_s);
  }

  /**
   * Stops at a time.
   * @param {number} t_s
   */
  seek(t_s) {
    this.#pause();
    this.#show(t_s);
  }

  /** @param {number} t_s */
  #show(t_s) {
    this.t_s = Math.min(Math.max(t_s, 0), this.#duration_s);
    this.#slider.valueAsNumber = this.t_s;
    this.#slider.setAttribute('aria-valuetext', this.clock(this.t_s));
    setText(byId('clock'), `${this.clock(this.t_s)} of ${this.clock(this.#duration_s)}`);
    this.#onTime(this.t_s);
  }

  #pause() {
    cancelAnimationFrame(this.#frame);
    this.#frame = 0;
    setText(byId('play'), 'Play');
  }

  #play() {
    if (this.t_s >= this.#duration_s) this.#show(0);
    let before_ms = performance.now();
    const advance = () => {
      const now_ms = performance.now();
      this.#show(
        this.t_s + (Math.min(now_ms - before_ms, 1000) / 1000) * Number(typedById('speed', HTMLSelectElement).value),
      );
      before_ms = now_ms;
      if (this.t_s < this.#duration_s) this.#frame = requestAnimationFrame(advance);
      else this.#pause();
    };
    this.#frame = requestAnimationFrame(advance);
    setText(byId('play'), 'Pause');
  }
}
