
// The trains on the schematic. report/passenger/animation.py says what the numbers mean.
class Route {
  constructor(points) {
    this.points = points;
    this.marks = [0];
    points.slice(1).forEach(([x, y], n) => this.marks.push(this.marks[n] + Math.hypot(x - points[n][0], y - points[n][1])));
  }

  // Beyond either end the route goes straight on, for a train that is too long.
  at(distance) {
    const n = clamp(this.marks.findLastIndex((mark) => mark <= distance), 0, this.points.length - 2);
    const share = (distance - this.marks[n]) / (this.marks[n + 1] - this.marks[n] || 1);
    return this.points[n].map((value, axis) => value + share * (this.points[n + 1][axis] - value));
  }

  path(from = 0, to = this.marks.at(-1)) {
    const corners = this.points.filter((_, n) => from < this.marks[n] && this.marks[n] < to);
    return `M${[this.at(from), ...corners, this.at(to)].join(" ")}`;
  }
}

function animate({ units, blockings, faults, faultSymbol, routes: points, looks }) {
  const routes = points.map((route) => new Route(route)), layer = document.querySelector(".traffic");
  const [ground, trains, alarms] = [0, 1, 2].map(() => layer.appendChild(svgElement("g", { fill: "none" })));
  const current = ([start, end]) => start <= state.time && (state.time < end || end === state.time && end === data.end);
  const titled = (element, text) => (element.append(svgElement("title", {}, text)), element);

  function drawUnit(unit, number, [start, end, route, from, to, look, head, coupled]) {
    const way = routes[route], [fill, ink] = looks[look], half = Math.max(unit.length / 2 - 1, 1);
    const middle = from + ((to - from) * (state.time - start)) / (end - start), followed = state.followed === `${number}`;
    const group = svgElement("g", { "data-u": number });
    const stroke = (d, colour, width) => group.appendChild(svgElement("path", { d, stroke: colour, "stroke-width": width }));
    if (from !== to) {
      const d = way.path(Math.min(from, to), Math.max(from, to));
      ground.append(svgElement("path", { d, stroke: "#f0e442", "stroke-width": 7, "stroke-opacity": 0.6 }));
    }
    if (coupled) stroke(way.path(middle + coupled * (half + 1) - 3, middle + coupled * (half + 1) + 3), "#1c2530", 7);
    if (followed) stroke(way.path(middle - half - 4, middle + half + 4), "#cc79a7", 23);
    stroke(way.path(middle - half, middle + half), "#1c2530", 14).classList.add("unit");
    stroke(way.path(middle - half + 0.8, middle + half - 0.8), fill, 12.4);
    if (head) {
      const [x, y] = way.at(middle + head * (half - 1.5)), [backX, backY] = way.at(middle + head * (half - 5.5));
      group.append(svgElement("path", { d: `M${x},${y} ${backX + y - backY},${backY + backX - x} ${backX + backY - y},${backY + x - backX}z`, fill: ink }));
    }
    const size = Math.min(10, (2 * half - (head ? 7 : 2)) / (0.62 * unit.name.length)), [x, y] = way.at(middle - 2 * head);
    if (size >= 6) group.append(svgElement("text", { x, y: y + size / 2.8, fill: ink, "font-size": size, "text-anchor": "middle" }, unit.name));
    return titled(group, `${unit.name} (${unit.type})`);
  }

  function paint() {
    for (const group of [ground, alarms]) group.replaceChildren();
    for (const [, , look, places, text] of blockings.filter(current)) {
      const d = places.map((route) => routes[route].path()).join("");
      ground.append(titled(svgElement("path", { d, stroke: looks[look][0], "stroke-width": 12, "stroke-linecap": "round" }), text));
    }
    units.forEach((unit, number) => {
      const leg = unit.legs.find(current);
      const look = leg && `${leg[0]} ${leg[3] !== leg[4] && state.time} ${state.followed}`;
      if (look === unit.look) return;
      unit.element?.remove();
      Object.assign(unit, { look, element: leg && trains.appendChild(drawUnit(unit, number, leg)) });
    });
    for (const [, , x, y, text] of faults.filter(current)) {
      const look = { d: faultSymbol[0], fill: faultSymbol[1], stroke: "#fff", class: "fault" };
      alarms.append(titled(svgElement("path", { ...look, transform: `translate(${x} ${y - 14}) scale(1.3)` }), text));
    }
  }

  // Only what has changed is drawn again.
  let drawn = "";
  painters.push(() => {
    if (drawn !== (drawn = `${state.time} ${state.followed}`)) paint();
  });

  // Open on the first violation, or else when the yard is at its fullest on the first day.
  const stays = units.filter((unit) => unit.legs.length).map(({ legs }) => [legs[0][0], legs.at(-1)[1]]);
  const present = (time) => stays.filter(([start, end]) => start <= time && time < end).length;
  const arrivals = stays.map(([start]) => start).filter((time) => time < data.start + DAY).sort((a, b) => a - b);
  goTo(faults[0]?.[0] ?? arrivals.reduce((best, time) => (present(time) > present(best) ? time : best), data.start));
}

if (data.traffic) animate(data.traffic);
