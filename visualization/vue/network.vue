<!-- The network. Ties seldom change, so they have an SVG of their own that a step does not repaint. -->
<template>
  <section class="panel network" :class="{ undrawn, alone: !verdict }" :data-run="run" :data-step="step" @pointerdown.stop>
    <div v-if="verdict" class="verdict" :class="{ sufficient: verdict.sufficient, provisional }">
      <div aria-live="polite" title="Algorithm 1: who ends at +1 if the targets are addressed for ever">
        <h2>{{ provisional ? "Searching for targets…" : verdict.headline }}</h2>
        <p>{{ provisional ? "Or click people to choose your own." : verdict.detail }}</p>
      </div>
      <button v-if="!undrawn" @click="clear()">Clear</button>
      <button title="Search for a small set that converts everyone" @click="search()">Search</button>
    </div>
    <p v-if="verdict && verdict.impossible" class="notice warn" role="alert">{{ verdict.impossible }}</p>
    <p v-if="undrawn" class="notice">{{ undrawn }}</p>
    <div v-if="unread.length" class="notices">
      <div>
        <p v-for="notice in unread" :key="notice.text" class="notice"
          :class="{ warn: notice.warning, brief: !notice.warning && !inFull }"
          :title="notice.text" @click="inFull = !inFull">{{ notice.text }}</p>
      </div>
      <button aria-label="Dismiss the notices" @click="read = notices.map(({ text }) => text)">×</button>
    </div>

    <div v-if="drawing" ref="picture" class="picture">
      <svg class="ties" :viewBox="frame" aria-hidden="true">
        <path v-for="ties in tiePaths" :key="ties.key" :class="ties.layer" :d="ties.d"
          :stroke-width="ties.width" :stroke-opacity="ties.opacity" />
      </svg>
      <svg class="crowd" :viewBox="frame" role="group" aria-label="The network"
        @click="choose" @keydown.enter="choose" @mouseover="point" @focusin="point"
        @mouseleave="pointed = null" @focusout="pointed = null">
        <path v-for="ties in pointedTies" :key="ties.layer" class="pointed" :class="ties.layer" :d="ties.d" />
        <g v-for="(person, i) in crowd" :key="i" class="person" :class="person.classes"
          :transform="spots[i]" :data-index="i" :tabindex="few ? 0 : null"
          role="button" :aria-label="'Person ' + drawing.labels[i]">
          <circle v-if="person.classes.addressed" class="halo" r="17.5" />
          <circle v-if="person.classes.target" class="ring" r="14" />
          <path class="body" :d="person.classes.torn ? shapes.diamond : shapes.disc" :fill="person.fill" />
          <path v-if="person.classes.holdout" class="cross" :d="shapes.cross" />
          <circle v-if="person.classes.active" class="spark" cx="8" cy="-8" r="3.2" />
        </g>
        <text v-for="(name, i) in names" :key="'name' + i" class="name" :x="drawing.x[i]"
          :y="drawing.y[i] + drawing.radius * 1.5" dy="0.85em">{{ name }}</text>
      </svg>

      <div v-if="card" class="card" role="tooltip" :style="card.place">
        <h3>{{ card.label }}</h3>
        <dl>
          <dt>Action x</dt><dd>{{ card.action }}</dd>
          <dt>Opinion y</dt><dd>{{ card.opinion }}</dd>
        </dl>
        <dl>
          <dt>Opinions heard <i>2β(1−λ)m</i></dt><dd>{{ card.heard }}</dd>
          <dt>Actions seen <i>(1−β)Ax</i></dt><dd>{{ card.seen }}</dd>
          <dt><b>Incentive δ</b></dt><dd><b>{{ card.delta }}</b></dd>
        </dl>
        <p>{{ card.why }}</p>
        <p v-if="verdict" class="hint">{{ card.hint }}</p>
      </div>
    </div>

    <div v-if="drawing" class="legend">
      <div>
        <span v-for="(text, mark) in legend" v-show="verdict || mark !== 'holdout'" :key="mark">
          <svg viewBox="-18 -18 36 36" class="person" :class="mark">
            <circle v-if="mark === 'addressed'" class="halo" r="17.5" />
            <circle v-if="mark === 'target'" class="ring" r="14" />
            <path class="body" :d="mark === 'torn' ? shapes.diamond : shapes.disc"
              :fill="mark === 'torn' ? colour(0.6) : '#fff'" />
            <path v-if="mark === 'holdout'" class="cross" :d="shapes.cross" />
            <circle v-if="mark === 'active'" class="spark" cx="8" cy="-8" r="3.2" />
          </svg>{{ text }}
        </span>
      </div>
      <div>
        <span>Fill: opinion −1<i class="scale" :style="{ background: scale }"></i>+1</span>
        <span class="tie-note">{{ tieNote }}</span>
        <span class="layers" role="group" aria-label="Layers">
          <button v-for="name in ['influence', 'communication', 'both']" :key="name"
            :class="twoLayers && name" :aria-pressed="String(layer === name)" @click="layer = name">
            {{ name }}
          </button>
        </span>
      </div>
    </div>
  </section>
</template>

<script>
const AGAINST = [230, 130, 20], NEUTRAL = [255, 255, 255], IN_FAVOUR = [30, 125, 195];
const signed = (value, digits) => (value < 0 ? "−" : "+") + Math.abs(value).toFixed(digits);

