
// The trains in the yard. report/passenger/animation.py says what the numbers mean.
function animate({ units, blockings, faults, faultSymbol, routes: points, trackOf, looks }, view) {
  const routes = points.map((route) => new Route(route)), layer = (name) => view.svg.querySelector(`.${name}`);
  const [ground, trains] = [0, 1].map(() => layer("traffic").appendChild(svgElement("g", { fill: "none" })));
  const [names, alarms] = [0, 1].map(() => layer("overlay").appendChild(svgElement("g")));
  const current = ([start, end]) => start <= state.time && (state.time < end || end === state.time && end === data.end);
  const titled = (element, text) => (element.append(svgElement("title", {}, text)), element);
  const onScreen = (points) => new Route(points.map((point) => view.project(point)));
  const stroke = (points, colour, width) => svgElement("path", { d: `M${points.join(" ")}`, stroke: colour, "stroke-width": width });
  const middleOf = ([start, end, , from, to]) => from + ((to - from) * (state.time - start)) / (end - start);
  const thickness = () => clamp(view.gap * 0.8, 4.5, 14);

  // A name shrinks a little to fit its train, and takes the place of the arrowhead if it must.
  const shareOf = ({ width, body }) => Math.min((body.length - 3) / width, 1);
  const isTight = (train) => shareOf(train) >= 0.8 && train.body.length < train.width + 10;

  function drawUnit(unit, number, [, , , , , look, head, coupled]) {
    const { body } = unit, [fill, ink] = looks[look], thick = thickness(), group = svgElement("g", { "data-u": number });
    const part = (inset, colour, width) => group.appendChild(stroke(body.between(inset, body.length - inset), colour, width));
    const inset = Math.min(1, body.length / 6), joint = coupled > 0 ? body.length : 0;
    if (coupled) group.append(stroke(body.between(joint - 2, joint + 2), "#1c2530", thick / 2));
    if (state.followed === `${number}`) part(-3, "#cc79a7", thick + 9);
    part(inset, "#1c2530", thick).classList.add("unit");
    part(1.8 * inset, fill, thick - 1.6);
    if (head && body.length > 10 && !isTight(unit)) {
      const from = (pixels) => body.at(head > 0 ? body.length - pixels : pixels);
      const [x, y] = from(2.5), [backX, backY] = from(2.5 + thick * 0.3);
      group.append(svgElement("path", { d: `M${x},${y} ${backX + y - backY},${backY + backX - x} ${backX + backY - y},${backY + x - backX}z`, fill: ink }));
    }
    return titled(group, `${unit.name} (${unit.type})`);
  }

  // Name a train on its `body`, or beside it if it is too short. Returns whether there was room.
  function label(room, { name, width, body }, [fill, ink], head) {
    const share = shareOf({ width, body }), fits = share >= 0.8;
    if (isTight({ width, body })) head = 0;
    if (fits) width *= share;
    const middle = body.length / 2 - (fits ? 2 * head : 0);
    const shifts = fits ? [0, 0.5, -0.5].map((part) => part * Math.max(body.length - width - 8, 0)) : [0, width / 2, -width / 2];
    for (const above of fits || !view.roomy ? [0] : [-14, 13]) {
      for (const shift of fits || above ? shifts : [0]) {
        const spot = body.spot(middle + shift, Math.min(width, body.length) || 1, above);
        if (!room.take(spot, fits ? width - 2 : width + 2)) continue;
        const look = above || thickness() < 9 ? {} : { fill: ink, stroke: fill, "stroke-width": thickness() < 12 ? 3 : 0 };
        look["font-size"] = fits ? 10 * share : 10;
        return names.appendChild(svgElement("text", { y: 3.5, transform: turned(spot), ...look }, name));
      }
    }
  }

  function paintTraffic() {
    for (const group of [ground, names, alarms]) group.replaceChildren();
    const room = view.room.copy(), unnamed = new Map(), present = [];
    const omit = (place, name) => unnamed.set(place, [...(unnamed.get(place) ?? []), name]);
    units.forEach((unit, number) => {
      const leg = unit.legs.find(current), [, , route, from, to] = leg ?? [];
      const look = leg && `${leg[0]} ${from !== to && state.time} ${state.followed} ${view.key}`;
      if (look !== unit.look) {
        unit.element?.remove();
        unit.body = leg && onScreen(routes[route].between(middleOf(leg) - unit.length / 2, middleOf(leg) + unit.length / 2));
        Object.assign(unit, { look, element: leg && trains.appendChild(drawUnit(unit, number, leg)) });
      }
      if (leg) present[state.followed === `${number}` ? "unshift" : "push"]([unit, leg]);
      if (from === to) return;
      const way = onScreen(routes[route].between(Math.min(from, to), Math.max(from, to)));
      ground.append(setAttributes(stroke(way.points, "#f0e442", thickness() / 2 + 1), { "stroke-opacity": 0.7 }));
    });
    for (const [unit, leg] of present) {
      const named = label(room, unit, looks[leg[5]], leg[6]);
      if (!named && room.holds(unit.body.at(unit.body.length / 2))) omit(leg[2] in trackOf ? `on ${trackOf[leg[2]]}` : "driving", unit.name);
    }
    for (const [, , look, places, text, name, width] of blockings.filter(current)) {
      const bodies = places.map((route) => onScreen(routes[route].points)).sort((a, b) => b.length - a.length);
      for (const { points } of bodies) {
        ground.append(titled(setAttributes(stroke(points, looks[look][0], thickness() - 1), { "stroke-linecap": "round" }), text));
      }
      if (name && !bodies.some((body) => label(room, { name, width, body }, looks[look], 0))) omit("passing", name);
    }
    for (const [, , x, y, text] of faults.filter(current)) {
      const [left, top] = view.project([x, y]), look = { d: faultSymbol[0], fill: faultSymbol[1], stroke: "#fff", class: "fault" };
      alarms.append(titled(svgElement("path", { ...look, transform: `translate(${left} ${top - 14}) scale(1.3)` }), text));
    }
    const listed = [...unnamed].map(([place, names]) => `${names.join(", ")} ${place}`).join("; ");
    setText($("unnamed"), listed && `With no room for a name: ${listed}.`);
  }

  function placeOf(unit) {
    const leg = unit?.legs.find(current);
    return leg && routes[leg[2]].at(middleOf(leg));
  }

  // The first zoom goes to the middlemost train, as the middle of a map may be empty.
  view.target = () => {
    const places = view.factor > 1 ? [] : units.map(placeOf).filter(Boolean).sort((a, b) => a[0] - b[0]);
    return placeOf(units[state.followed]) ?? places[places.length >> 1];
  };

  // The view keeps up with the followed unit, or goes to a violation, but only as the time or the unit changes.
  let moment = "", drawn = "";
  painters.push(() => {
    if (moment !== (moment = `${state.time} ${state.followed}`)) {
      const place = faults.find(([start]) => start === state.time)?.slice(2, 4) ?? placeOf(units[state.followed]);
      if (place) view.bringIntoView(place);
    }
    view.paint();
    if (drawn !== (drawn = `${moment} ${view.key}`)) paintTraffic();
  });

  // Open on the first violation, or else when the yard is at its fullest on the first day.
  const stays = units.filter((unit) => unit.legs.length).map(({ legs }) => [legs[0][0], legs.at(-1)[1]]);
  const count = (time) => stays.filter(([start, end]) => start <= time && time < end).length;
  const arrivals = stays.map(([start]) => start).filter((time) => time < data.start + DAY).sort((a, b) => a - b);
  goTo(faults[0]?.[0] ?? arrivals.reduce((best, time) => (count(time) > count(best) ? time : best), data.start));
}

if (data.traffic) animate(data.traffic, yardView);
