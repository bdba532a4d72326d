// The clock, the zoom of the charts, and following. Names reach the page only through textContent.
const $ = (id) => document.getElementById(id);
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const data = JSON.parse($("data").textContent);
const [LEFT, RIGHT, WIDTH] = data.frame;
const PLOT = RIGHT - LEFT, DAY = 86400, WHOLE = data.end - data.start, NARROWEST = Math.min(600, WHOLE);
const state = { time: data.start, from: data.start, span: WHOLE, followed: "", playing: false };
const painters = [];

function svgElement(name, attributes = {}, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.textContent = text;
  return element;
}

function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

function clock(time, onAxis) {
  const day = Math.floor(time / DAY), rest = Math.floor(time - day * DAY);
  const text = new Date(rest * 1000).toISOString().slice(11, onAxis || data.firstDay ? 16 : 19);
  if (!data.firstDay) return day ? `${text}${day > 0 ? "+" : ""}${day}` : text;
  const date = new Date(Date.parse(data.firstDay) + day * DAY * 1000).toISOString().slice(0, 10);
  return onAxis ? (rest ? text : date) : `${date} ${text}`;
}

// However many events come, the page is drawn once a frame.
let queued = false;
function change(news) {
  Object.assign(state, news);
  state.time = clamp(state.time, data.start, data.end);
  state.span = clamp(state.span, NARROWEST, WHOLE);
  state.from = clamp(state.from, data.start, data.end - state.span);
  if (queued) return;
  queued = true;
  requestAnimationFrame(() => {
    queued = false;
    for (const paint of painters) paint();
  });
}

function goTo(time) {
  const inView = state.from <= time && time <= state.from + state.span;
  change({ time, from: inView ? state.from : time - state.span / 10 });
}

function zoom(factor, around) {
  const span = clamp(state.span / factor, NARROWEST, WHOLE);
  change({ span, from: around - ((around - state.from) * span) / state.span });
}

class Chart {
  constructor(figure) {
    this.figure = figure;
    this.svg = figure.querySelector("svg");
    this.cursor = figure.querySelector(".cursor");
    [this.top, this.bottom] = [+this.svg.dataset.top, +this.svg.dataset.bottom];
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
    this.view = `${data.start} ${WHOLE}`;
    const height = this.svg.viewBox.baseVal.height;
    this.cursor.style.top = `${(100 * this.top) / height}%`;
    this.cursor.style.height = `${(100 * (this.bottom - this.top)) / height}%`;
    new ResizeObserver(([entry]) => {
      this.pixels = entry.contentRect.width;
      change({});
    }).observe(figure);
    this.listen();
  }

  timeAt(event) {
    const x = ((event.clientX - this.figure.getBoundingClientRect().left) * WIDTH) / this.pixels;
    return state.from + clamp((x - LEFT) / PLOT, 0, 1) * state.span;
  }

  listen() {
    let grip = null;
    this.figure.addEventListener("pointerdown", (event) => (grip = { x: event.clientX, from: state.from }));
    this.figure.addEventListener("pointermove", (event) => {
      if (!grip || !event.buttons || (!grip.dragged && Math.abs(event.clientX - grip.x) < 4)) return;
      grip.dragged = true;
      change({ from: grip.from - ((event.clientX - grip.x) * WIDTH * state.span) / (this.pixels * PLOT) });
    });
    this.figure.addEventListener("click", (event) => {
      if (grip?.dragged) event.stopPropagation();
      else change({ time: Math.round(this.timeAt(event)) });
      grip = null;
    });
    const onWheel = (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      zoom(Math.exp(-clamp(event.deltaY, -60, 60) / 150), this.timeAt(event));
    };
    this.figure.addEventListener("wheel", onWheel, { passive: false });
  }

  paint() {
    const share = (state.time - state.from) / state.span;
    this.cursor.hidden = share < 0 || share > 1;
    this.cursor.style.transform = `translateX(${((LEFT + share * PLOT) * this.pixels) / WIDTH}px)`;
    const view = `${state.from} ${state.span}`;
    if (view === this.view) return;
    this.view = view;
    this.svg.classList.toggle("wide", state.span > 3 * DAY);
    const scale = WHOLE / state.span, shift = ((data.start - state.from) / state.span) * PLOT;
    this.svg.querySelector(".stretch").setAttribute("transform", `translate(${shift}) scale(${scale} 1)`);
    const toView = (x) => x * scale + shift;
    for (const shape of this.shapes) show(shape, toView(shape.end) >= -10 && toView(shape.start) <= PLOT + 10);
    for (const pin of this.pins) show(pin, (pin.isLabel ? placeLabel : placeSymbol)(pin, toView));
    this.svg.querySelector(".axis").replaceChildren(...this.ticks());
  }