module.exports = {
  data: () => ({
    layer: "both",
    pointed: null,
    read: [],
    inFull: false,
    shapes: {
      disc: "M-9 0a9 9 0 1 0 18 0a9 9 0 1 0-18 0",
      diamond: "M0-14L14 0L0 14L-14 0z",
      cross: "M-4-4L4 4M4-4L-4 4",
    },
    legend: {
      resister: "acts −1",
      adopter: "acts +1",
      torn: "against own opinion",
      target: "target",
      addressed: "addressed",
      active: "just active",
      holdout: "holds out",
    },
  }),
  watch: {
    drawing_json() {
      this.pointed = null;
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
    people() {
      return JSON.parse(this.people_json);
    },
    unread() {
      const unread = (this.notices || []).filter((notice) => !this.read.includes(notice.text));
      return unread.sort((a, b) => b.warning - a.warning);
    },
    frame() {
      return `0 0 ${this.drawing.width} ${this.drawing.height}`;
    },
    few() {
      return this.drawing.labels.length <= 100;
    },
    names() {
      const short = (label) => ([...label].length > 10 ? [...label].slice(0, 9).join("") + "…" : label);
      return this.drawing.labels.length <= 60 ? this.drawing.labels.map(short) : [];
    },
    spots() {
      const { x, y, radius } = this.drawing;
      return x.map((_, i) => `translate(${x[i]} ${y[i]}) scale(${radius / 10})`);
    },
    crowd() {
      if (!this.people || !this.marks || this.people.action.length !== this.spots.length) return [];
      const { action, opinion, addressed, active } = this.people;
      const { target, holdout } = this.marks;
      return action.map((x, i) => ({
        fill: this.colour(opinion[i]),
        classes: {
          adopter: x > 0,
          resister: x < 0,
          torn: x * opinion[i] < 0,
          target: target[i],
          addressed: addressed[i],
          active: active[i],
          holdout: holdout[i] && !this.provisional,
        },
      }));
    },
    scale() {
      return `linear-gradient(to right, ${[-1, -0.5, 0, 0.5, 1].map(this.colour)})`;
    },
    twoLayers() {
      return "communication" in this.drawing.layers;
    },
    shownLayers() {
      const { layers } = this.drawing;
      if (!this.twoLayers) return [["both", layers.influence]];
      return Object.entries(layers).filter(([name]) => [name, "both"].includes(this.layer));
    },
    tieNote() {
      const sum = (count) => this.shownLayers.reduce((total, [, ties]) => total + count(ties), 0);
      const drawn = sum((ties) => ties.from.length), total = sum((ties) => ties.total);
      if (drawn < total) return `${drawn.toLocaleString("en")} of ${total.toLocaleString("en")} ties drawn`;
      return this.twoLayers ? "" : "Both layers have the same ties";
    },
    tiePaths() {
      return this.shownLayers.flatMap(([layer, ties]) =>
        [0, 1, 2].map((grade) => ({
          key: layer + grade,
          layer,
          d: this.lines(ties, (k) => ties.grade[k] === grade),
          width: [0.7, 1.3, 2.6][grade] * (ties.from.length > 1000 ? 0.6 : 1),
          opacity: Math.min(0.6, 12 / Math.sqrt(ties.from.length + 1)) * [0.8, 1, 1.3][grade],
        })),
      );
    },
    pointedTies() {
      if (this.pointed === null) return [];
      return this.shownLayers.map(([layer, ties]) => ({
        layer,
        d: this.lines(ties, (k) => ties.from[k] === this.pointed || ties.to[k] === this.pointed),
      }));
    },
    card() {
      const i = this.pointed;
      if (i === null || !this.crowd[i]) return null;
      const { action, opinion, pull_of_opinions: heard, pull_of_actions: seen } = this.people;
      return {
        label: this.drawing.labels[i],
        action: signed(action[i], 0),
        opinion: signed(opinion[i], 3),
        heard: signed(heard[i], 3),
        seen: signed(seen[i], 3),
        delta: signed(heard[i] + seen[i], 3),
        why: this.why(i),
        hint: `Click to ${this.marks.target[i] ? "remove from" : "add to"} the targets.`,
        place: this.beside(i),
      };
    },
  },
  methods: {
    colour(opinion) {
      const end = opinion < 0 ? AGAINST : IN_FAVOUR, share = 0.85 * Math.abs(opinion) ** 0.7;
      return `rgb(${NEUTRAL.map((white, k) => Math.round(white + (end[k] - white) * share))})`;
    },
    lines(ties, wanted) {
      const { x, y } = this.drawing;
      const line = (a, k) => (wanted(k) ? `M${x[a]} ${y[a]}L${x[ties.to[k]]} ${y[ties.to[k]]}` : "");
      return ties.from.map(line).join("");
    },
    why(i) {
      const action = this.people.action[i], leaning = this.people.leaning[i];
      const start = this.people.addressed[i] ? "Hears the broadcast. " : "";
      if (leaning === 0) return `${start}δ is a tie, so stays at ${signed(action, 0)}.`;
      const outcome = leaning === action ? "stays at" : "when next active switches to";
      return `${start}δ ${leaning > 0 ? ">" : "<"} 0, so ${outcome} ${signed(leaning, 0)}.`;
    },
    beside(i) {
      const { x, y, width, height, radius } = this.drawing;
      const box = this.$refs.picture.getBoundingClientRect();
      const zoom = Math.min(box.width / width, box.height / height);
      const right = x[i] > width / 2, gap = (right ? -1 : 1) * (2 * radius * zoom + 4);
      return {
        left: `${box.width / 2 + (x[i] - width / 2) * zoom + gap}px`,
        top: `${box.height / 2 + (y[i] - height / 2) * zoom}px`,
        transform: `translate(${right ? -100 : 0}%, ${(-100 * y[i]) / height}%)`,
      };
    },
    personAt(event) {
      const person = event.target.closest(".person");
      return person && Number(person.dataset.index);
    },
    point(event) {
      this.pointed = this.personAt(event);
    },
    choose(event) {
      const index = this.personAt(event);
      if (index !== null && this.verdict) this.toggle(index);
    },
  },
};
</script>
