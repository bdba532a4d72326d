// The clock, and what the other scripts share. Names reach the page only through textContent.
const $ = (id) => document.getElementById(id);
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const data = JSON.parse($("data").textContent);
const DAY = 86400, WHOLE = data.end - data.start, NARROWEST = Math.min(600, WHOLE);
// The size in pixels of a drawing that fills a sheet of A4 on its side, or an upright one.
const SHEET = { width: 1030, height: 470 }, UPRIGHT = { width: 700, height: 756 };
const NARROW = 640; // the pixels below which a screen is taken for a phone
const state = { time: data.start, from: data.start, span: WHOLE, followed: "", playing: false, printing: false };
const painters = [];

function setAttributes(element, attributes) {
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  return element;
}

function svgElement(name, attributes = {}, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  element.textContent = text;
  return setAttributes(element, attributes);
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

function paint() {
  for (const painter of painters) painter();
}

// However many events come, the page is drawn once a frame.
let queued = false;
function change(news = {}) {
  Object.assign(state, news);
  state.time = clamp(state.time, data.start, data.end);
  state.span = clamp(state.span, NARROWEST, WHOLE);
  state.from = clamp(state.from, data.start, data.end - state.span);
  if (queued) return;
  queued = true;
  requestAnimationFrame(() => {
    queued = false;
    paint();
  });
}

function goTo(time) {
  const inView = state.from <= time && time <= state.from + state.span;
  change({ time, from: inView ? state.from : time - state.span / 10 });
}

function zoomTime(factor, around) {
  const inView = state.from <= state.time && state.time <= state.from + state.span;
  around ??= inView ? state.time : state.from + state.span / 2;
  const span = clamp(state.span / factor, NARROWEST, WHOLE);
  change({ span, from: around - ((around - state.from) * span) / state.span });
}

// Lets a drag, a pinch, Ctrl and the wheel, and the keyboard move a view, which has pan(dx, dy), zoom(factor, x, y)
// and showAll(). Places are pixels from the figure's corner. The view's `pixels` is kept at the figure's width.
function steer(figure, view) {
  const pointers = new Map();
  let dragged = false;
  const place = (event) => {
    const { left, top } = figure.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  };
  const grip = () => {
    const [[x, y], [otherX, otherY] = [x, y]] = pointers.values();
    return { x: (x + otherX) / 2, y: (y + otherY) / 2, spread: Math.hypot(x - otherX, y - otherY) };
  };
  figure.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    if (event.isPrimary) pointers.clear();
    pointers.set(event.pointerId, place(event));
    dragged = pointers.size > 1;
  });
  addEventListener("pointermove", (event) => {
    if (!pointers.has(event.pointerId)) return;
    const before = grip(), [x, y] = place(event);
    dragged ||= Math.hypot(x - before.x, y - before.y) > 4;
    if (!dragged) return;
    pointers.set(event.pointerId, [x, y]);
    const now = grip();
    view.pan(now.x - before.x, now.y - before.y);
    if (before.spread && now.spread) view.zoom(now.spread / before.spread, now.x, now.y);
  });
  for (const type of ["pointerup", "pointercancel"]) addEventListener(type, (event) => pointers.delete(event.pointerId));
  figure.addEventListener("click", (event) => {
    if (dragged) event.stopPropagation();
    else view.tap?.(...place(event));
    dragged = false;
  });
  // Two fingers never scroll the page.
  figure.addEventListener("touchmove", (event) => pointers.size > 1 && event.cancelable && event.preventDefault(), { passive: false });
  const onWheel = (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    view.zoom(Math.exp(-clamp(event.deltaY, -60, 60) / 150), ...place(event));
  };
  figure.addEventListener("wheel", onWheel, { passive: false });
  figure.tabIndex = 0;
  figure.addEventListener("keydown", (event) => {
    const way = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key];
    const factor = { "+": 2, "=": 2, "-": 0.5 }[event.key];
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (factor) view.zoom(factor);
    else if (event.key === "0") view.showAll();
    else if (way && (way[0] || view.pansUpAndDown)) view.pan(80 * way[0], 80 * way[1]);
    else return;
    event.preventDefault();
  });
  view.pixels = figure.clientWidth;
  new ResizeObserver(() => {
    view.pixels = figure.clientWidth || view.pixels;
    change();
  }).observe(figure);
}

function paintControls() {
  $("time").value = state.time;
  setText($("clock"), clock(state.time));
  $("time").ariaValueText = $("clock").textContent;
  $("zoom-out").ariaDisabled = $("zoom-all").ariaDisabled = state.span === WHOLE;
  setText($("play"), state.playing ? "Pause" : "Play");
}

let lastFrame = 0;
function advance() {
  if (!state.playing) return;
  const now = performance.now(), time = state.time + (Math.min(now - lastFrame, 250) / 1000) * $("speed").value;
  lastFrame = now;
  state.playing = time < data.end;
  goTo(time);
}

function wireControls() {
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
  $("zoom-in").onclick = () => zoomTime(2);
  $("zoom-out").onclick = () => zoomTime(0.5);
  $("zoom-all").onclick = () => change({ span: WHOLE });
  document.querySelector("nav").hidden = !WHOLE;
}

// On paper every table is unfolded, and the drawings are laid out for the sheet, whatever the screen.
function wirePrinting() {
  let folded = [];
  addEventListener("beforeprint", () => {
    if (!state.printing) folded = all("details:not([open])");
    for (const details of folded) details.open = true;
    Object.assign(state, { printing: true, playing: false });
    paint();
  });
  addEventListener("afterprint", () => {
    for (const details of folded) details.open = false;
    for (const details of all(".alone")) details.classList.remove("alone");
    state.printing = false;
    paint();
  });
  for (const button of all("button.print")) {
    button.onclick = () => {
      for (const details of all("details")) details.classList.toggle("alone", details.contains(button));
      print();
    };
  }
}

document.body.classList.add("scripted");
wireControls();
wirePrinting();
painters.push(advance, paintControls);
// A long plan opens on its first day, and so does a depot unless the screen has room for a week.
const legible = data.firstDay && innerWidth >= NARROW ? 7 * DAY : DAY;
change(WHOLE > 2 * legible ? { span: legible } : {});
