// What part of the map is on the screen, and what lies under the pointer. Screen y points down.

const view = { width: 0, height: 0, scale: 1, left: 0, top: 0, hiddenLayers: new Set(), showsSpare: true, showsDucts: true };
// The width of the whole globe on the map, where the map is one.
const worldWidth = data.globe ? (360 * data.globe.degree) / data.globe.span : Infinity;

const screenX = (place) => view.left + view.scale * data.x[place];
const screenY = (place) => view.top - view.scale * data.y[place];
const onMap = (x, y) => ({ x: (x - view.left) / view.scale, y: (view.top - y) / view.scale });
const showsLayer = (layer) => !view.hiddenLayers.has(layer);
const onScreen = (x, y) => x > -10 && y > -10 && x < view.width + 10 && y < view.height + 10;

const spans = links.map(({ from, to }) => Math.hypot(data.x[from] - data.x[to], data.y[from] - data.y[to]));
const spacing = spans.sort((a, b) => a - b)[spans.length >> 1] || 1 / Math.sqrt(sites.length);
/** Marks shrink as the sites crowd together. */
const fineness = () => Math.min(1, Math.max(0.3, (view.scale * spacing) / 40));
const laneWidth = () => 3.6 * Math.sqrt(fineness());

const placesAlong = (some) => some.flatMap(({ course }) => course.map(([place]) => place));
const wholeDesign = [...sites, ...placesAlong(links)];

/** Brings these places into view. */
function fit(some) {
  const range = (values) => some.reduce(([low, high], s) => [Math.min(low, values[s]), Math.max(high, values[s])], [1, 0]);
  const [[west, east], [south, north]] = [range(data.x), range(data.y)];
  const [width, height] = [Math.max(50, view.width - 120), Math.max(50, view.height - 150)];
  view.scale = Math.min(width / Math.max(east - west, 1e-3), height / Math.max(north - south, 1e-3));
  view.left = (view.width - view.scale * (west + east)) / 2;
  view.top = (view.height + view.scale * (south + north)) / 2 - 12;
}

function zoom(factor, x = view.width / 2, y = view.height / 2) {
  const change = Math.min(Math.max(view.scale * factor, 50), 1e8) / view.scale;
  view.scale *= change;
  view.left = x + change * (view.left - x);
  view.top = y + change * (view.top - y);
}

/** Visits the straight lines of a course. */
function eachLine(course, visit) {
  const lane = laneWidth();
  for (let i = 1; i < course.length; i++) {
    const [from, to] = [course[i - 1], course[i]];
    visitWrapped(screenX(from[0]) + lane * from[1], screenY(from[0]) - lane * from[2], screenX(to[0]) + lane * to[1], screenY(to[0]) - lane * to[2], visit);
  }
}

/** Visits a line, or both halves of one that goes round the back of the globe. */
function visitWrapped(x1, y1, x2, y2, visit) {
  if (Math.abs(x2 - x1) <= (view.scale * worldWidth) / 2) return visit(x1, y1, x2, y2);
  const shift = Math.sign(x2 - x1) * view.scale * worldWidth;
  visit(x1, y1, x2 - shift, y2);
  visit(x1 + shift, y1, x2, y2);
}

const isOutOfSight = (x1, y1, x2, y2) => Math.max(x1, x2) < 0 || Math.max(y1, y2) < 0 || Math.min(x1, x2) > view.width || Math.min(y1, y2) > view.height;

/** The longest line of a course, which has the most room for a mark; both halves if it is cut in two. */
function longestLines(course) {
  const lines = [];
  eachLine(course, (...line) => lines.push({ line, length: Math.hypot(line[2] - line[0], line[3] - line[1]) }));
  const most = lines.reduce((longest, { length }) => Math.max(longest, length), 0);
  return lines.filter(({ length }) => length >= most - 1e-6).map(({ line }) => line);
}

/** Of things with a course, the nearest within reach of a point of the screen, and its nearest point `at` on the map. */
function nearestOf(some, x, y, reach) {
  let found;
  for (const thing of some) {
    eachLine(thing.course, (x1, y1, x2, y2) => {
      const [dx, dy] = [x2 - x1, y2 - y1];
      const along = Math.min(1, Math.max(0, ((x - x1) * dx + (y - y1) * dy) / (dx * dx + dy * dy || 1)));
      const distance = Math.hypot(x - x1 - along * dx, y - y1 - along * dy);
      if (distance < reach) [found, reach] = [{ thing, at: onMap(x1 + along * dx, y1 + along * dy) }, distance];
    });
  }
  return found;
}

/** The { site }, { link } or { trench } at a point of the screen, or null. */
function targetAt(x, y) {
  let [target, nearest] = [null, 9];
  for (const site of sites) {
    const distance = Math.hypot(screenX(site) - x, screenY(site) - y);
    if (distance < nearest && showsLayer(data.layers[site])) [target, nearest] = [{ site }, distance];
  }
  if (target) return target;
  const link = nearestOf(links.filter(({ ring }) => showsLayer(ring.layer)), x, y, 6)?.thing;
  if (!link) return null;
  const cut = nearestOf(trenches.filter((trench) => trench.links.includes(link)), x, y, Infinity);
  return cut ? { trench: cut.thing, at: cut.at, near: link } : { link };
}
