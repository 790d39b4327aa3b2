<!-- Step, Play and Reset. Play asks for a step only once the last is drawn, so none piles up. -->
<template>
  <header class="panel toolbar" :data-run="clock.run" :data-busy="task ? 'yes' : 'no'">
    <h1>coevo-abm</h1>
    <div class="transport">
      <button class="play" :disabled="!clock.can_step" @click="playOrPause">
        <svg viewBox="0 0 10 10" aria-hidden="true">
          <path :d="playing ? 'M1 0h3v10H1zM6 0h3v10H6z' : 'M1 0l9 5-9 5z'" />
        </svg>
        <span>{{ playing ? "Pause" : "Play" }}</span>
      </button>
      <button :disabled="!clock.can_step || playing" @click="step(1)">Step</button>
      <button :disabled="!clock.ready" @click="rewind">Reset</button>
      <select v-model="speed" aria-label="Speed">
        <option v-for="(_, name) in speeds" :key="name">{{ name }}</option>
      </select>
    </div>
    <p class="clock">Step <b>{{ clock.step }}</b></p>
    <p class="summary">{{ clock.summary }}</p>
    <div v-if="task" class="task" role="status">
      <span>{{ task.description }}</span>
      <progress v-if="task.share === null" key="unknown"></progress>
      <progress v-else key="known" :value="task.share"></progress>
      <button v-if="clock.ready" @click="cancel()">Cancel</button>
    </div>
    <div v-if="error" class="refusal" role="alert">
      <p>{{ error }}</p>
      <button aria-label="Dismiss the error" @click="dismiss()">×</button>
    </div>
  </header>
</template>

<script>
module.exports = {
  data: () => ({
    playing: false,
    speed: "15 steps/s",
    speeds: {
      "2 steps/s": { wait: 1000 / 2, count: 1 },
      "5 steps/s": { wait: 1000 / 5, count: 1 },
      "15 steps/s": { wait: 1000 / 15, count: 1 },
      "Every step, flat out": { wait: 0, count: 1 },
      "Every 20th step": { wait: 0, count: 20 },
    },
  }),
  mounted() {
    document.title = "coevo-abm";
  },
  beforeDestroy() {
    this.pause();
  },
  watch: {
    "clock.run"() {
      this.pause();
    },
    "clock.tick"() {
      if (!this.clock.can_step) this.pause();
      requestAnimationFrame(this.askInTime);
    },
  },
  methods: {
    playOrPause() {
      if (this.playing) return this.pause();
      this.playing = true;
      this.ask();
    },
    pause() {
      this.playing = false;
      clearTimeout(this.timer);
    },
    rewind() {
      this.pause();
      this.reset();
    },
    askInTime() {
      if (!this.playing) return;
      clearTimeout(this.timer);
      const due = this.asked + this.speeds[this.speed].wait;
      this.timer = setTimeout(this.ask, due - performance.now());
    },
    ask() {
      this.asked = performance.now();
      this.step(this.speeds[this.speed].count);
    },
  },
};
</script>
