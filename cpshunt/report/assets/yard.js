
// The view of the yard: zoom, pan, and the names of the tracks. The rails are stretched; text keeps its size.
const FULL_PITCH = 31; // the pixels between two tracks at which all is drawn at full size
const ROOMY_PITCH = 24; // from which a name fits between two tracks
const LEAST_PITCH = 6; // below which the names of tracks would hide the trains
const MOST_WIDENING = 3, MOST_PIXELS_A_METRE = 8, MARGINS = [26, 64];

class Route {
  constructor(points) {
    this.points = points;
    this.marks = [0];
    points.slice(1).forEach(([x, y], n) => this.marks.push(this.marks[n] + Math.hypot(x - points[n][0], y - points[n][1])));
    this.length = this.marks.at(-1);
  }

  // Beyond either end the route goes straight on, for a train that is too long.
  at(distance) {
    const n = clamp(this.marks.findLastIndex((mark) => mark <= distance), 0, this.points.length - 2);
    const share = (distance - this.marks[n]) / (this.marks[n + 1] - this.marks[n] || 1);
    return this.points[n].map((value, axis) => value + share * (this.points[n + 1][axis] - value));
  }

  between(from = 0, to = this.length) {
    return [this.at(from), ...this.points.filter((_, n) => from < this.marks[n] && this.marks[n] < to), this.at(to)];
  }

  // A label's place round this distance, as [x, y, angle]. It runs along the route, and `above` it by so much.
  spot(distance, width, above = 0) {
    const [[x, y], [otherX, otherY]] = [this.at(distance - width / 2), this.at(distance + width / 2)];
    const angle = Math.atan((otherY - y) / (otherX - x)) || 0;
    return [(x + otherX) / 2 + above * Math.sin(angle), (y + otherY) / 2 - above * Math.cos(angle), angle];
  }
}

// Where in the picture there is still room for text, in cells of two pixels.
class Room {
  constructor(width, height, taken) {
    Object.assign(this, { width, height, columns: Math.ceil(width / 2) });
    this.taken = taken?.slice() ?? new Uint8Array(this.columns * Math.ceil(height / 2));
  }

  copy() {
    return new Room(this.width, this.height, this.taken);
  }

  holds([x, y]) {
    return x >= 0 && x < this.width && y >= 0 && y < this.height;
  }

  // Take the room for one line of text, if it is free and in view.
  take([x, y, angle], width) {
    const cos = Math.cos(angle), sin = Math.sin(angle), cells = [];
    for (let along = -width / 2; along <= width / 2; along += 2) {
      for (let across = -4; across <= 4; across += 2) {
        const point = [x + along * cos - across * sin, y + along * sin + across * cos];
        const cell = (point[1] >> 1) * this.columns + (point[0] >> 1);
        if (!this.holds(point) || this.taken[cell]) return false;
        cells.push(cell);
      }
    }
    for (const cell of cells) this.taken[cell] = 1;
    return true;
  }
}

const turned = ([x, y, angle]) => `translate(${x} ${y}) rotate(${(angle * 180) / Math.PI})`;

function boxOf(text) {
  const [left, top, right, bottom] = text.split(" ").map(Number);
  return { extent: [right - left || 1, bottom - top || 1], middle: [(left + right) / 2, (top + bottom) / 2] };
}

// The view is fitted to a `box` of the drawing, and then zoomed by a `factor`. `scale` is the pixels for one of the
// drawing's units, along and across.
class YardView {
  constructor(figure) {
    this.figure = figure;
    this.svg = figure.querySelector("svg");
    [this.whole, this.sidings] = [this.svg.dataset.whole, this.svg.dataset.sidings].map(boxOf);
    [this.pitch, this.metre, this.north] = ["pitch", "metre", "north"].map((key) => +this.svg.dataset[key]);
    this.isMap = !isNaN(this.north);
    const lines = all(".tracks > [data-track]", figure).map((path) => path.getAttribute("d").slice(1).split(" "));
    this.captions = all(".captions text", figure).map((element, n) => ({
      element: setAttributes(element, { x: 0, y: 4, "text-anchor": "middle" }),
      points: lines[n].map((point) => point.split(",").map(Number)),
      widths: element.dataset.widths.split(" ").map(Number),
    }));
    setAttributes(figure.querySelector(".captions"), { "font-size": 11 });
    $("yard-in").onclick = () => this.zoom(2);
    $("yard-out").onclick = () => this.zoom(0.5);
    $("yard-all").onclick = () => this.showAll();
    $("yard-sidings").onclick = () => this.show(this.sidings);
    $("to-scale").parentNode.hidden = !this.isMap;
    $("to-scale").checked = !data.traffic;
    $("to-scale").onchange = () => change();
    addEventListener("resize", () => change());
    steer(figure, this);
    // A yard whose tracks would lie close together opens on its sidings, if that shows them much larger.
    const [whole, sidings] = [this.whole, this.sidings].map((box) => this.scaleFor(box)[1]);
    $("yard-sidings").hidden = whole * this.pitch >= ROOMY_PITCH || sidings < 1.25 * whole;
    this.show($("yard-sidings").hidden ? this.whole : this.sidings);
  }

