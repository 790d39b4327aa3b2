// Draw a network as a camera sees it, with any pen.

const MOST_NAMES = 60; // With more in sight, only targets are named, and only where there is room.
const CLOSE_UP = 11; // Zooming enlarges people up to this radius in pixels, and then only parts them.

class Painter {
  constructor(camera) {
    this.camera = camera;
    this.layer = "both";
  }

  get radius() {
    const { scale, zoom } = this.camera, grown = this.drawing.radius * scale;
    return Math.min(grown, Math.max(grown / zoom, CLOSE_UP));
  }

  get layers() {
    const { layers } = this.drawing;
    if (!layers.communication) return [["both", layers.influence]];
    return Object.entries(layers).filter(([name]) => [name, "both"].includes(this.layer));
  }

  // The marks that someone bears, by their names in the legend.
  person(i) {
    const { people, marks } = this, action = people.action[i], opinion = people.opinion[i];
    return {
      opinion,
      adopter: action > 0,
      resister: action < 0,
      torn: action * opinion < 0,
      addressed: people.gamma[i],
      active: people.active[i],
      target: marks.target[i],
      holdout: marks.holdout[i],
      stubborn: marks.stubborn[i],
    };
  }

  // Each person in sight, as [index, x, y].
  inSight() {
    const { camera } = this, margin = 2 * this.radius;
    const everyone = this.drawing.x.map((_, i) => [i, ...camera.placeOf(i)]);
    return everyone.filter(([, x, y]) => camera.sees([x, y], margin));
  }

  drawTies(pen) {
    for (const [layer, ties] of this.layers) {
      for (const grade of new Set(ties.grade)) {
        const style = styleOfTies(layer, grade, ties.from.length);
        pen.lines(this.lines(ties, (k) => ties.grade[k] === grade), style, grade === 3 ? "unmapped" : layer);
      }
    }
  }

  drawPeople(pen) {
    const seen = this.inSight(), scale = this.radius / 10;
    for (const [i, x, y] of seen) {
      const person = this.person(i);
      pen.figure(shapesOf(person), x, y, scale, () => ({
        class: ["person", ...Object.keys(LEGEND).filter((mark) => person[mark])].join(" "),
        "data-index": i,
      }));
    }
    const size = Math.max(10, Math.min(15, 1.3 * this.radius));
    for (const [i, x, y] of this.toName(seen)) {
      const letters = [...this.drawing.labels[i]];
      const name = letters.length > 12 ? letters.slice(0, 11).join("") + "…" : letters.join("");
      const style = this.marks.target[i] ? { fill: INK, weight: 700 } : { fill: MUTED };
      pen.text(name, x, y + 1.5 * this.radius + 0.85 * size, { size, ...style });
    }
  }

  // Ring someone, and pick out their ties.
  drawFocus(pen, i) {
    for (const [layer, ties] of this.layers) {
      const style = { ...TIES[layer], ...(layer === "both" && { stroke: INK }), "stroke-width": 1.5, opacity: 0.8 };
      pen.lines(this.lines(ties, (k) => ties.from[k] === i || ties.to[k] === i), style, layer);
    }
    const ring = [FOCUS, { stroke: "#0b63a8", "stroke-width": 3 }];
    pen.figure([ring, ...shapesOf(this.person(i))], ...this.camera.placeOf(i), Math.max(this.radius, 5) / 10);
  }

  // The marks that need explaining here.
  get legend() {
    const isBorne = (mark) => !["holdout", "stubborn"].includes(mark) || this.marks[mark].includes(1);
    return Object.keys(LEGEND).filter(isBorne).map((mark) => LEGEND[mark]);
  }

  // Draw a picture that can stand alone: on white, with the legend and a caption under it.
  drawAll(pen, caption) {
    const { width, height } = this.camera, line = 24;
    let left = 8, top = height + line / 2;
    const key = this.legend.map(([words, person]) => {
      const room = 36 + 6.5 * words.length;
      if (left + room > width) (left = 8), (top += line);
      left += room;
      return [words, person, left - room, top];
    });
    const bottom = top + 1.5 * line, white = (from) => [[`M0 ${from}H${width}V${bottom}H0z`, { fill: "#fff" }]];
    const type = { size: 12, fill: INK, centred: false };
    pen.clear(width, bottom);
    pen.figure(white(0), 0, 0, 1);
    this.drawTies(pen);
    this.drawPeople(pen);
    pen.figure(white(height), 0, 0, 1);
    for (const [words, person, x, y] of key) {
      pen.figure(shapesOf(person), x + 10, y, 0.6);
      pen.text(words, x + 24, y + 4, type);
    }
    pen.text(caption, 10, top + line + 2, type);
  }

  lines(ties, wanted) {
    const { camera } = this, lines = [];
    ties.from.forEach((from, k) => wanted(k) && lines.push([...camera.placeOf(from), ...camera.placeOf(ties.to[k])]));
    return lines;
  }

  toName(seen) {
    if (seen.length <= MOST_NAMES || this.radius >= CLOSE_UP && this.camera.zoom > 1) return seen;
    const targets = seen.filter(([i]) => this.marks.target[i]);
    if (targets.length <= MOST_NAMES) return targets;
    const named = [];
    for (const target of targets) {
      const [, x, y] = target;
      if (named.every(([, u, v]) => Math.abs(x - u) > 70 || Math.abs(y - v) > 45)) named.push(target);
    }
    return named;
  }
}
