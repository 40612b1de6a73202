// An axis of time on which the closed times are narrow strips.

class Folds {
  static SHARE = 0.03;

  constructor(spans = []) {
    this.spans = spans;
    this.times = [0, ...spans.flat()];
    this.places = [0];
    for (let edge = 1; edge < this.times.length; edge++) this.places.push(this.places[edge - 1] + (this.times[edge] - this.times[edge - 1]) * this.slope(edge - 1));
  }

  // What is folded in all these plans. A plan that has ended does not object.
  static common(plans) {
    const whole = Math.max(...plans.map((plan) => plan.makespan));
    const edges = plans.flatMap(({ folds, makespan }) => [...folds, [makespan, whole]].flatMap(([start, end]) => [[start, 1], [end, -1]]));
    const spans = [];
    let depth = 0, since = 0;
    for (const [time, change] of edges.sort((a, b) => a[0] - b[0])) {
      if (depth === plans.length && time > since) spans.push([since, time]);
      [depth, since] = [depth + change, time];
    }
    return new Folds(spans);
  }

  static lastUpTo(values, value) {
    let [low, high] = [0, values.length];
    while (high - low > 1) values[(low + high) >> 1] <= value ? (low = (low + high) >> 1) : (high = (low + high) >> 1);
    return low;
  }

  slope(edge) {
    return edge % 2 ? Folds.SHARE : 1;
  }

  // Whether all of that time is within one fold.
  hides(time, length) {
    const edge = Folds.lastUpTo(this.times, time);
    return edge % 2 === 1 && time + length > this.times[edge] && time + length <= this.times[edge + 1];
  }

  place(time) {
    const edge = Folds.lastUpTo(this.times, time);
    return this.places[edge] + (time - this.times[edge]) * this.slope(edge);
  }

  time(place) {
    const edge = Folds.lastUpTo(this.places, place);
    return this.times[edge] + (place - this.places[edge]) / this.slope(edge);
  }
}
