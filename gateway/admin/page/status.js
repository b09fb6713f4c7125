// Draws /status.json. All text enters the page as text nodes, so that no name or cause can become markup.
"use strict";

const REFRESH_MS = 2000;
const PATIENCE_MS = 4000;
const SAMPLES_KEPT = 60;
const CARDS_SHOWN = 5;
const REFUSALS_SHOWN = 12;
const DAY_MS = 86400000;
const WARNING_DAYS = {certificate: 30, CA: 30, CRL: 1};
const SERVICE_NAMES = {mcptt: "MCPTT", mcvideo: "MCVideo", mcdata: "MCData"};
const URGENCY = {down: 0, degraded: 1, up: 2, untried: 2, disabled: 3};

let latest = null;
let before = null;   // The status before `latest`, from which rates come.
let trends = [];
let pinned = null;   // The partner that the reader picked from the overflow.

// Building blocks

const byId = (id) => document.getElementById(id);
const sum = (items, value) => items.reduce((total, item) => total + value(item), 0);
const both = (counts) => counts.exit + counts.entry;
const migrations = (partner, result) => partner.migrations.in[result] + partner.migrations.out[result];
const compact = new Intl.NumberFormat("en", {notation: "compact", maximumFractionDigits: 1}).format;
const clock = (time) => new Date(time).toLocaleTimeString("en-GB");

function element(tag, className, ...children) {
  const node = document.createElement(tag);
  node.className = className;
  node.append(...children);
  return node;
}

