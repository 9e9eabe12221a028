// The ducts have a canvas of their own, below the design. `data.ducts` holds their ends, two places for each.

const MOST_DUCTS_PER_FRAME = 5000;
const REST_MS = 150;
const DUCTS_PER_STROKE = 64;
let [ductView, ductTimer] = [undefined, 0];

function eachDuctInSight(visit) {
  let duct = 0;
  const ifInSight = (x1, y1, x2, y2) => isOutOfSight(x1, y1, x2, y2) || visit(x1, y1, x2, y2, duct);
  for (; duct < data.ducts.length; duct += 2) {
    const [from, to] = [data.ducts[duct], data.ducts[duct + 1]];
    visitWrapped(screenX(from), screenY(from), screenX(to), screenY(to), ifInSight);
  }
}

/** A bar of a round length, on a map. A grid of degrees would pass for streets. */
function paintScale(pen) {
  const KM_PER_DEGREE = 111.195;
  const perKm = view.scale / data.globe.span / KM_PER_DEGREE;
  const power = 10 ** Math.floor(Math.log10(120 / perKm));
  const km = power * [5, 2, 1].find((factor) => factor * power * perKm <= 120.001);
  pen.fillStyle = "#5c6670";
  pen.fillRect(12, view.height - 10, km * perKm, 2);
  pen.fillText(km < 1 ? `${+(1000 * km).toPrecision(1)} m` : `${km.toLocaleString("en")} km`, 12, view.height - 19);
}

function paintDucts(canvas) {
  const pen = blank(canvas);
  let count = 0;
  Object.assign(pen, { strokeStyle: data.ductColours.unused, lineWidth: data.ducts.length / 2 > MOST_DUCTS_PER_FRAME ? Math.max(0.6, 1.3 * fineness()) : 1.2 });
  pen.beginPath();
  eachDuctInSight((x1, y1, x2, y2) => {
    pen.moveTo(x1, y1);
    pen.lineTo(x2, y2);
    if (++count % DUCTS_PER_STROKE) return;
    pen.stroke();
    pen.beginPath();
  });
  pen.stroke();
  canvas.style.transform = "";
  ductView = { ...view };
}

/** Many ducts take too long to paint while the map moves, so their last picture moves with it until it rests. */
function showDucts(canvas) {
  clearTimeout(ductTimer);
  canvas.hidden = !view.showsDucts;
  if (canvas.hidden) return;
  const growth = view.scale / ductView?.scale;
  if (!ductView || data.ducts.length / 2 <= MOST_DUCTS_PER_FRAME) return paintDucts(canvas);
  canvas.style.transform = `translate(${view.left - growth * ductView.left}px, ${view.top - growth * ductView.top}px) scale(${growth})`;
  ductTimer = setTimeout(() => paintDucts(canvas), REST_MS);
}

function paintExposed(pen) {
  for (const trench of trenches) {
    if (trench.kind === "exposed") strokeLinks(pen, [trench], data.ductColours.exposed, 3 + (trench.lanes + 1) * laneWidth());
  }
}

function paintLeadIns(pen) {
  const shown = leadIns.filter(({ site }) => showsLayer(data.layers[site]));
  strokeLinks(pen, shown, data.ductColours["lead-in"], Math.max(1, 0.7 * laneWidth()));
}

/** The { trench } of any duct at a point of the screen, or null. One that no link uses is a trench of its own. */
function ductAt(x, y) {
  if (!data.ducts || !view.showsDucts) return null;
  const [reach, close] = [4, []];
  eachDuctInSight((x1, y1, x2, y2, duct) => {
    const isFar = x + reach < Math.min(x1, x2) || x - reach > Math.max(x1, x2) || y + reach < Math.min(y1, y2) || y - reach > Math.max(y1, y2);
    if (!isFar) close.push({ links: [], course: through(data.ducts.slice(duct, duct + 2)) });
  });
  const cut = nearestOf(close, x, y, reach);
  if (!cut) return null;
  const [[from], [to]] = cut.thing.course;
  const holdsIt = ({ places }) => places.some((place, i) => place === from && (places[i + 1] === to || places[i - 1] === to));
  return { trench: trenches.find(holdsIt) ?? cut.thing, at: cut.at };
}
