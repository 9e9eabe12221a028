"use strict";
// The design's rings and links, and how its sites reach the backbone after a failure. Sites are indices.
// So are places, which are the sites and after them the ducts' nodes.

const data = JSON.parse(document.getElementById("data").textContent);
const sites = data.layers.map((_, site) => site).sort((a, b) => data.layers[a] - data.layers[b]);
const ringOf = [];
const isCorePair = (ring) => ring.path.length === 2;
for (const ring of data.rings) {
  ring.sites = ring.number ? ring.path.slice(1, -1) : [...new Set(ring.path)];
  ring.links = ring.costs.map((cost, i) => ({ from: ring.path[i], to: ring.path[i + 1], cost, ring, isNew: ring.new[i] }));
  for (const site of ring.sites) ringOf[site] = ring;
}
const links = data.rings.flatMap((ring) => ring.links);
// A course is a list of bends: a place, and how many lanes east and north of it the line passes.
const through = (places) => places.map((place) => [place, 0, 0]);
links.forEach((link, i) => (link.course = data.courses?.[i] ?? through([link.from, link.to])));
const trenches = data.trenches.map((trench) => ({ ...trench, links: trench.links.map((i) => links[i]), course: through(trench.places) }));
const chainsFromTop = data.rings.filter((ring) => ring.number);

const totalCost = (some) => some.reduce((sum, link) => sum + link.cost, 0);
const otherEnd = (link, site) => (link.from === site ? link.to : link.from);

/** The links of the parent ring that join a chain's hubs, and so close its ring. */
function closingLinks(ring) {
  const parent = ring.number ? ringOf[ring.path[0]] : undefined;
  if (!parent) return [];
  if (isCorePair(parent)) return parent.links;
  const [a, b] = [ring.path[0], ring.path.at(-1)].map((hub) => parent.path.indexOf(hub)).sort((x, y) => x - y);
  const between = parent.links.slice(a, b);
  const around = [...parent.links.slice(b), ...parent.links.slice(0, a)];
  return parent.number === 0 && totalCost(around) < totalCost(between) ? around : between;
}

/** A failure is { site }, { link } or { trench }. A cut trench also has the point `at`, and may have a link `near` it. */
function isDown(link, failure) {
  return link === failure.link || link.from === failure.site || link.to === failure.site || failure.trench?.links.includes(link);
}

/** The groups of backbone sites that still hold together, by their own links and by unbroken chains of layer 2. */
function backbonePieces(failure) {
  const backbone = data.rings.find((ring) => ring.number === 0) ?? { sites: [], links: [] };
  const whole = chainsFromTop.filter((ring) => ring.layer === 2 && !ring.links.some((link) => isDown(link, failure)));
  const joints = [...backbone.links.filter((link) => !isDown(link, failure)), ...whole.map(({ path }) => ({ from: path[0], to: path.at(-1) }))];
  const pieceOf = new Map(backbone.sites.filter((site) => site !== failure.site).map((site) => [site, [site]]));
  for (const { from, to } of joints) {
    const [kept, joined] = [pieceOf.get(from), pieceOf.get(to)];
    if (!kept || !joined || kept === joined) continue;
    for (const site of joined) pieceOf.set(site, kept);
    kept.push(...joined);
  }
  return [...new Set(pieceOf.values())];
}

/** The piece of the backbone that serves the most sites, which is then the network, with their first links. */
function survivors(failure) {
  const pieces = backbonePieces(failure);
  const served = ({ core, first }) => core.size + first.filter(Boolean).length;
  const networks = pieces.map((piece) => new Set(piece)).map((core) => ({ core, first: firstLinks(failure, core) }));
  return networks.reduce((most, other) => (served(other) > served(most) ? other : most), { core: new Set(), first: [] });
}

/** For each site that can reach these backbone sites, the first link on its cheapest way up through its hubs. */
function firstLinks(failure, core) {
  const cost = data.layers.map((_, site) => (core.has(site) ? 0 : Infinity));
  const first = [];
  const extend = (link, from, to) => {
    if (isDown(link, failure) || !(cost[from] + link.cost < cost[to])) return;
    cost[to] = cost[from] + link.cost;
    first[to] = link;
  };
  for (const chain of chainsFromTop) {
    for (const link of chain.links.slice(0, -1)) extend(link, link.from, link.to);
    for (const link of chain.links.slice(1).reverse()) extend(link, link.to, link.from);
  }
  return first;
}

/** The sites of the rings that a failure breaks, and the steps by which they still reach the backbone. */
function aftermath(failure) {
  const failed = links.filter((link) => isDown(link, failure));
  const broken = [...new Set(failed.map((link) => link.ring))];
  const { core, first } = survivors(failure);
  const isServed = (site) => core.has(site) || Boolean(first[site]);
  const cutOff = sites.filter((site) => ringOf[site] && site !== failure.site && !isServed(site));
  const affected = broken.flatMap((ring) => ring.sites).filter(isServed);
  const [steps, entries] = [new Map(), new Set()];
  for (let site of affected.filter((site) => data.layers[site] > 1)) {
    for (; first[site]; site = otherEnd(first[site], site)) {
      const { course, from } = first[site];
      steps.set(first[site], { to: otherEnd(first[site], site), course: from === site ? course : [...course].reverse(), directed: true });
    }
    entries.add(site);
  }
  const backbone = broken.find((ring) => ring.number === 0);
  for (const link of backbone?.links ?? []) if (!isDown(link, failure) && core.has(link.from)) steps.set(link, link);
  return { failure, failed, broken, affected, backbone, cutOff, entries: [...entries], steps: [...steps.values()] };
}
