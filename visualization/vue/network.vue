<!-- The verdict and the notices, over a place for web/picture.js. -->
<template>
  <section class="panel network" :class="{ undrawn, alone: !verdict }" :data-run="run" :data-step="step" @pointerdown.stop>
    <div v-if="verdict" class="verdict" :class="{ sufficient: verdict.sufficient, provisional: verdict.provisional }">
      <div aria-live="polite" title="Algorithm 1: who ends at +1 if the targets are addressed for long enough">
        <h2>{{ verdict.headline }}</h2>
        <p>{{ verdict.detail }} <span class="robustness">{{ verdict.robustness }}</span></p>
      </div>
      <span class="pair">
        <button v-if="!undrawn" @click="clear()">Clear</button>
        <button v-if="verdict.found" title="Hold on to this set when the settings change" @click="keep()">Keep</button>
        <button title="Search for a small set that meets the goal" @click="search()">Search</button>
      </span>
    </div>
    <p v-if="impossible" class="notice warn" role="alert">{{ impossible }}</p>
    <p v-if="undrawn" class="notice">{{ undrawn }}</p>
    <div v-if="unread.length" class="notices">
      <div>
        <p v-for="notice in unread" :key="notice.text" class="notice"
          :class="{ warn: notice.warning, brief: !notice.warning && !inFull }"
          :title="notice.text" @click="inFull = !inFull">{{ notice.text }}</p>
      </div>
      <button aria-label="Dismiss the notices" @click="read = notices.map(({ text }) => text)">×</button>
    </div>
    <div ref="view" key="view" class="view"></div>
  </section>
</template>

<script>
module.exports = {
  data: () => ({ read: [], inFull: false }),
  mounted() {
    const Picture = new Function(`${this.script}; return Picture`)();
    this.picture = new Picture(this.$refs.view, this.verdict && ((index, mark) => this.toggle({ index, mark })));
    this.draw();
  },
  beforeDestroy() {
    this.picture.close();
  },
  watch: {
    news: "draw",
    drawing_json() {
      this.read = [];
    },
  },
  computed: {
    drawing() {
      return JSON.parse(this.drawing_json);
    },
    marks() {
      return JSON.parse(this.marks_json);
    },
    news() {
      const { drawing, marks, step } = this;
      return { drawing, marks, step, people: JSON.parse(this.people_json) };
    },
    unread() {
      const unread = (this.notices || []).filter((notice) => !this.read.includes(notice.text));
      return unread.sort((a, b) => b.warning - a.warning);
    },
  },
  methods: {
    draw() {
      if (this.drawing) this.picture.show(this.news);
    },
  },
};
</script>