  *ticks() {
    const least = state.span / data.mostTicks, longest = data.steps.at(-1);
    const step = data.steps.find((step) => step >= least) ?? Math.ceil(least / longest) * longest;
    for (let time = Math.ceil(state.from / step) * step; time <= state.from + state.span; time += step) {
      const x = ((time - state.from) / state.span) * PLOT, stroke = time % DAY ? "#d5dae0" : "#5a6673";
      yield svgElement("path", { d: `M${x} ${this.top - 3}V${this.bottom + 3}`, stroke, "stroke-width": 0.7 });
      for (const y of [this.top - 7, this.bottom + 15]) yield svgElement("text", { x, y }, clock(time, true));
    }
  }
}

// What is out of view is taken out of the layout, so that a long plan costs no more than a short one.
function show(item, shown) {
  if (shown !== item.shown) item.element.style.display = shown ? "" : "none";
  item.shown = shown;
}

function placeSymbol({ element, numbers: [home, y] }, toView) {
  const x = toView(home);
  if (x < -10 || x > PLOT + 10) return false;
  element.setAttribute("d", element.getAttribute("d").replace(/^M[^m]*/, `M${x} ${y}`));
  return true;
}

// The label of a bar that begins out of view stays at the edge.
function placeLabel({ element, numbers: [start, end, inset, short, long] }, toView) {
  const x = Math.max(toView(start), -10), room = Math.min(toView(end), PLOT + 10) - x;
  if (room < short || (element.dataset.fixed && toView(start) < -10)) return false;
  setText(element, room < long ? element.dataset.short : element.dataset.long);
  element.setAttribute("x", x + inset);
  return true;
}

function follow(number) {
  const selector = `[data-u~="${number}"]`, table = $("journey").querySelector("table");
  for (const element of all(".on")) element.classList.remove("on");
  const lines = all(`#journal tr${selector}`).map((line) => line.cloneNode(true));
  table.replaceChildren(...all("#journal thead").map((head) => head.cloneNode(true)));
  table.createTBody().append(...lines);
  for (const element of all(`main ${selector}`)) element.classList.add("on");
  document.body.classList.toggle("following", number !== "");
  $("follow").value = number;
  $("journey").hidden = !lines.length;
  $("journey").querySelector("h2").textContent = $("follow").selectedOptions[0].textContent;
  change({ followed: number });
  return lines.filter((line) => line.dataset.t).map((line) => +line.dataset.t);
}

function paintControls() {
  $("time").value = state.time;
  setText($("clock"), clock(state.time));
  $("time").ariaValueText = $("clock").textContent;
  $("zoom-out").disabled = $("zoom-all").disabled = state.span === WHOLE;
  setText($("play"), state.playing ? "Pause" : "Play");
  const lines = all("#journey tr[data-t]"), now = lines.findLast((line) => line.dataset.t <= state.time);
  for (const line of lines) line.classList.toggle("now", line === now);
}

let lastFrame = 0;
function advance() {
  if (!state.playing) return;
  const now = performance.now(), time = state.time + (Math.min(now - lastFrame, 250) / 1000) * $("speed").value;
  lastFrame = now;
  state.playing = time < data.end;
  goTo(time);
}

function onClick(event) {
  const line = event.target.closest("tr[data-t]"), who = event.target.closest("[data-u]")?.dataset.u.split(" ");
  if (line) goTo(+line.dataset.t);
  if (who && !who.includes(state.followed)) follow(who[0]);
  else if (!who && event.target.closest("figure")) follow("");
}

function wireControls() {
  const middle = () => (Math.abs(state.time - state.from - state.span / 2) <= state.span / 2 ? state.time : state.from + state.span / 2);
  Object.assign($("time"), { min: data.start, max: data.end, oninput: () => goTo(+$("time").value) });
  $("time").onkeydown = (event) => {
    const minutes = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!minutes) return;
    event.preventDefault();
    goTo(state.time + 60 * minutes);
  };
  $("play").onclick = () => {
    lastFrame = performance.now();
    change({ playing: !state.playing, time: state.time < data.end ? state.time : data.start });
  };
  $("zoom-in").onclick = () => zoom(2, middle());
  $("zoom-out").onclick = () => zoom(0.5, middle());
  $("zoom-all").onclick = () => change({ span: WHOLE });
  $("follow").onchange = () => {
    const times = follow($("follow").value);
    if (times.length && (state.time < times[0] || state.time > times.at(-1))) goTo(times[0]);
  };
  $("unfollow").onclick = () => follow("");
  document.addEventListener("keydown", (event) => event.key === "Escape" && follow(""));
  document.addEventListener("click", onClick);
  document.querySelector("nav").hidden = false;
}

function unfoldToPrint() {
  const folded = all("details:not([open])");
  for (const details of folded) details.open = true;
  addEventListener("afterprint", () => folded.forEach((details) => (details.open = false)), { once: true });
}

wireControls();
addEventListener("beforeprint", unfoldToPrint);
painters.push(advance, paintControls);
for (const chart of all(".timeline").map((figure) => new Chart(figure))) painters.push(() => chart.paint());
// A long plan opens on its first day, or a depot on its first week, where the labels can be read.
const legible = data.firstDay ? 7 * DAY : DAY;
change(WHOLE > 2 * legible ? { span: legible } : {});
