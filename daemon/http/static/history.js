// The recent past of some figures. The daemon keeps none, so it starts when the page is opened.

export class History {
  points = [];

  constructor(seconds) {
    this.seconds = seconds;
  }

  /** Add `[now, ...values]`, unless that moment is known already. */
  record(now, ...values) {
    if (this.points.at(-1)?.[0] !== now) this.points.push([now, ...values]);
    this.points = this.points.filter(([time]) => time >= now - this.seconds);
    return this.points;
  }
}
