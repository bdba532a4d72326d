
// The charts against time. Each is laid out for the width that it has, so that its text never shrinks.
const [LEFT, RIGHT, WIDTH] = data.frame;
const TICK_PIXELS = 68;

class Chart {
  constructor(figure) {
    this.svg = figure.querySelector("svg");
    this.cursor = figure.querySelector(".cursor");
    [this.top, this.bottom] = [+this.svg.dataset.top, +this.svg.dataset.bottom];
    this.height = this.svg.viewBox.baseVal.height;
    this.pins = all("[data-x]", figure).map((element) => ({
      element,
      numbers: element.dataset.x.split(" ").map(Number),
      isLabel: element.tagName === "text",
      shown: true,
    }));
    this.shapes = all(".stretch rect, .links path", figure).map((element) => {
      const { x, width } = element.getBBox();
      return { element, start: x, end: x + width, shown: true };
    });
    this.headings = all("[data-narrow]", figure).map((element) => [element.firstChild, element.firstChild.data, element.dataset.narrow]);
    Object.assign(this.cursor.style, { top: `${this.top}px`, height: `${this.bottom - this.top}px` });
    // A tall chart is printed upright, and one that is taller still on several sheets.
    const upright = this.height > 1.3 * SHEET.height, long = this.height > 1.45 * UPRIGHT.height;
    figure.closest("section").classList.toggle("upright", upright);
    figure.closest("section").classList.toggle("long", long);
    this.printed = upright ? Math.round(UPRIGHT.width * (long ? 1.2 : Math.max(this.height / UPRIGHT.height, 1))) : SHEET.width;
    steer(figure, this);
  }

  timeAt(x) {
    return state.from + clamp((x - this.left) / this.plot, 0, 1) * state.span;
  }

  pan(dx) {
    change({ from: state.from - (dx * state.span) / this.plot });
  }

  zoom(factor, x) {
    zoomTime(factor, x && this.timeAt(x));
  }

  showAll() {
    change({ span: WHOLE });
  }

  tap(x) {
    if (x >= this.left - 10) change({ time: Math.round(this.timeAt(x)) });
  }

  layOut(width) {
    const narrow = width < NARROW;
    this.width = width;
    this.left = narrow ? +this.svg.dataset.narrowLeft : LEFT;
    this.plot = width - this.left - (narrow ? 12 : WIDTH - RIGHT);
    setAttributes(this.svg, { viewBox: `0 0 ${width} ${this.height}`, width }).classList.toggle("narrow", narrow);
    setAttributes(this.svg.querySelector("svg"), { x: this.left - 10, width: this.plot + 20 });
    setAttributes(this.svg.querySelector(".axis"), { transform: `translate(${this.left})` });
    for (const [node, whole, short] of this.headings) node.data = narrow ? short : whole;
  }

  paint() {
    const width = state.printing ? this.printed : Math.max(this.pixels, 240);
    if (width !== this.width) this.layOut(width);
    const { plot } = this, share = (state.time - state.from) / state.span;
    this.cursor.hidden = share < 0 || share > 1;
    this.cursor.style.transform = `translateX(${this.left + share * plot}px)`;
    const view = `${state.from} ${state.span} ${width}`;
    if (view === this.view) return;
    this.view = view;
    this.svg.classList.toggle("wide", state.span > 3 * DAY);
    const scale = ((WHOLE / state.span) * plot) / (RIGHT - LEFT), shift = ((data.start - state.from) / state.span) * plot;
    this.svg.querySelector(".stretch").setAttribute("transform", `translate(${shift}) scale(${scale} 1)`);
    const toView = (x) => x * scale + shift;
    for (const shape of this.shapes) show(shape, toView(shape.end) >= -10 && toView(shape.start) <= plot + 10);
    for (const pin of this.pins) show(pin, (pin.isLabel ? placeLabel : placeSymbol)(pin, toView, plot + 10));
    this.svg.querySelector(".axis").replaceChildren(...this.ticks());
  }

  *ticks() {
    const least = (state.span * TICK_PIXELS) / this.plot, longest = data.steps.at(-1);
    const step = data.steps.find((step) => step >= least) ?? Math.ceil(least / longest) * longest;
    for (let time = Math.ceil(state.from / step) * step; time <= state.from + state.span; time += step) {
      const x = ((time - state.from) / state.span) * this.plot, stroke = time % DAY ? "#d5dae0" : "#5a6673";
      yield svgElement("path", { d: `M${x} ${this.top - 3}V${this.bottom + 3}`, stroke, "stroke-width": 0.7 });
      const text = clock(time, true), middle = Math.min(x, this.width - this.left - 3.5 * text.length);
      for (const y of [this.top - 7, this.bottom + 15]) yield svgElement("text", { x: middle, y }, text);
    }
  }
}

// What is out of view is taken out of the layout, so that a long plan costs no more than a short one.
function show(item, shown) {
  if (shown !== item.shown) item.element.style.display = shown ? "" : "none";
  item.shown = shown;
}

function placeSymbol({ element, numbers: [home, y] }, toView, edge) {
  const x = toView(home);
  if (x < -10 || x > edge) return false;
  element.setAttribute("d", element.getAttribute("d").replace(/^M[^m]*/, `M${x} ${y}`));
  return true;
}

// The label of a bar that begins out of view stays at the edge. One that may stand `after` its bar does so
// only while the bar is too short for it.
function placeLabel({ element, numbers: [start, end, inset, short, long, after] }, toView, edge) {
  const x = Math.max(toView(start), -10), room = Math.min(toView(end), edge) - x;
  if (room < short || (element.dataset.fixed && toView(start) < -10)) return false;
  if (after !== undefined && x - Math.max(toView(after), -10) >= short) return false;
  setText(element, room < long ? element.dataset.short : element.dataset.long);
  element.setAttribute("x", x + inset);
  return true;
}

for (const chart of all(".timeline").map((figure) => new Chart(figure))) painters.push(() => chart.paint());