function shape(tag, attributes, ...children) {
  const node = document.createElementNS(byId("wires").namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

function figure(label, value, tone = "") {
  return element("div", "", element("dt", "", label), element("dd", tone && `toned ${tone}`, value));
}

function count(label, number, toneIfAny = "") {
  return figure(label, compact(number), number > 0 ? toneIfAny : "");
}

function age(time) {
  const seconds = Math.max(0, (Date.parse(latest.time) - Date.parse(time)) / 1000);
  const [size, unit] = [[86400, "d"], [3600, "h"], [60, "min"]].find(([limit]) => seconds >= limit) ?? [1, "s"];
  return `${Math.floor(seconds / size)} ${unit}`;
}

/** Events a second between the last two statuses; `counter` reads a total from either. */
function rate(counter) {
  if (!before) return 0;
  const seconds = (Date.parse(latest.time) - Date.parse(before.time)) / 1000;
  return seconds > 0 ? Math.max(0, counter(latest) - counter(before)) / seconds : 0;
}

function partnerRate(partner) {
  return rate((status) => both((status.partners.find(({name}) => name === partner.name) ?? partner).forwarded));
}

function trend(values) {
  const top = Math.max(1, ...values);
  const points = values.map((value, i) => `${i / Math.max(1, values.length - 1)},${1 - value / top}`).join(" ");
  return shape("svg", {class: "trend", viewBox: "0 0 1 1", preserveAspectRatio: "none"},
      shape("polygon", {points: values.length > 1 ? `0,1 ${points} 1,1` : ""}), shape("polyline", {points}));
}

// Cards

function daysLeft(certificate) {
  return Math.floor((Date.parse(certificate.expires) - Date.parse(latest.time)) / DAY_MS);
}

function certificateTags(owner) {
  return latest.certificates.filter(({partner}) => partner === owner).map((certificate) => {
    const days = daysLeft(certificate);
    const parts = certificate.key.split(".");
    const file = {ca: "CA", crl: "CRL"}[parts.at(-1)] ?? parts.at(-1);
    const label = owner ? file : `${parts[0]} ${file}`;
    if (days < 0) return element("li", "down", `${label} expired`);
    return element("li", days < WARNING_DAYS[file] ? "degraded" : "", `${label}: ${days} d left`);
  });
}

function hopLines(peer) {
  return peer.next_hops.map((hop) => element("p", `hop ${hop.state}`, element("code", "", hop.address),
      hop.state === "down" ? ` down for ${age(hop.since)}${hop.cause && `: ${hop.cause}`}` : ""));
}

function card(peer, title, subtitle, ...details) {
  const head = element("div", "title", element("h3", "", title), element("span", "faint", subtitle),
      element("span", `pill ${peer.health}`, peer.health));
  return element("article", `card ${peer.health}`, head, ...details);
}

function serverCard(server) {
  return card(server, SERVICE_NAMES[server.service], server.function, element("code", "", server.psi),
      ...hopLines(server));
}

function partnerCard(partner) {
  const pace = partnerRate(partner);
  const counts = element("dl", "counts",
      count("Requests/s", pace),
      count("Sent", partner.forwarded.exit),
      count("Received", partner.forwarded.entry),
      count("Refused", both(partner.refusals), "degraded"),
      count("Authorized in", partner.migrations.in.authorized),
      count("Authorized out", partner.migrations.out.authorized),
      count("Denied", migrations(partner, "denied")),
      count("Unanswered", migrations(partner, "unanswered"), "degraded"));
  const terms = [
    ...partner.services.map((service) => SERVICE_NAMES[service]),
    partner.authenticate === "certificate" ? "mutual TLS" : "known by address",
    ...(partner.protected ? ["protected XML"] : []),
  ];
  const tags = element("ul", "tags", ...terms.map((term) => element("li", "", term)), ...certificateTags(partner.name));
  const node = card(partner, partner.name, partner.domains.slice(0, 3).join(", "), counts, tags, ...hopLines(partner));
  node.classList.toggle("busy", pace > 0);
  return node;
}

function gatewayCard() {
  return element("article", "card", element("h3", "", "Gateway"), element("code", "", latest.system.gateway_uri),
      element("dl", "counts", count("Transactions", latest.transactions), count("Connections", latest.connections)),
      element("ul", "tags", ...certificateTags("")));
}

// The parts of the page

function verdict() {
  if (latest.state !== "ready") return ["degraded", latest.state === "draining" ? "Draining" : "Starting"];
  const links = [...latest.partners, ...latest.servers];
  for (const health of ["down", "degraded"]) {
    const number = links.filter((link) => link.health === health).length;
    if (number > 0) return [health, `${number} ${number === 1 ? "link" : "links"} ${health}`];
  }
  return links.some(({health}) => health === "untried") ? ["untried", "Trying links"] : ["up", "All links up"];
}

function announce([tone, text], notices) {
  if (byId("verdict").textContent !== text) byId("verdict").textContent = text;
  byId("verdict").className = tone;
  byId("notices").replaceChildren(...notices.map(([level, notice]) => element("li", level, notice)));
  document.title = `${latest.system.name}: ${text}`;
}

function drawHeader() {
  byId("name").textContent = latest.system.name;
  byId("about").textContent = `mcxgw ${latest.release} · running for ${age(latest.started)} · ${clock(latest.time)}`;
  const refusedReload = ["degraded", "The last reload was refused: the file on disk is not what runs."];
  announce(verdict(), latest.last_reload_successful ? [] : [refusedReload]);
}

function drawFigures() {
  const enabled = latest.partners.filter(({health}) => health !== "disabled");
  const reachable = enabled.filter(({health}) => health === "up" || health === "degraded").length;
  const withTrend = (label, series) => {
    const node = figure(label, before ? compact(trends.at(-1)[series]) : "–");
    node.append(trend(trends.map((sample) => sample[series])));
    return node;
  };
  byId("figures").replaceChildren(
      figure("Partners reachable", `${reachable} of ${enabled.length}`,
          enabled.some(({health}) => health === "down") ? "down" : ""),
      withTrend("Requests a second", "requests"),
      withTrend("Refusals a second", "refusals"),
      count("Migrations authorized", sum(latest.partners, (partner) => migrations(partner, "authorized"))),
      count("Migrations unanswered", sum(latest.partners, (partner) => migrations(partner, "unanswered")), "degraded"));
}

/** With more partners than cards, those in trouble get the cards, and the others a button each. */
function drawPartners() {
  const rank = (partner) => partner.name === pinned ? -1 : URGENCY[partner.health];
  const partners = [...latest.partners];
  if (partners.length > CARDS_SHOWN) partners.sort((a, b) => rank(a) - rank(b));
  byId("partners").replaceChildren(...partners.slice(0, CARDS_SHOWN).map(partnerCard));
  byId("more").hidden = partners.length <= CARDS_SHOWN;
  byId("others").replaceChildren(...partners.slice(CARDS_SHOWN).map((partner) => {
    const button = element("button", `pill ${partner.health}`, partner.name);
    button.onclick = () => {
      pinned = partner.name;
      drawPartners();
      drawWires();
      byId("outside").scrollIntoView();
    };
    return button;
  }));
}

/** A curve where the card stands beside the gateway, and a branch off a trunk where it stands below. */
function wirePath(hub, end) {
  const y = end.top + end.height / 2;
  if (end.left < hub.right && end.right > hub.left) {
    const x = (hub.left + end.left) / 2;
    return `M${x} ${hub.bottom}V${y - 12}Q${x} ${y} ${x + 12} ${y}H${end.left}`;
  }
  const [from, to] = end.left >= hub.right ? [hub.right, end.left] : [hub.left, end.right];
  const [middle, level] = [(from + to) / 2, hub.top + hub.height / 2];
  return `M${from} ${level}C${middle} ${level} ${middle} ${y} ${to} ${y}`;
}

function drawWires() {
  const frame = byId("picture").getBoundingClientRect();
  const hub = byId("gateway").firstChild.getBoundingClientRect();
  const paths = [...byId("partners").children, ...byId("servers").children].reverse().flatMap((node) => {
    const d = wirePath(hub, node.getBoundingClientRect());
    const health = node.classList[1];
    const flowing = node.classList.contains("busy") && health !== "down";
    return [health, ...(flowing ? [`${health} flow`] : [])].map((name) => shape("path", {d, class: name}));
  });
  byId("wires").replaceChildren(shape("g", {transform: `translate(${-frame.left} ${-frame.top})`}, ...paths));
}

function refusalRow(refusal) {
  const known = refusal.partner !== "none";
  const peer = known ? `${refusal.direction === "exit" ? "to" : "from"} ${refusal.partner}` : `from ${refusal.source}`;
  return element("li", "", element("time", "faint", `${age(refusal.time)} ago`), element("span", "", peer),
      element("span", "toned degraded", `${refusal.status || ""} ${refusal.reason}`),
      element("span", "", `${refusal.cause} `, element("code", "", refusal.key)));
}

function draw(status) {
  before = latest?.started === status.started ? latest : null;
  latest = status;
  const sample = {
    requests: rate((one) => sum(one.partners, (partner) => both(partner.forwarded))),
    refusals: rate((one) => sum(one.partners, (partner) => both(partner.refusals)) + one.refusals_without_partner),
  };
  trends = before ? [...trends.slice(1 - SAMPLES_KEPT), sample] : [];
  document.body.classList.remove("stale");
  drawHeader();
  drawFigures();
  byId("servers").replaceChildren(...latest.servers.map(serverCard));
  byId("gateway").replaceChildren(gatewayCard());
  drawPartners();
  const rows = latest.latest_refusals.slice(0, REFUSALS_SHOWN).map(refusalRow);
  byId("refusals").replaceChildren(...(rows.length > 0 ? rows : [element("li", "faint", "Nothing has been refused.")]));
  drawWires();
}

async function refresh() {
  try {
    const response = await fetch("status.json", {signal: AbortSignal.timeout(PATIENCE_MS)});
    draw(await response.json());
  } catch {
    document.body.classList.add("stale");
    announce(["down", "Gateway not answering"], [["down", `This is how things stood at ${clock(latest.time)}.`]]);
  }
  setTimeout(refresh, REFRESH_MS);
}

draw(JSON.parse(byId("first").textContent));
new ResizeObserver(drawWires).observe(byId("picture"));
setTimeout(refresh, REFRESH_MS);
