<!-- Four charts of the run. `rivals` are the policies of the comparison, drawn behind it. -->
<template>
  <section class="panel charts" @pointerdown.stop>
    <figure v-for="chart in charts" :key="chart.name" :data-series="chart.name">
      <figcaption>
        <span>{{ chart.title }}<i v-if="chart.second"> and opinion</i></span>
        <b>{{ chart.latest }}</b>
      </figcaption>
      <svg ref="plots" role="img" :aria-label="chart.title">
        <g v-for="tick in chart.ticks" :key="tick.text" :transform="`translate(0 ${tick.y})`">
          <line class="rule" :x1="left" :x2="right" />
          <text class="y" :x="left - 4" dy="0.35em">{{ tick.text }}</text>
          <text v-if="chart.second" class="second" :x="right + 3" dy="0.35em">{{ tick.second }}</text>
        </g>
        <text v-for="step in [0, lastStep / 2, lastStep]" :key="'at' + step" class="x" :x="xOf(step)"
          :y="height - 2">{{ step ? brief(step) : "step 0" }}</text>
        <g v-if="chart.goal">
          <line class="goal" :x1="left" :x2="right" :y1="chart.goal" :y2="chart.goal" />
          <text :x="left + 3" :y="chart.goal - 3">settled</text>
        </g>
        <!-- Each is thinner than the last, so that curves which coincide all stay in sight. -->
        <path v-for="(rival, k) in chart.rivals" :key="rival.colour" class="rival" :d="rival.d"
          :stroke="rival.colour" :stroke-width="(0.38 - 0.1 * k) * em" />
        <path v-if="chart.second" class="opinion" :d="chart.second" />
        <path class="curve" :d="chart.d" />
        <circle class="now" :cx="chart.x" :cy="chart.y" r="3" />
      </svg>
    </figure>
    <p v-if="rivals.length" class="key">
      <span><i></i>this run</span>
      <span v-for="rival in rivals" :key="rival.policy"><i :style="{ background: rival.colour }"></i>{{ rival.policy }}</span>
    </p>
  </section>
</template>

<script>
const last = (values) => values[values.length - 1];

// The least round number, at or above `value`, whose half is whole too.
function roundUp(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return [1, 1.2, 1.6, 2, 3, 4, 6, 8, 10].map((k) => Math.round(k * power * 10) / 10)
    .find((top) => top >= value && top % 2 === 0);
}

module.exports = {
  data: () => ({ width: 180, height: 120, em: 12 }),
  mounted() {
    const [plot] = this.$refs.plots;
    this.observer = new ResizeObserver(([{ contentRect }]) => {
      if (!contentRect.width) return;
      this.width = contentRect.width;
      this.height = contentRect.height;
      this.em = parseFloat(getComputedStyle(plot).fontSize);
    });
    this.observer.observe(plot);
  },
  beforeDestroy() {
    this.observer.disconnect();
  },
  computed: {
    series() {
      return JSON.parse(this.series_json);
    },
    rivals() {
      return JSON.parse(this.rivals_json);
    },
    left() {
      return 2.9 * this.em;
    },
    right() {
      return this.width - 1.6 * this.em;
    },
    lastStep() {
      return roundUp(Math.max(20, this.highest("step")));
    },
    charts() {
      return [this.adoption(), this.distance(), this.linear("audience", "Audience", 4), this.linear("effort", "Effort J", 10)];
    },
  },
  methods: {
    highest(name) {
      return Math.max(...this.series[name], ...this.rivals.flatMap((rival) => rival.series[name]));
    },
    brief(value) {
      return value >= 1e6 ? `${value / 1e6}M` : value >= 1e3 ? `${value / 1e3}k` : String(value);
    },
    xOf(step) {
      return this.left + (step / this.lastStep) * (this.right - this.left);
    },
    yOf(share) {
      const top = 0.7 * this.em, bottom = this.height - 1.6 * this.em;
      return bottom - share * (bottom - top);
    },
    path(series, name, shareOf) {
      const point = (step, k) => `${this.xOf(step).toFixed(1)} ${this.yOf(shareOf(series[name][k])).toFixed(1)}`;
      return "M" + series.step.map(point).join("L");
    },
    // `shareOf` says how far up the chart a value lies, from 0 to 1.
    chart(name, title, shareOf, ticks) {
      const latest = last(this.series[name]);
      return {
        name,
        title,
        latest: latest.toLocaleString("en"),
        ticks: ticks.map(([value, text, second]) => ({ y: this.yOf(shareOf(value)), text, second })),
        d: this.path(this.series, name, shareOf),
        rivals: this.rivals.map(({ colour, series }) => ({ colour, d: this.path(series, name, shareOf) })),
        x: this.xOf(last(this.series.step)),
        y: this.yOf(shareOf(latest)),
      };
    },
    linear(name, title, least) {
      const top = roundUp(Math.max(least, this.highest(name)));
      const ticks = [0, top / 2, top].map((value) => [value, this.brief(value)]);
      return this.chart(name, title, (value) => value / top, ticks);
    },
    adoption() {
      const ticks = [[0, "0%", "−1"], [this.size / 2, "50%", "0"], [this.size, "100%", "+1"]];
      return {
        ...this.chart("adopters", "Adopters", (count) => count / this.size, ticks),
        second: this.path(this.series, "mean_opinion", (opinion) => (opinion + 1) / 2),
      };
    },
    distance() {
      const low = Math.log10(this.settled / 5), high = Math.log10(2);
      const shareOf = (value) => Math.max(0, (Math.log10(value) - low) / (high - low));
      const latest = last(this.series.distance);
      return {
        ...this.chart("distance", "Distance to consensus", shareOf, [[1, "1"], [1e-2, "10⁻²"], [1e-4, "10⁻⁴"]]),
        latest: latest < 0.01 ? latest.toExponential(0) : latest.toFixed(2),
        goal: this.yOf(shareOf(this.settled)),
      };
    },
  },
};
</script>
