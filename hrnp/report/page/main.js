// Joins the pointer, the keys and the tables to the map. Names reach the page only as textContent.

const element = (id) => document.getElementById(id);
const [map, overlay, tip] = ["map", "overlay", "tip"].map(element);
const ringRows = [...element("rings").tBodies[0].rows];
const highlights = { ring: undefined, found: undefined, outage: undefined };
let [frame, designIsStale] = [0, true];

function repaint(designToo = true) {
  designIsStale ||= designToo;
  frame ||= requestAnimationFrame(() => {
    if (designIsStale) paintDesign(element("base"));
    if (designIsStale && data.ducts) showDucts(element("ducts"));
    paintHighlights(overlay, highlights);
    [frame, designIsStale] = [0, false];
  });
}

const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const ringName = (ring) => (ring.number ? `ring ${ring.number}` : "the backbone");
const targetName = ({ site, link }) => (link ? `${data.names[link.from]} – ${data.names[link.to]}` : data.names[site]);
const ringAt = (target) => (target?.link ?? target?.near)?.ring ?? ringOf[target?.site];

function listed(some) {
  const names = some.slice(0, 4).map((site) => data.names[site]);
  return new Intl.ListFormat("en").format(some.length > 4 ? [...names, `${some.length - 4} more`] : names);
}

function describeTrench({ kind, length, links: inside, cutOff }) {
  const name = { protected: "Trench", exposed: "Exposed trench", "lead-in": "Lead-in" }[kind];
  return `${name}, ${length} long, with ${counted(inside.length, "link")}${cutOff.length ? `: a cut loses ${listed(cutOff)}` : ""}`;
}

function describe(target) {
  if (target.trench) return `${describe({ link: target.near })}\n${describeTrench(target.trench)}`;
  const { site, link } = target;
  const ring = ringAt(target);
  const about = link
    ? `${data.showsNew ? (link.isNew ? "New link" : "Existing link") : "Link"}, cost ${link.cost?.toLocaleString("en", { maximumSignificantDigits: 7 }) ?? "unknown"}`
    : `Layer ${data.layers[site]}${data.ids[site] === data.names[site] ? "" : `, id ${data.ids[site]}`}`;
  const home = ring ? `On ${ringName(ring)}: ${counted(ring.sites.length, "site")}, cost ${ring.cost}` : "Unserved";
  const ofRing = Object.entries(data.gauges).map(([name, ofRings]) => [`Ring's ${name}`, ofRings[ring?.number]]);
  const amounts = [["Demand", data.demands[site]], ["Uplinks", data.ports[site]], ...ofRing].filter(([, value]) => value);
  return [targetName(target), about, home, ...amounts.map((amount) => amount.join(" "))].join("\n");
}

function describeFailure(failure, failed) {
  if (!failure.trench) return `${failure.link ? "Link" : "Site"} ${targetName(failure)} has failed.`;
  const duct = failure.trench.kind === "lead-in" ? "A lead-in" : "A duct";
  return `${duct} is cut, and ${failed.length ? counted(failed.length, "link") : "no link"} ${failed.length > 1 ? "fail" : "fails"}.`;
}

function describeOutage({ failure, failed, broken, affected, backbone, entries, cutOff }) {
  const sentences = [describeFailure(failure, failed)];
  const isSite = failure.site !== undefined;
  const chains = broken.filter((ring) => ring.number);
  const rerouted = affected.filter((site) => data.layers[site] > 1).length;
  if (cutOff.some((site) => data.layers[site] === 1)) sentences.push("The backbone is split.");
  else if (!isSite && failed.filter((link) => link.ring === backbone).length > 1) sentences.push("The backbone stays joined through the chains of layer 2.");
  else if (backbone && !isCorePair(backbone)) sentences.push("The backbone stays joined the other way round.");
  else if (backbone && !isSite) sentences.push("The core pair stays joined through the chains of layer 2.");
  if (rerouted) {
    const rings = chains.length === 1 ? ringName(chains[0]) : counted(chains.length, "ring");
    sentences.push(`${counted(rerouted, "site")} on ${rings} still ${rerouted === 1 ? "reaches" : "reach"} the backbone, at ${listed(entries)}.`);
  }
  if (cutOff.length) sentences.push(`Cut off: ${listed(cutOff)}.`);
  else if (!unserved.length) sentences.push(`No ${isSite ? "other " : ""}site is cut off.`);
  return sentences.join(" ");
}

