// Play, the steps and the timeline. It asks for a step only once the last is drawn, so none piles up.

const SPEEDS = {
  "2 steps/s": { wait: 1000 / 2, count: 1 },
  "5 steps/s": { wait: 1000 / 5, count: 1 },
  "15 steps/s": { wait: 1000 / 15, count: 1 },
  "Every step, flat out": { wait: 0, count: 1 },
  "Every 20th step": { wait: 0, count: 20 },
};
const PLAY = "M1 0l9 5-9 5z", PAUSE = "M1 0h3v10H1zM6 0h3v10H6z";

class Transport {
  // `step(count)` goes forward or, below 0, back; `seek(step)` jumps. Each must lead to `answered()`.
  constructor(root, { step, seek, reset }) {
    Object.assign(this, { step, seek, playing: false, waiting: false, wish: null });
    const pausedThen = (act) => () => (this.pause(), act());
    this.play = html("button", { class: "play", onclick: () => (this.playing ? this.pause() : this.start()) });
    this.back = html("button", { onclick: pausedThen(() => step(-1)) }, "Back");
    this.forward = html("button", { onclick: pausedThen(() => step(1)) }, "Step");
    this.reset = html("button", { onclick: pausedThen(reset) }, "Reset");
    this.speed = html("select", { "aria-label": "Speed" }, Object.keys(SPEEDS).map((name) => html("option", {}, name)));
    this.speed.value = "15 steps/s";
    this.slider = html("input", { type: "range", "aria-label": "Timeline", oninput: () => (this.scrub(), this.pause()) });
    this.counter = html("b");
    root.append(
      html("div", { class: "buttons" }, this.play, this.back, this.forward, this.reset, this.speed),
      html("div", { class: "timeline" }, this.slider, html("p", { class: "clock" }, "Step ", this.counter)),
    );
  }

  // `step` is on show. The timeline has every `stride`-th step, and the `last`.
  show(clock) {
    this.clock = clock;
    const { step, last, stride, ready, can_step } = clock;
    if (!can_step) (this.playing = false), clearTimeout(this.timer);
    this.play.disabled = this.forward.disabled = !can_step;
    this.back.disabled = !step;
    this.reset.disabled = !ready;
    if (this.counter.textContent !== String(step)) this.counter.textContent = step;
    Object.assign(this.slider, { disabled: !last, max: Math.ceil(last / stride) });
    this.slider.title = stride > 1 ? `This run is long, so the timeline keeps one step in ${stride}.` : "";
    this.slider.setAttribute("aria-valuetext", `Step ${step} of ${last}`);
    if (!this.waiting && this.wish === null) this.slider.value = Math.ceil(step / stride);
    if (this.play.textContent === (this.playing ? "Pause" : "Play")) return;
    const icon = svg("svg", { viewBox: "0 0 10 10", "aria-hidden": true }, svg("path", { d: this.playing ? PAUSE : PLAY }));
    this.play.replaceChildren(icon, this.playing ? "Pause" : "Play");
  }

  answered() {
    this.waiting = false;
    if (this.wish !== null) return this.scrub(this.wish);
    requestAnimationFrame(() => {
      clearTimeout(this.timer);
      if (this.playing) this.timer = setTimeout(() => this.ask(), this.due - performance.now());
    });
  }

  start() {
    this.playing = true;
    this.show(this.clock);
    this.ask();
  }

  pause() {
    clearTimeout(this.timer);
    if (this.playing) (this.playing = false), this.show(this.clock);
  }

  ask() {
    const { wait, count } = SPEEDS[this.speed.value];
    this.due = performance.now() + wait;
    this.step(count);
  }

  // While one jump is on its way, only the newest of any others is kept.
  scrub(step = Math.min(this.slider.value * this.clock.stride, this.clock.last)) {
    this.wish = this.waiting ? step : null;
    if (this.waiting) return;
    this.waiting = true;
    this.seek(step);
  }
}
