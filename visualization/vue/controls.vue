<!-- The settings. `draft` and `request` hold what is being typed until it is sent. -->
<template>
  <aside class="panel controls">
    <section>
      <h2>Network</h2>
      <select aria-label="Network" :value="coming" @change="pick($event.target.value)">
        <option v-if="!listed(coming)" :value="coming">Your own choice</option>
        <option v-for="item in menu" :key="item.source" :value="item.source">{{ item.title }}</option>
      </select>
      <input v-model="request.source" aria-label="Name or generator" spellcheck="false"
        title="A name or a generator. Edit it and press Enter." @change="load(request)" />
      <div class="pair">
        <button @click="$refs.file.click()">Upload a file…</button>
        <button :aria-expanded="String(reading)" @click="reading = !reading">
          Options {{ reading ? "▴" : "▾" }}
        </button>
      </div>
      <input ref="file" type="file" hidden @change="send($event.target)" />
      <p v-if="complaint" class="hint bad" role="alert">{{ complaint }}</p>
      <template v-if="reading">
        <label v-for="(text, name) in flags" :key="name" class="flag">
          <input v-model="request[name]" type="checkbox" @change="load(request)" />{{ text }}
        </label>
        <label v-for="(field, name) in texts" :key="name" class="field wide">
          <span>{{ field.label }}</span>
          <input v-model="request[name]" :placeholder="field.example" @change="load(request)" />
        </label>
      </template>
    </section>

    <section>
      <h2>People</h2>
      <div v-for="(trait, name) in traits" :key="name" class="trait">
        <span><b>{{ trait.letter }}</b> {{ trait.meaning }}</span>
        <input v-model="draft[name]" type="range" min="0.01" max="1" step="0.01"
          :aria-label="trait.letter + ' slider'" @change="commit(name)" />
        <input v-model="draft[name]" inputmode="decimal" :aria-label="trait.letter"
          @change="commit(name)" />
      </div>
      <p v-if="people_file" class="hint">The people file overrides these where it has values.</p>
    </section>

    <section v-for="(fields, title) in groups" :key="title">
      <h2>{{ title }}</h2>
      <label v-for="(field, name) in fields" :key="name" class="field" :title="field.help">
        <span>{{ field.label }}</span>
        <select v-if="choices[name]" v-model="draft[name]" :aria-label="field.label"
          @change="commit(name)">
          <option v-for="choice in choices[name]" :key="choice">{{ choice }}</option>
        </select>
        <input v-else v-model="draft[name]" inputmode="decimal" :aria-label="field.label"
          :placeholder="field.empty" :disabled="field.random && values.scheduler !== 'bernoulli'"
          @change="commit(name)" />
      </label>
      <p v-if="fields.budget && budget_note" class="hint">{{ budget_note }}</p>
    </section>
  </aside>
</template>

<script>
module.exports = {
  data: () => ({
    draft: {},
    request: {},
    reading: false,
    complaint: "",
    flags: {
      directed: "Directed: “a b” means a listens to b",
      reverse: "Reversed: b listens to a",
      unweighted: "Drop the weights",
      respondents_only: "Drop those who were named but not asked",
      join_spellings: "Take “Oda” and “oda” for one person",
      largest_component: "Keep the largest component",
    },
    texts: {
      columns: { label: "Columns", example: "source,target,weight" },
      weight: { label: "Weight", example: "a column's name" },
      layers: { label: "Layers", example: "actions,opinions" },
      missing: { label: "Missing", example: "0 or 9,10" },
      within: { label: "Within", example: "village" },
      only: { label: "Only", example: "village=1" },
      split: { label: "Split", example: "commas" },
      encoding: { label: "Encoding", example: "cp1251" },
    },
    traits: {
      lambda_: { letter: "λ", meaning: "opinion follows own action" },
      beta: { letter: "β", meaning: "opinions outweigh conformity" },
    },
    groups: {
      Broadcast: {
        policy: { label: "Policy", help: "Whom the broadcaster addresses at each step" },
        budget: { label: "Budget", help: "The most that adaptive addresses at once", empty: "the set's size" },
        method: { label: "Method", help: "How Search looks for a small set" },
        variant: { label: "Variant", help: "exact agrees with simulation; paper is as printed" },
      },
      Activation: {
        scheduler: { label: "Scheduler", help: "Who moves when" },
        activation_probability: { label: "Chance p", help: "Of being active in a step", random: true },
        window: { label: "Window T", help: "Everyone is active in any T steps in a row", random: true },
        seed: { label: "Seed", help: "Fixes the search and the activations" },
      },
    },
  }),
  created() {
    this.draft = { ...this.values };
    this.request = { ...this.shown };
  },
  watch: {
    values(now, before) {
      for (const name in now) if (now[name] !== before[name]) this.draft[name] = now[name];
    },
    refusals() {
      this.draft = { ...this.values };
    },
    shown() {
      this.request = { ...this.shown };
    },
  },
  methods: {
    commit(name) {
      if (this.coming === this.shown.source) this.request = { ...this.shown };
      this.change({ name, value: this.draft[name] });
    },
    listed(source) {
      return this.menu.find((item) => item.source === source);
    },
    pick(source) {
      this.complaint = "";
      this.request = { ...this.listed(source) };
      this.load(this.request);
    },
    async send(input) {
      const [file] = input.files;
      if (!file) return;
      const tooLarge = file.size > this.most_bytes;
      this.complaint = tooLarge
        ? `${file.name} is over ${this.most_bytes / 1e6} MB. Zip it, or give it to serve --network.`
        : "";
      if (!tooLarge) {
        this.request = { source: file.name };
        this.upload(file.name, [await file.arrayBuffer()]);
      }
      input.value = "";
    },
  },
};
</script>