/** A cut can fail more links than a sentence holds, so they all stand in a box, with all sites that are cut off. */
function listLosses({ failed, cutOff }) {
  const make = (tag, ...content) => {
    const made = document.createElement(tag);
    made.append(...content);
    return made;
  };
  const row = (layer, text) => make("div", Object.assign(make("i"), { style: `background:${data.colours[layer]}` }), text);
  const section = (title, rows) => (rows.length ? [make("h2", title), ...rows] : []);
  element("losses").replaceChildren(
    ...section("Cut off", cutOff.map((site) => row(data.layers[site], data.names[site]))),
    ...section("Failed links", failed.map((link) => row(link.ring.layer, `${targetName({ link })}, on ${ringName(link.ring)}`))),
  );
}

function light(ring) {
  if (ring === highlights.ring) return;
  ringRows[data.rings.indexOf(highlights.ring)]?.classList.remove("lit");
  ringRows[data.rings.indexOf(ring)]?.classList.add("lit");
  highlights.ring = ring;
  repaint(false);
}

function hover(target, x, y) {
  light(ringAt(target));
  overlay.classList.toggle("pointing", Boolean(target));
  tip.hidden = !target;
  if (!target) return;
  tip.textContent = describe(target);
  const left = Math.max(0, Math.min(x + 14, view.width - tip.offsetWidth - 4));
  const top = y + 18 + tip.offsetHeight > view.height ? y - 12 - tip.offsetHeight : y + 18;
  tip.style.transform = `translate(${left}px, ${top}px)`;
}

/** Fails the target, or repairs the network if there is no target or it has failed already. */
function fail(target) {
  const before = highlights.outage?.failure;
  const failing = Boolean(target) && !(before && ["site", "link", "trench"].every((part) => before[part] === target[part]));
  highlights.outage = failing ? aftermath(target) : undefined;
  element("failure").textContent = failing ? describeOutage(highlights.outage) : "";
  element("repair").hidden = !failing;
  element("losses").hidden = !(failing && target.trench?.links.length);
  if (!element("losses").hidden) {
    listLosses(highlights.outage);
    tip.hidden = true; // it would cover the cut
  }
  map.classList.toggle("failing", failing);
  repaint(false);
}

function pan(dx, dy) {
  view.left += dx;
  view.top += dy;
  repaint();
}

const pointers = new Map();
let dragged = 0;
overlay.addEventListener("pointerdown", (event) => {
  if (event.button) return;
  overlay.setPointerCapture(event.pointerId);
  pointers.set(event.pointerId, { x: event.offsetX, y: event.offsetY });
  dragged = pointers.size > 1 ? Infinity : 0;
});
overlay.addEventListener("pointermove", ({ pointerId, offsetX: x, offsetY: y }) => {
  const last = pointers.get(pointerId);
  if (!last) return hover(targetAt(x, y), x, y);
  const other = [...pointers.values()].find((pointer) => pointer !== last);
  if (other) zoom(Math.hypot(x - other.x, y - other.y) / (Math.hypot(last.x - other.x, last.y - other.y) || 1), other.x, other.y);
  pan((x - last.x) / pointers.size, (y - last.y) / pointers.size);
  dragged += Math.hypot(x - last.x, y - last.y);
  pointers.set(pointerId, { x, y });
  tip.hidden = true;
});
overlay.addEventListener("pointerup", (event) => {
  if (pointers.delete(event.pointerId) && dragged < 5) fail(targetAt(event.offsetX, event.offsetY) ?? ductAt(event.offsetX, event.offsetY));
});
overlay.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
overlay.addEventListener("pointerleave", () => hover(null));
overlay.addEventListener("wheel", (event) => {
  event.preventDefault();
  zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), event.offsetX, event.offsetY);
  tip.hidden = true;
  repaint();
}, { passive: false });

