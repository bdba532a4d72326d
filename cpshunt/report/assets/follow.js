
// Following a unit, and the lines of the tables, which lead to a time and a unit.
const journey = $("journey").querySelector(".scroll");

// Tab stops at one line of a table, and the arrow keys go to the others.
function enterTable(table) {
  all("tr[data-t]", table).forEach((line, n) => (line.tabIndex = n ? -1 : 0));
}

function follow(number) {
  const selector = `[data-u~="${number}"]`, table = $("journal")?.cloneNode() ?? document.createElement("table");
  for (const element of all(".on")) element.classList.remove("on");
  const lines = all(`#journal tr${selector}`).map((line) => line.cloneNode(true));
  table.removeAttribute("id");
  table.createTHead().append(...all("#journal thead tr:last-child").map((head) => head.cloneNode(true)));
  table.createTBody().append(...lines);
  enterTable(table);
  if (!lines.length && $("journey").contains(document.activeElement)) $("follow").focus({ preventScroll: true });
  journey.replaceChildren(table);
  for (const element of all(`main ${selector}`)) element.classList.add("on");
  document.body.classList.toggle("following", number !== "");
  $("follow").value = number;
  $("journey").hidden = !lines.length;
  document.documentElement.classList.toggle("docked", lines.length > 0);
  $("journey").querySelector("h2 span").textContent = $("follow").selectedOptions[0].textContent;
  change({ followed: number });
  return lines.filter((line) => line.dataset.t).map((line) => +line.dataset.t);
}

function paintJourney() {
  const lines = all("tr[data-t]", journey), now = lines.findLast((line) => line.dataset.t <= state.time);
  if (now?.classList.contains("now")) return;
  for (const line of lines) line.classList.toggle("now", line === now);
  const top = now ? now.getBoundingClientRect().top - journey.getBoundingClientRect().top : -journey.scrollTop;
  const spare = journey.clientHeight - (now?.offsetHeight ?? 0);
  if (top < 0 || top > spare) journey.scrollTop += top - Math.max(spare, 0) / 3;
}

// Scroll to what `find` gives, once the panel has opened and the drawings have made room for it.
function reveal(find) {
  const afterLayout = () => requestAnimationFrame(() => find()?.scrollIntoView({ block: "nearest" }));
  requestAnimationFrame(afterLayout);
}

// The warning triangle of a violation: in the yard if it has one there, and else in a chart.
function triangle(line) {
  const text = line.lastElementChild.textContent;
  return all("main path > title").find((title) => title.textContent.endsWith(text))?.parentNode;
}

function choose(target) {
  const line = target.closest("tr[data-t]"), owner = target.closest("[data-u]"), who = owner?.dataset.u.split(" ");
  if (line) goTo(+line.dataset.t);
  if (who && !who.includes(state.followed)) follow(who[0]);
  if (line?.closest("#violations")) reveal(() => triangle(line) ?? line);
  else if (owner?.closest(".traffic")) reveal(() => document.querySelector(`.traffic [data-u="${state.followed}"]`));
  else if (owner?.closest("main")) reveal(() => owner);
}

function onKey(event) {
  if (event.key === "Escape") return follow("");
  const line = event.target.closest("tr[data-t]");
  if (!line || event.ctrlKey || event.metaKey || event.altKey) return;
  const lines = all("tr[data-t]", line.parentNode), n = lines.indexOf(line);
  const next = lines[{ ArrowUp: n - 1, ArrowDown: n + 1, Home: 0, End: lines.length - 1 }[event.key]];
  if (next) {
    [line.tabIndex, next.tabIndex] = [-1, 0];
    next.focus();
  } else if (event.key === "Enter" || event.key === " ") choose(line);
  else return;
  event.preventDefault();
}

const byName = new Intl.Collator("en", { numeric: true });
$("follow").append(...all("option", $("follow")).slice(1).sort((a, b) => byName.compare(a.textContent, b.textContent)));
$("follow").onchange = () => {
  const times = follow($("follow").value);
  if (times.length && (state.time < times[0] || state.time > times.at(-1))) goTo(times[0]);
  // If the panel has opened over the yard, the yard moves up.
  const yard = $("yard")?.querySelector("figure"), { top, bottom } = yard?.getBoundingClientRect() ?? {};
  const panel = $("journey").getBoundingClientRect();
  if (times.length && !panel.left && top < innerHeight && bottom > panel.top) reveal(() => yard);
};
$("unfollow").onclick = () => follow("");
document.addEventListener("keydown", onKey);
document.addEventListener("click", (event) => choose(event.target));
all("table").forEach(enterTable);
painters.push(paintJourney);
