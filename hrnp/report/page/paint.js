// The design goes on one canvas and highlights on another, so that hovering repaints little.

const [INK, GLOW, ALARM, PAPER] = ["#1d2329", "#ffd84d", "#d1001f", "#fbfbfa"];
const MOST_LABELS = 150;
const byLayer = data.colours.map((_, layer) => ({
  sites: sites.filter((site) => data.layers[site] === layer),
  solid: links.filter((link) => link.ring.layer === layer && !(data.showsNew && link.isNew)),
  dashed: links.filter((link) => link.ring.layer === layer && data.showsNew && link.isNew),
}));
const spareLinks = data.spare.map(([from, to]) => ({ from, to, course: through([from, to]) }));
const leadIns = trenches.filter(({ kind }) => kind === "lead-in").map((trench) => ({ ...trench, site: trench.cutOff[0] }));
const liesBelowItsStreet = new Set(leadIns.filter(({ site, places }) => places.some((place) => data.y[place] > data.y[site])).map(({ site }) => site));
const unserved = links.length ? sites.filter((site) => !ringOf[site]) : [];

const plainWidth = (layer) => Math.max(1, Math.max(1.7, 4.5 / layer) * fineness() ** (layer === 1 ? 0.5 : 1));
const widthInLane = (layer) => Math.max(1, Math.max(0.55, 1.05 / layer ** 0.6) * laneWidth());
const lineWidth = data.ducts ? widthInLane : plainWidth;
const radius = (layer) => Math.max(3.6, 7.5 / layer ** 0.6) * fineness() ** (layer === 1 ? 0.5 : 1);

function blank(canvas) {
  const ratio = window.devicePixelRatio || 1;
  const [width, height] = [Math.round(view.width * ratio), Math.round(view.height * ratio)];
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const pen = canvas.getContext("2d");
  pen.setTransform(ratio, 0, 0, ratio, 0, 0);
  pen.clearRect(0, 0, view.width, view.height);
  return Object.assign(pen, { font: "11px system-ui, sans-serif", textBaseline: "middle", lineJoin: "round" });
}

function strokeLinks(pen, some, colour, width, dashes = []) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineCap: width > 2 && !dashes.length ? "round" : "butt" });
  pen.setLineDash(dashes);
  // Many short strokes are far quicker to fill than one path that spans the screen.
  for (const { course } of some) {
    let [x, y] = [NaN, NaN];
    pen.beginPath();
    eachLine(course, (x1, y1, x2, y2) => {
      if (isOutOfSight(x1, y1, x2, y2)) return;
      if (x1 !== x || y1 !== y) pen.moveTo(x1, y1);
      pen.lineTo(x2, y2);
      [x, y] = [x2, y2];
    });
    pen.stroke();
  }
  pen.setLineDash([]);
}

function fillSites(pen, some) {
  Object.assign(pen, { strokeStyle: "#fff", lineWidth: 1 });
  let [layer, size] = [0, 0];
  for (const site of some) {
    const [x, y] = [screenX(site), screenY(site)];
    if (!onScreen(x, y)) continue;
    if (data.layers[site] !== layer) {
      layer = data.layers[site];
      size = Math.max(radius(layer), data.ducts ? 2.5 : 0); // among lanes a site needs its white rim
      pen.fillStyle = data.colours[layer];
    }
    if (size < 2.5) {
      pen.fillRect(x - size, y - size, 2 * size, 2 * size);
      continue;
    }
    pen.beginPath();
    if (layer === 1) pen.rect(x - size, y - size, 2 * size, 2 * size);
    else pen.arc(x, y, size, 0, 2 * Math.PI);
    pen.fill();
    pen.stroke();
  }
}

function circleSites(pen, some, colour) {
  Object.assign(pen, { strokeStyle: colour, lineWidth: 1.6 });
  for (const site of some) {
    pen.beginPath();
    pen.arc(screenX(site), screenY(site), 1.4 * radius(data.layers[site]) + 3, 0, 2 * Math.PI);
    pen.stroke();
  }
}

/** Where a name this wide may stand, best first. Among ducts it keeps clear of a level street, on the far side of a lead-in. */
function labelPlaces(site, width) {
  const gap = 1.4 * radius(data.layers[site]);
  const at = (dx, dy) => ({ x: screenX(site) + dx, y: screenY(site) + dy, right: screenX(site) + dx + width });
  if (!data.ducts) return [at(gap + 4, 0)];
  const drop = liesBelowItsStreet.has(site) ? 10 : -10;
  return [drop, -drop].flatMap((dy) => [at(gap, dy), at(-gap - width, dy)]).filter(({ right }) => right < view.width);
}

/** Names the sites in the order given, leaving out each name that would overlap an earlier one. */
function labelSites(pen, some) {
  const boxes = [];
  const isFree = ({ x, y, right }) => !boxes.some((box) => Math.abs(box.y - y) < 13 && box.x - 14 < right && x - 14 < box.right);
  const marks = data.ducts ? some.map((site) => [screenX(site), screenY(site)]) : [];
  const hidesNoMark = ({ x, y, right }) => !marks.some(([markX, markY]) => Math.abs(markY - y) < 9 && x - 3 < markX && markX < right + 3);
  Object.assign(pen, { strokeStyle: PAPER, fillStyle: INK, lineWidth: 3 });
  for (const site of some.slice(0, 4 * MOST_LABELS)) {
    const name = data.names[site].length > 30 ? `${data.names[site].slice(0, 29)}…` : data.names[site];
    const free = labelPlaces(site, pen.measureText(name).width).filter(isFree);
    const place = free.find(hidesNoMark) ?? (data.layers[site] === 1 ? free[0] : undefined);
    if (!place) continue;
    pen.strokeText(name, place.x, place.y);
    pen.fillText(name, place.x, place.y);
    if (boxes.push(place) === MOST_LABELS) return;
  }
}

