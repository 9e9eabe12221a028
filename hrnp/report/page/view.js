// What part of the map is on the screen, and what lies under the pointer. Screen y points down.

const view = { width: 0, height: 0, scale: 1, left: 0, top: 0, hiddenLayers: new Set(), showsSpare: true };
// The width of the whole globe on the map, where the map is one.
const worldWidth = data.globe ? (360 * data.globe.degree) / data.globe.span : Infinity;

const screenX = (site) => view.left + view.scale * data.x[site];
const screenY = (site) => view.top - view.scale * data.y[site];
const showsLayer = (layer) => !view.hiddenLayers.has(layer);
const onScreen = (x, y) => x > -10 && y > -10 && x < view.width + 10 && y < view.height + 10;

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

/** Visits the line between two sites, or both halves of one that goes round the back of the globe. */
function eachLine(from, to, visit) {
  const [x1, y1, x2, y2] = [screenX(from), screenY(from), screenX(to), screenY(to)];
  if (Math.abs(x2 - x1) <= (view.scale * worldWidth) / 2) return visit(x1, y1, x2, y2);
  const shift = Math.sign(x2 - x1) * view.scale * worldWidth;
  visit(x1, y1, x2 - shift, y2);
  visit(x1 + shift, y1, x2, y2);
}

function distanceToLine(x, y, x1, y1, x2, y2) {
  const [dx, dy] = [x2 - x1, y2 - y1];
  const along = Math.min(1, Math.max(0, ((x - x1) * dx + (y - y1) * dy) / (dx * dx + dy * dy || 1)));
  return Math.hypot(x - x1 - along * dx, y - y1 - along * dy);
}

/** The { site } or { link } at a point of the screen, or null. */
function targetAt(x, y) {
  let [target, nearest] = [null, 9];
  for (const site of sites) {
    const distance = Math.hypot(screenX(site) - x, screenY(site) - y);
    if (distance < nearest && showsLayer(data.layers[site])) [target, nearest] = [{ site }, distance];
  }
  if (target) return target;
  nearest = 6;
  for (const link of links) {
    if (!showsLayer(link.ring.layer)) continue;
    eachLine(link.from, link.to, (x1, y1, x2, y2) => {
      const distance = distanceToLine(x, y, x1, y1, x2, y2);
      if (distance < nearest) [target, nearest] = [{ link }, distance];
    });
  }
  return target;
}