  // The most pixels that the drawing may take up, within its margins.
  get space() {
    const tallest = Math.max(document.documentElement.clientHeight * (this.pixels < NARROW ? 0.52 : 0.72), 200);
    const size = state.printing ? [SHEET.width, SHEET.height] : [Math.max(this.pixels, 240), tallest];
    return size.map((pixels, axis) => pixels - MARGINS[axis]);
  }

  // A yard is long and thin, so it is widened until its tracks lie well apart. A map is never narrowed.
  scaleFor({ extent }) {
    const [width, height] = this.space, full = FULL_PITCH / this.pitch;
    const along = Math.min(width / extent[0], this.isMap ? full : 1.2), across = Math.min(height / extent[1], full);
    return this.isMap ? [Math.min(along, across), Math.min(across, MOST_WIDENING * along)] : [along, across];
  }

  // Work out the size and the scale, and keep the factor and the centre within their limits.
  fit() {
    const [width, tallest] = this.space, { extent, middle } = this.whole, full = FULL_PITCH / this.pitch;
    let [along, across] = this.scaleFor(this.box);
    const height = Math.round(Math.min(extent[1] * this.scaleFor(this.sidings)[1], tallest));
    if (this.isMap && $("to-scale").checked) across = along;
    const least = across < full ? Math.min(along, across) : along, most = Math.max(MOST_PIXELS_A_METRE / this.metre, 4 * along);
    this.leastFactor = Math.min(1, width / extent[0] / along, (height + 1) / extent[1] / across);
    this.factor = clamp(this.factor, this.leastFactor, Math.max(most / least, full / across));
    // A schematic that had to be narrowed is first zoomed across only.
    along = clamp(least * this.factor, Math.min(along, width / extent[0]), most);
    across = Math.min(across * this.factor, Math.max(full, this.isMap ? along : 0));
    this.scale = [along, across];
    this.size = [width + MARGINS[0], height + MARGINS[1]];
    const slack = [width, height + 1].map((pixels, axis) => Math.max(extent[axis] - pixels / this.scale[axis], 0) / 2);
    this.centre = this.centre.map((centre, axis) => clamp(centre, middle[axis] - slack[axis], middle[axis] + slack[axis]));
    this.pansUpAndDown = slack[1] * across > 2;
  }

  show(box) {
    Object.assign(this, { box, centre: box.middle, factor: 1 });
    this.fit();
    change();
  }

  project(point) {
    return point.map((value, axis) => (value - this.centre[axis]) * this.scale[axis] + this.size[axis] / 2);
  }

  pan(...shift) {
    this.centre = this.centre.map((centre, axis) => centre - shift[axis] / this.scale[axis]);
    this.fit();
    change();
  }

  // Zoom round a place in the picture; or else round the `target` that the trains give, or the middle.
  zoom(factor, ...place) {
    if (!place.length) [this.centre, place] = [this.target?.() ?? this.centre, this.size.map((size) => size / 2)];
    const offset = place.map((pixel, axis) => pixel - this.size[axis] / 2);
    const fixed = offset.map((pixels, axis) => this.centre[axis] + pixels / this.scale[axis]);
    this.factor *= factor;
    this.fit();
    this.centre = fixed;
    this.pan(...offset);
  }

  showAll() {
    this.show(this.whole);
  }

  bringIntoView(point) {
    const outside = this.project(point).map((pixel, axis) => Math.abs(pixel / this.size[axis] - 0.5) > 0.42);
    this.centre = this.centre.map((centre, axis) => (outside[axis] ? point[axis] : centre));
  }