const actions = {
  "zoom-in": () => zoom(1.6),
  "zoom-out": () => zoom(1 / 1.6),
  fit: () => fit(wholeDesign),
  repair: () => fail(null),
};
const keys = {
  "+": actions["zoom-in"],
  "=": actions["zoom-in"],
  "-": actions["zoom-out"],
  ArrowLeft: () => pan(60, 0),
  ArrowRight: () => pan(-60, 0),
  ArrowUp: () => pan(0, 60),
  ArrowDown: () => pan(0, -60),
  Escape: actions.repair,
};
for (const [id, act] of Object.entries(actions)) {
  element(id).addEventListener("click", () => {
    act();
    repaint();
  });
}
map.addEventListener("keydown", (event) => {
  if (event.target === element("find") || event.ctrlKey || event.metaKey || !keys[event.key]) return;
  event.preventDefault();
  keys[event.key]();
  repaint();
});

element("find").addEventListener("input", ({ target: box }) => {
  const wanted = box.value.trim().toLowerCase();
  const exactly = (site) => data.names[site].toLowerCase() === wanted || data.ids[site].toLowerCase() === wanted;
  const partly = (site) => data.names[site].toLowerCase().includes(wanted);
  const site = wanted ? (sites.find(exactly) ?? sites.find(partly)) : undefined;
  box.classList.toggle("missed", wanted !== "" && site === undefined);
  highlights.found = site;
  light(ringOf[site]);
  if (site !== undefined) fit(ringOf[site] ? placesAlong(ringOf[site].links) : wholeDesign);
  repaint();
});
element("find").addEventListener("keydown", (event) => {
  if (event.key === "Enter" && highlights.found !== undefined) fail({ site: highlights.found });
});

for (const box of element("layers").querySelectorAll("input")) {
  box.checked = true; // a browser may restore the ticks of an earlier visit
  box.addEventListener("change", () => {
    view.hiddenLayers[box.checked ? "delete" : "add"](Number(box.dataset.layer));
    repaint();
  });
}
element("spare-switch").hidden = !data.spare.length;
element("spare-switch").addEventListener("change", (event) => {
  view.showsSpare = event.target.checked;
  repaint();
});
element("new-key").hidden = !data.showsNew;
element("duct-key").hidden = !data.ducts;
for (const key of element("duct-key").querySelectorAll("[data-kind]")) key.hidden = !trenches.some(({ kind }) => kind === key.dataset.kind);
element("duct-switch").addEventListener("change", (event) => {
  view.showsDucts = event.target.checked;
  repaint();
});

function cutTrenchOfRow(event) {
  const trench = trenches[event.target.closest("tr")?.dataset.trench];
  if (!trench) return;
  fit(placesAlong(trench.links));
  fail({ trench });
  repaint();
}
element("exposed").addEventListener("click", cutTrenchOfRow);
element("exposed").addEventListener("keydown", (event) => event.key === "Enter" && cutTrenchOfRow(event));

const ringOfRow = (event) => data.rings[event.target.closest("tr")?.dataset.ring];
function visitRing(event) {
  if (!ringOfRow(event)) return;
  fit(placesAlong(ringOfRow(event).links));
  repaint();
}
element("rings").addEventListener("pointerover", (event) => light(ringOfRow(event)));
element("rings").addEventListener("focusin", (event) => light(ringOfRow(event)));
element("rings").addEventListener("pointerleave", () => light(undefined));
element("rings").addEventListener("click", visitRing);
element("rings").addEventListener("keydown", (event) => event.key === "Enter" && visitRing(event));

new ResizeObserver(() => {
  const [dx, dy, isFirst] = [map.clientWidth - view.width, map.clientHeight - view.height, !view.width];
  Object.assign(view, { width: map.clientWidth, height: map.clientHeight });
  if (isFirst) fit(wholeDesign);
  else pan(dx / 2, dy / 2);
  repaint();
}).observe(map);