function paintGraticule(pen) {
  const { west, south, span, degree } = data.globe;
  const perDegree = view.scale / span;
  const step = [1e-4, 1e-3, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 30].find((s) => s * perDegree * degree > 80) ?? 60;
  const bearing = (angle, sides) => {
    const size = +Math.abs(angle).toFixed(4);
    return `${size}°${size % 180 ? sides[+(angle > 0)] : ""}`;
  };
  const rule = (box, text, x, y) => {
    pen.fillStyle = "#eaecee";
    pen.fillRect(...box);
    pen.fillStyle = "#8a939c";
    pen.fillText(text, x, y);
  };
  for (let i = Math.ceil((west - view.left / perDegree / degree) / step); ; i++) {
    const x = view.left + (i * step - west) * degree * perDegree;
    if (x > view.width) break;
    rule([x, 0, 1, view.height], bearing(((((i * step + 180) % 360) + 360) % 360) - 180, "WE"), x + 4, view.height - 9);
  }
  for (let i = Math.floor(Math.min(90, south + view.top / perDegree) / step); i * step >= -90; i--) {
    const y = view.top - (i * step - south) * perDegree;
    if (y > view.height) break;
    rule([0, y, view.width, 1], bearing(i * step, "SN"), 4, y - 7);
  }
}

function paintDesign(canvas) {
  const pen = blank(canvas);
  const shown = (site) => showsLayer(data.layers[site]);
  if (data.ducts) paintExposed(pen);
  else if (data.globe) paintGraticule(pen);
  if (view.showsSpare) strokeLinks(pen, spareLinks.filter((link) => shown(link.from) && shown(link.to)), "#d3d7dc", 1);
  const lowestFirst = byLayer.map((_, layer) => layer).filter((layer) => layer && showsLayer(layer)).reverse();
  for (const layer of lowestFirst) {
    const width = lineWidth(layer);
    strokeLinks(pen, byLayer[layer].solid, data.colours[layer], width);
    strokeLinks(pen, byLayer[layer].dashed, data.colours[layer], width, [2 * width + 1, 1.5 * width + 1]);
  }
  if (data.ducts) paintLeadIns(pen);
  for (const layer of lowestFirst) fillSites(pen, byLayer[layer].sites);
  circleSites(pen, unserved.filter(shown), ALARM);
  if (data.ducts && data.globe) paintScale(pen);
  // Whole layers are named, from the top, for as long as there is room.
  const inSight = sites.filter((site) => shown(site) && onScreen(screenX(site), screenY(site)));
  const crowded = data.layers[inSight[Math.round(MOST_LABELS * fineness())]] ?? Infinity;
  labelSites(pen, inSight.filter((site) => data.layers[site] < crowded));
}

function paintArrow(pen, x1, y1, x2, y2) {
  const length = Math.hypot(x2 - x1, y2 - y1);
  if (length < (data.ducts ? 6 : 18)) return;
  const [dx, dy, x, y] = [(6 * (x2 - x1)) / length, (6 * (y2 - y1)) / length, (x1 + x2) / 2, (y1 + y2) / 2];
  pen.beginPath();
  pen.moveTo(x + dx, y + dy);
  pen.lineTo(x - dx - dy, y - dy + dx);
  pen.lineTo(x - dx + dy, y - dy - dx);
  pen.fill();
}

function paintCross(pen, x, y) {
  for (const [colour, width] of [["#fff", 7], [ALARM, 3.5]]) {
    Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineCap: "round" });
    pen.stroke(new Path2D(`M${x - 7} ${y - 7}l14 14m0-14l-14 14`));
  }
}

function paintAftermath(pen, { failure, failed, steps, affected, entries, cutOff }) {
  strokeLinks(pen, failed, ALARM, 2, [3, 4]);
  strokeLinks(pen, steps, INK, 2.4);
  pen.fillStyle = INK;
  for (const step of steps) if (step.directed) for (const line of longestLines(step.course)) paintArrow(pen, ...line);
  const passed = [...new Set([...cutOff, ...entries, ...affected, ...steps.map((step) => step.to)])];
  fillSites(pen, passed);
  circleSites(pen, entries, INK);
  circleSites(pen, cutOff, ALARM);
  labelSites(pen, passed.filter((site) => onScreen(screenX(site), screenY(site))));
  if (failure.site !== undefined) paintCross(pen, screenX(failure.site), screenY(failure.site));
  else if (failure.at) paintCross(pen, view.left + view.scale * failure.at.x, view.top - view.scale * failure.at.y);
  else for (const [x1, y1, x2, y2] of longestLines((failure.link ?? failure.trench).course)) paintCross(pen, (x1 + x2) / 2, (y1 + y2) / 2);
}

function paintHighlights(canvas, { ring, found, outage }) {
  const pen = blank(canvas);
  if (ring) {
    const closing = closingLinks(ring);
    pen.globalAlpha = 0.55;
    strokeLinks(pen, [...ring.links, ...closing], GLOW, 6 + 5 * fineness());
    pen.globalAlpha = 1;
    if (!outage) {
      strokeLinks(pen, ring.links.filter((link) => !(data.showsNew && link.isNew)), data.colours[ring.layer], 2.6);
      strokeLinks(pen, ring.links.filter((link) => data.showsNew && link.isNew), data.colours[ring.layer], 2.6, [5, 4]);
      fillSites(pen, ring.path);
    }
  }
  if (outage) paintAftermath(pen, outage);
  if (found !== undefined) {
    circleSites(pen, [found], INK);
    labelSites(pen, [found]);
  }
}
