<!-- The controls that controls.py declares. `draft` and `request` hold what is typed until it is sent. -->
<template>
  <aside class="panel controls">
    <section>
      <h2>Network</h2>
      <select aria-label="Network" :value="coming" @change="pick($event.target.value)">
        <option v-if="!listed(coming)" :value="coming">Your own choice</option>
        <option v-for="{ title, request } in menu" :key="request.network" :value="request.network">{{ title }}</option>
      </select>
      <input v-model="request.network" aria-label="Name or generator" spellcheck="false"
        title="A name or a generator. Edit it and press Enter." @change="load(request)" />
      <div class="pair">
        <button @click="browse('network')">Upload a file…</button>
        <button :aria-expanded="String(reading)" @click="reading = !reading">Options {{ reading ? "▴" : "▾" }}</button>
      </div>
      <input ref="file" type="file" hidden @change="send($event.target)" />
      <p v-if="complaint" class="hint bad" role="alert">{{ complaint }}</p>
      <template v-for="(extra, name) in extras">
        <div v-if="reading || request[name]" :key="name" class="extra" :title="extra.help">
          <span>{{ extra.label }}</span>
          <input v-model="request[name]" :aria-label="extra.label" :placeholder="extra.empty" @change="load(request)" />
          <button :aria-label="'Upload: ' + extra.label" @click="browse(name)">Upload…</button>
        </div>
      </template>
      <label v-for="field in reading ? fields.reading : []" :key="field.name" :class="field.kind" class="field" :title="field.help">
        <span>{{ field.label }}</span>
        <input v-if="field.kind === 'tick'" v-model="request[field.name]" type="checkbox" true-value="yes"
          false-value="no" @change="load(request)" />
        <input v-else v-model="request[field.name]" :placeholder="field.empty" @change="load(request)" />
      </label>
    </section>

    <details v-for="group in fields.groups" :key="group.title" :open="opened[group.title]"
      @toggle="$set(opened, group.title, $event.target.open)">
      <summary>{{ group.title }}</summary>
      <section>
        <template v-for="{ name, kind, label, help, empty, choices } in group.fields">
          <div v-if="sliders.includes(name)" :key="name" class="trait">
            <span><b>{{ label }}</b> {{ help }}</span>
            <input v-model="draft[name]" type="range" min="0.01" max="1" step="0.01"
              :aria-label="label + ' slider'" @change="commit(name)" />
            <input v-model="draft[name]" inputmode="decimal" :aria-label="label" @change="commit(name)" />
          </div>
          <label v-else :key="name" :class="kind" class="field" :title="help">
            <span>{{ label }}</span>
            <select v-if="kind === 'menu'" v-model="draft[name]" :aria-label="label" @change="commit(name)">
              <option v-for="choice in choices" :key="choice">{{ choice }}</option>
            </select>
            <input v-else-if="kind === 'tick'" v-model="draft[name]" type="checkbox" true-value="yes"
              false-value="no" @change="commit(name)" />
            <input v-else v-model="draft[name]" :inputmode="kind === 'number' ? 'decimal' : 'text'" :aria-label="label"
              :placeholder="empty" :disabled="forBernoulli.includes(name) && values.scheduler !== 'bernoulli'"
              @change="commit(name)" />
          </label>
          <p v-if="notes[name]" :key="name + ' note'" class="hint">{{ notes[name] }}</p>
        </template>
      </section>
    </details>
  </aside>
</template>

<script>
module.exports = {
  data: () => ({
    draft: {},
    request: {},
    reading: false,
    complaint: "",
    opened: { People: true, Broadcast: true },
    sliders: ["lambda_", "beta"],
    forBernoulli: ["activation_probability", "window"],
    extras: {
      communication: {
        label: "Second layer",
        empty: "the same ties",
        help: "An upload or a generator. People hear opinions on it, and watch actions on the first.",
      },
      people: {
        label: "Table of people",
        empty: "none",
        help: "Columns: label, and any of lambda, beta, action, opinion, stubborn and cost.",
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
      this.request = { ...this.shown, network: this.request.network };
    },
    shown() {
      this.request = { ...this.shown };
    },
    in_use(titles) {
      for (const title of titles) this.$set(this.opened, title, true);
    },
  },
  methods: {
    commit(name) {
      if (this.coming === this.shown.network) this.request = { ...this.shown };
      this.change({ name, value: this.draft[name] });
    },
    listed(network) {
      return this.menu.find((item) => item.request.network === network);
    },
    pick(network) {
      this.complaint = "";
      this.request = { ...this.listed(network).request };
      this.load(this.request);
    },
    browse(role) {
      this.role = role;
      this.$refs.file.click();
    },
    async send(input) {
      const [file] = input.files, { role } = this;
      if (!file) return;
      const tooLarge = file.size > this.most_bytes;
      this.complaint = tooLarge ? `${file.name} is over ${this.most_bytes / 1e6} MB. Zip it, or give it to coevo-abm serve.` : "";
      if (!tooLarge) {
        if (role === "network") this.request = { network: file.name };
        this.upload({ name: file.name, role }, [await file.arrayBuffer()]);
      }
      input.value = "";
    },
  },
};
</script>