  // Draw the view if it has changed. `key` tells one view from another.
  paint() {
    this.fit();
    const key = `${this.size} ${this.scale} ${this.centre}`, [width, height] = this.size;
    if (key === this.key) return;
    this.key = key;
    const gap = (this.gap = this.pitch * this.scale[1]);
    this.roomy = gap >= ROOMY_PITCH;
    setAttributes(this.svg, { viewBox: `0 0 ${width} ${height}`, width, height });
    this.svg.style.setProperty("--track", `${clamp(gap * 0.28, 1.7, 5)}px`);
    this.svg.querySelector(".ground").setAttribute("transform", `translate(${this.project([0, 0])}) scale(${this.scale})`);
    this.svg.classList.toggle("dense", !this.roomy && !!data.traffic);
    this.figure.classList.toggle("zoomed", this.factor > 1 && this.pansUpAndDown);
    $("yard-out").ariaDisabled = this.factor === this.leastFactor;
    $("yard-all").ariaDisabled = this.factor === 1 && this.box === this.whole;
    this.room = new Room(width, height);
    this.paintRuler();
    const ends = this.captions.flatMap((caption) => this.placeCaption(caption));
    this.svg.querySelector(".ends").replaceChildren(...ends);
  }

  paintRuler() {
    const [width, height] = this.size, [along, across] = this.scale, least = 40 / (along * this.metre);
    const metres = [1, 2, 5, 10].map((n) => n * 10 ** Math.floor(Math.log10(least))).find((n) => n >= least);
    const pixels = metres * along * this.metre, ruler = this.svg.querySelector(".ruler"), widening = across / along;
    const text = `${metres} m${this.isMap && widening > 1.05 ? `, widened ${widening.toFixed(1)} times` : ""}`;
    ruler.setAttribute("transform", `translate(${width - 8} ${height - 6})`);
    ruler.querySelector("path").setAttribute("d", `M0-4v4h${-pixels}v-4`);
    setText(setAttributes(ruler.querySelector("text"), { x: -pixels - 6 }), text);
    const taken = pixels + 6.5 * text.length;
    this.room.take([width - 10 - taken / 2, height - 9, 0], taken);
    if (!this.isMap) return;
    const compass = this.svg.querySelector(".compass"), angle = Math.atan2(across * Math.sin(this.north), along * Math.cos(this.north));
    this.room.take([24, height - 14, 0], 36);
    compass.setAttribute("transform", `translate(30 ${height - 14})`);
    compass.querySelector("path").setAttribute("transform", turned([0, 0, angle]));
  }

  // Put a track's name at the first free place along it, from the left. Where tracks lie close together, a name
  // lies on its track, or better beyond its buffer stop. Returns the mark of its A end, if any.
  placeCaption({ element, points, widths: [brief, whole] }) {
    const seen = points.map((point) => this.project(point));
    const inView = this.size.every((size, axis) => seen.some((p) => p[axis] > 0) && seen.some((p) => p[axis] < size));
    element.style.display = "none";
    if (!inView || (data.traffic && this.gap < LEAST_PITCH)) return [];
    const backwards = seen[0][0] > seen.at(-1)[0], route = new Route(backwards ? [...seen].reverse() : seen);
    const put = (distance, need) => {
      const spot = route.spot(distance, Math.min(need, route.length) || 1, this.roomy ? 13 : 0);
      if (!this.room.holds(spot) || !this.room.take(spot, need + 4)) return false;
      setAttributes(element, { transform: turned(spot), class: need === whole ? "" : "brief" }).style.display = "";
      return true;
    };
    const along = (need) => {
      const first = Math.min(need / 2 + (this.roomy ? 2 : 6), route.length / 2), last = Math.max(route.length - need / 2, first);
      for (let distance = first; distance <= last; distance += Math.max(6, last / 1000)) if (put(distance, need)) return true;
    };
    const { stop } = element.dataset, beyond = (stop === "a") !== backwards ? -brief / 2 - 6 : route.length + brief / 2 + 6;
    const placed = this.roomy ? whole <= route.length + 24 && along(whole) : stop && put(beyond, brief);
    if (!placed) along(brief);
    const [x, y] = new Route(seen).spot(4, 2, -8);
    return this.roomy ? [svgElement("text", { x, y: y + 3 }, "A")] : [];
  }
}

const yardView = $("yard") && new YardView($("yard").querySelector("figure"));
if (yardView && !data.traffic) painters.push(() => yardView.paint());
