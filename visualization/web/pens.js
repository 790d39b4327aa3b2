// Two pens with the same methods. Whatever is drawn with one looks the same with the other.
// A style is a set of SVG attributes: fill, stroke, stroke-width, stroke-dasharray and opacity.

const FONT = "Roboto, system-ui, sans-serif";

// Make an element. Strings among its children become text, never markup.
function html(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element[name] = value;
    else element.setAttribute(name, value);
  }
  element.append(...children.flat().filter(Boolean));
  return element;
}

function download(name, blob) {
  const link = html("a", { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

class SvgPen {
  constructor() {
    this.surface = svg("svg", { "font-family": FONT, "stroke-linejoin": "round" });
  }

  clear(width, height) {
    filled(this.surface, { width, height, viewBox: `0 0 ${width} ${height}` }, []).replaceChildren();
  }

  // Each line is [x1, y1, x2, y2].
  lines(lines, style, name) {
    const d = lines.map((line) => line.map((at, k) => "M L "[k] + at.toFixed(1)).join("")).join("");
    this.surface.append(svg("path", { d, fill: "none", class: name, ...style }));
  }

  // Each shape is [a path about the origin, its style]. `describe` gives the group's attributes.
  figure(shapes, x, y, scale, describe = () => ({})) {
    const transform = `translate(${x.toFixed(1)} ${y.toFixed(1)}) scale(${scale.toFixed(3)})`;
    const paths = shapes.map(([d, style]) => svg("path", { d, fill: "none", ...style }));
    this.surface.append(svg("g", { transform, ...describe() }, paths));
  }

  text(text, x, y, { size, fill, weight = 400, centred = true }) {
    const type = { "font-size": size, "font-weight": weight, "text-anchor": centred ? "middle" : "start" };
    const outline = { stroke: "#fff", "stroke-width": 3, "paint-order": "stroke" };
    const wellFormed = text.replace(/[\x00-\x1f]/g, " "); // XML has no place for control characters.
    this.surface.append(svg("text", { x, y, fill, class: "name", ...type, ...outline }, wellFormed));
  }
}

class CanvasPen {
  constructor(sharpness) {
    this.surface = html("canvas");
    this.ink = this.surface.getContext("2d");
    this.sharpness = sharpness;
    this.paths = {};
  }

  clear(width, height) {
    this.pixels = this.sharpness || devicePixelRatio;
    Object.assign(this.surface, { width: width * this.pixels, height: height * this.pixels });
    this.ink.lineJoin = "round";
  }

  lines(lines, style) {
    const path = new Path2D();
    for (const [x1, y1, x2, y2] of lines) path.moveTo(x1, y1), path.lineTo(x2, y2);
    this.moveTo(0, 0, 1);
    this.ink.setLineDash(style["stroke-dasharray"] || []);
    this.paint(path, style);
    this.ink.setLineDash([]);
  }

  figure(shapes, x, y, scale) {
    this.moveTo(x, y, scale);
    for (const [d, style] of shapes) this.paint((this.paths[d] ||= new Path2D(d)), style);
  }

  text(text, x, y, { size, fill, weight = 400, centred = true }) {
    this.moveTo(x, y, 1);
    const type = { font: `${weight} ${size}px ${FONT}`, textAlign: centred ? "center" : "left" };
    Object.assign(this.ink, type, { globalAlpha: 1, lineWidth: 3, strokeStyle: "#fff", fillStyle: fill });
    this.ink.strokeText(text, 0, 0);
    this.ink.fillText(text, 0, 0);
  }

  moveTo(x, y, scale) {
    const { pixels } = this;
    this.ink.setTransform(pixels * scale, 0, 0, pixels * scale, pixels * x, pixels * y);
  }

  paint(path, style) {
    const { ink } = this;
    ink.globalAlpha = style.opacity ?? 1;
    if (style.fill) (ink.fillStyle = style.fill), ink.fill(path);
    if (style.stroke) (ink.strokeStyle = style.stroke), (ink.lineWidth = style["stroke-width"]), ink.stroke(path);
  }
}
