<!-- The bar along the top: web/transport.js, any work under way, and the address of the set-up. -->
<template>
  <header class="panel toolbar" :data-run="clock.run" :data-busy="task || !clock.ready ? 'yes' : 'no'">
    <h1>coevo-abm</h1>
    <div ref="transport" class="transport"></div>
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
  mounted() {
    const Transport = new Function(`${this.script}; return Transport`)();
    const { step, seek } = this;
    this.transport = new Transport(this.$refs.transport, { step, seek, reset: () => this.reset() });
    this.transport.show(this.clock);
    document.title = "coevo-abm";
    addEventListener("hashchange", this.followAddress);
    this.followAddress();
  },
  beforeDestroy() {
    this.transport.pause();
    removeEventListener("hashchange", this.followAddress);
  },
  watch: {
    clock(now, before) {
      if (now.run !== before.run || now.refusals !== before.refusals) this.transport.pause();
      if (now.tick !== before.tick) this.transport.answered();
      this.transport.show(now);
    },
    link(link) {
      history.replaceState(history.state, "", location.href.split("#")[0] + (link && `#${link}`));
    },
  },
  methods: {
    followAddress() {
      this.open(location.hash);
    },
  },
};
</script>
