// Follows the flight's stream of server-sent events, reconnects when it breaks, and tracks how old its data is.

import { HEADERS } from './api.js';

const RETRY_MS = 1000;
const SILENCE_MS = 5000;
/** How fast this device's clock may gain on the ground station's without that counting as delay. */
const DRIFT = 0.001;

export class Feed {
  /** The flight said that it is over. */
  ended = false;
  /** The flight does not accept the token in the address. */
  refused = false;
  /** When the latest status was made, on this device's clock. */
  #madeAt_s = -Infinity;
  #heardAt_s = -Infinity;

  /** Seconds since the latest status was made, which counts time spent in a slow network too. */
  age_s() {
    return now_s() - this.#madeAt_s;
  }

  /** Seconds since anything came from the ground station. */
  silence_s() {
    return now_s() - this.#heardAt_s;
  }

  /**
   * Follows the stream until the flight ends. `open` comes before the first message of each connection.
   * @param {(name: string, data: any) => void} onMessage
   */
  async follow(onMessage) {
    while (!this.ended && !this.refused) {
      // A failure shows as stale data, and the stream is tried again.
      await this.#connect(onMessage).catch((failure) => console.warn(failure));
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
  }

  /** @param {(name: string, data: any) => void} onMessage */
  async #connect(onMessage) {
    const stop = new AbortController();
    let watchdog = setTimeout(() => stop.abort(), SILENCE_MS);
    try {
      const response = await fetch('api/stream', { headers: HEADERS, signal: stop.signal });
      this.refused = response.status === 401;
      if (!response.ok || !response.body) return;
      onMessage('open', null);
      const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
      let [unread, opened_s] = ['', now_s()];
      for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
        clearTimeout(watchdog);
        watchdog = setTimeout(() => stop.abort(), SILENCE_MS);
        this.#heardAt_s = now_s();
        const messages = (unread + chunk.value).split('\n\n');
        unread = messages.pop() ?? '';
        for (const message of messages) {
          const [name, json] = message.split('\n').map((line) => line.slice(line.indexOf(' ') + 1));
          const data = JSON.parse(json);
          if (name === 'clock') {
            opened_s = Math.min(opened_s, now_s() - data.stream_s * (1 + DRIFT));
            this.#madeAt_s = opened_s + data.stream_s * (1 + DRIFT) - (data.status_age_s ?? Infinity);
          }
          this.ended ||= name === 'end';
          onMessage(name, data);
        }
      }
    } finally {
      clearTimeout(watchdog);
      stop.abort();
    }
  }
}

/** The wall clock, since it alone runs on while a tablet sleeps. */
function now_s() {
  return Date.now() / 1000;
}
