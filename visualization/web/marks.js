// What a person and a tie look like. A person is drawn about the origin, with a radius of 10.

const INK = "#1c2733", MUTED = "#566573";
const AGAINST = [230, 130, 20], IN_FAVOUR = [30, 125, 195];

const circle = (r, x = 0, y = 0) => `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0z`;
const DISC = circle(9), DIAMOND = "M0-14L14 0L0 14L-14 0z", SQUARE = "M-9-9h18v18h-18z";
const HALO = circle(17.5), FOCUS = circle(20);
const RING = [circle(14), { stroke: INK, "stroke-width": 1.8 }];
const CROSS = ["M-4-4L4 4M4-4L-4 4", { stroke: INK, "stroke-width": 1.8 }];
const SPARK = [circle(3.2, 8, -8), { fill: INK, stroke: "#fff", "stroke-width": 1 }];

const TIES = {
  both: { stroke: "#7c8a97" },
  influence: { stroke: "#7d4a9e" },
  communication: { stroke: "#00805c", "stroke-dasharray": [5, 3] },
};
const UNMAPPED = { stroke: "#d0021b", opacity: 0.85 };

// Each mark's words, and a person who bears it.
const LEGEND = {
  resister: ["acts −1", { resister: true }],
  adopter: ["acts +1", { adopter: true }],
  torn: ["against own opinion", { torn: true, resister: true, opinion: 0.6 }],
  target: ["target", { target: true }],
  addressed: ["addressed", { addressed: 1 }],
  active: ["just active", { active: true }],
  holdout: ["holds out", { holdout: true }],
  stubborn: ["stubborn", { stubborn: true }],
};

function colourOf(opinion) {
  const share = 0.85 * Math.abs(opinion) ** 0.7;
  return `rgb(${(opinion < 0 ? AGAINST : IN_FAVOUR).map((end) => Math.round(255 + (end - 255) * share))})`;
}

function shapesOf(person) {
  const outline = person.adopter ? "#004f86" : person.resister ? "#b85400" : "#9aa6b1";
  const body = person.stubborn ? SQUARE : person.torn ? DIAMOND : DISC;
  return [
    person.addressed && [HALO, { fill: "#009e73", opacity: 0.15 + 0.3 * person.addressed }],
    person.target && RING,
    [body, { fill: colourOf(person.opinion || 0), stroke: outline, "stroke-width": 3 }],
    person.holdout && CROSS,
    person.active && SPARK,
  ].filter(Boolean);
}

// Grades 0 to 2 are strengths, and 3 is a tie that is not on the map. Many ties are drawn fainter.
function styleOfTies(layer, grade, count) {
  const width = [0.5, 0.9, 1.8, 1.4][grade] * (count > 1000 ? 0.5 : 1);
  const opacity = Math.min(0.6, 0.1 + 12 / Math.sqrt(count + 1)) * [0.8, 1, 1.3, 1][grade];
  return { ...TIES[layer], "stroke-width": width, opacity, ...(grade === 3 && UNMAPPED) };
}
