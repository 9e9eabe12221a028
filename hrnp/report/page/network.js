"use strict";
// The design's rings and links, and how its sites reach the backbone after a failure. Sites are indices.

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

/** A failure is { site } or { link }. */
function isDown(link, failure) {
  return link === failure.link || link.from === failure.site || link.to === failure.site;
}

/** For each site that can reach the backbone, the first link on its cheapest way up through its hubs. */
function firstLinks(failure) {
  const cost = data.layers.map((layer, site) => (layer === 1 && site !== failure.site ? 0 : Infinity));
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
  const broken = data.rings.filter((ring) => ring.links.some((link) => isDown(link, failure)));
  const affected = broken.flatMap((ring) => ring.sites).filter((site) => site !== failure.site);
  const first = firstLinks(failure);
  const steps = new Map();
  const [entries, cutOff] = [new Set(), []];
  for (const start of affected.filter((site) => data.layers[site] > 1)) {
    let site = start;
    for (; first[site]; site = otherEnd(first[site], site)) {
      steps.set(first[site], { from: site, to: otherEnd(first[site], site), directed: true });
    }
    if (data.layers[site] === 1) entries.add(site);
    else cutOff.push(start);
  }
  const backbone = broken.find((ring) => ring.number === 0);
  for (const link of backbone?.links ?? []) if (!isDown(link, failure)) steps.set(link, link);
  return { failure, broken, affected, backbone, cutOff, entries: [...entries], steps: [...steps.values()] };
}
