// Keeping an expensive answer current without burdening the daemon.

import { Refusal } from "./api.js";

const REST_PER_WORK = 5;

/** Asks one question at a time, only after the epoch has moved, and less often the slower it is. */
export class Refresher {
  #busy = false;
  #restUntil = 0;
  #asked = {};
  #wanted = {};

  constructor({ ask, show, fail }) {
    Object.assign(this, { ask, show, fail });
  }

  /** `question` is a string, or null for none. A new one is asked without a rest. */
  async refresh(question, version) {
    this.#wanted = { question, version };
    if (question === null) this.#asked = {};
    const isCurrent = version === this.#asked.version || performance.now() < this.#restUntil;
    if (this.#busy || question === null || (question === this.#asked.question && isCurrent)) return;

    const started = performance.now();
    this.#busy = true;
    this.#asked = { question, version };
    try {
      const answer = await this.ask(question);
      if (question === this.#wanted.question) this.show(answer);
    } catch (error) {
      const isFinal = error instanceof Refusal && error.status < 500;
      if (!isFinal) this.#asked.version = undefined;
      if (question === this.#wanted.question) this.fail(error.message);
    }
    this.#busy = false;
    this.#restUntil = performance.now() + REST_PER_WORK * (performance.now() - started);
    const wanted = this.#wanted;
    if (question !== wanted.question) this.refresh(wanted.question, wanted.version);
  }
}
