"use strict";
const $ = (selector) => document.querySelector(selector);
const plan = JSON.parse($("#plan").textContent);
const { sensors, sites, colours } = plan;
const canvas = $("canvas"), tip = $("#tip");
// While the view moves, a frame only shifts and scales this finished picture, whatever the number of nodes.
const still = document.createElement("canvas");
const view = { x: 0, y: 0, scale: 1 };
let painted, width, height, widest, timer, frame, picked = null;

const screenX = (x) => (x - view.x) * view.scale + width / 2;
const screenY = (y) => height / 2 - (y - view.y) * view.scale;
const shown = (layer) => Boolean($(`input[name=${layer}]:checked`));
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

function length(value) {
  const [number, unit] = plan.unit === "m" && value >= 1000 ? [value / 1000, "km"] : [value, plan.unit];
  return `${Number(number.toPrecision(4))} ${unit}`.trim();
}

function visible(xy, margin, wanted = () => true) {
  const found = [];
  for (let i = 0; i < xy.length / 2; i++) {
    const x = screenX(xy[2 * i]), y = screenY(xy[2 * i + 1]);
    if (x > -margin && x < width + margin && y > -margin && y < height + margin && wanted(i)) found.push([x, y, i]);
  }
  return found;
}

const CORNERS = {
  site: [[0, -1.2], [1.1, 0.8], [-1.1, 0.8]],
  existing: [[-0.8, -0.8], [0.8, -0.8], [0.8, 0.8], [-0.8, 0.8]],
  sink: [[0, -1], [1, 0], [0, 1], [-1, 0]],
};

const TYPE_CORNERS = [
  CORNERS.site,
  [[0, -1.2], [1.2, 0], [0, 1.2], [-1.2, 0]],
  [[0, 1.2], [1.1, -0.8], [-1.1, -0.8]],
  [[0, -1.1], [1.05, -0.35], [0.65, 0.9], [-0.65, 0.9], [-1.05, -0.35]],
  [[-1.2, 0], [0.8, 1.1], [0.8, -1.1]],
  [[1.2, 0], [-0.8, 1.1], [-0.8, -1.1]],
];
const short = new Set(sensors.short);
// The legend has a box for each type that the plan uses, in the types' order.
const usedTypes = [...new Set(sites.shape?.slice(0, sites.fresh))].sort((a, b) => a - b);
const siteBoxes = document.querySelectorAll("input[name=site]");
const siteShown = (i) => siteBoxes[sites.shape ? usedTypes.indexOf(sites.shape[i]) : 0].checked;

function shade(share) {
  const at = clamp(share, 0, 0.999) * (plan.loadColours.length - 1), [from, to] = plan.loadColours.slice(at);
  const part = (colour, k) => parseInt(colour.slice(k, k + 2), 16);
  return `rgb(${[1, 3, 5].map((k) => part(from, k) + (at % 1) * (part(to, k) - part(from, k)))})`;
}

const amount = (value) => value.toLocaleString("en", { maximumSignificantDigits: 7 });

function mark(pen, role, points, size) {
  if (!shown(role)) return;
  pen.fillStyle = pen.strokeStyle = colours[role];
  pen.lineWidth = 2;
  for (const [x, y, i] of points) {
    if (role === "site" && sites.share) pen.fillStyle = shade(sites.share[i]);
    if (size < 1.6) {
      const side = Math.round(2 * size); // whole pixels need no smoothing, which is most of the cost
      pen.fillRect(Math.round(x - size), Math.round(y - size), side, side);
      continue;
    }
    pen.beginPath();
    if (role === "uncovered") {
      for (const side of [-size, size]) pen.moveTo(x - size, y - side), pen.lineTo(x + size, y + side);
      pen.stroke();
    } else if (role === "short") {
      pen.arc(x, y, size, 0, 2 * Math.PI);
      pen.stroke();
    } else {
      const corners = role === "site" && sites.shape ? TYPE_CORNERS[sites.shape[i] % TYPE_CORNERS.length] : CORNERS[role];
      if (corners) for (const [dx, dy] of corners) pen.lineTo(x + dx * size, y + dy * size);
      else pen.arc(x, y, size, 0, 2 * Math.PI);
      pen.fill();
    }
  }
}

function paintRanges(pen, role, points) {
  if (!shown("range") || !shown(role)) return;
  pen.fillStyle = colours[role] + "12";
  pen.strokeStyle = colours[role] + "66";
  pen.lineWidth = 1;
  for (const [x, y, i] of points) {
    const ring = plan.outlines?.[i];
    pen.beginPath();
    if (ring) for (let j = 0; j < ring.length; j += 2) pen.lineTo(screenX(ring[j]), screenY(ring[j + 1]));
    else pen.arc(x, y, (sites.radius?.[i] ?? plan.radius) * view.scale, 0, 2 * Math.PI);
    pen.closePath();
    pen.fill();
    pen.stroke();
  }
}

function paint() {
  const pen = blank(still), reach = plan.radius * view.scale, margin = reach * (plan.outlines ? 4 : 1) + 10;
  const served = visible(sensors.xy, reach + 10, (i) => sensors.site[i] >= 0);
  const fresh = visible(sites.xy, margin, (i) => i < sites.fresh && siteShown(i));
  const built = visible(sites.xy, margin, (i) => i >= sites.fresh);
  const sized = (count, room, most) => clamp(room / Math.sqrt(count + 1), 0.6, most);
  // Ranges and links appear on zooming in: thousands of them are slow, and only a blur.
  if (fresh.length + built.length < 800) paintRanges(pen, "site", fresh), paintRanges(pen, "existing", built);
  if (shown("link") && shown("sensor") && reach > 12 && served.length < 4000) {
    pen.strokeStyle = colours.sensor + "44";
    pen.lineWidth = 1;
    for (const [x, y, i] of served) {
      pen.beginPath();
      pen.moveTo(x, y);
      pen.lineTo(screenX(sites.xy[2 * sensors.site[i]]), screenY(sites.xy[2 * sensors.site[i] + 1]));
      pen.stroke();
    }
  }
  const candidates = visible(plan.candidates, 10), siteSize = sized(fresh.length + built.length, 110, 7);
  mark(pen, "candidate", candidates, sized(candidates.length, 100, 3));
  mark(pen, "sensor", served, sized(served.length, 100, 3));
  mark(pen, "critical", visible(sensors.xy, 10, (i) => sensors.sole[i] >= 0), sized(served.length, 100, 3));
  mark(pen, "short", visible(sensors.xy, 10, (i) => short.has(i)), 6);
  mark(pen, "existing", built, siteSize);
  mark(pen, "site", fresh, siteSize);
  if (sites.share && shown("site") && fresh.length + built.length <= 150) {
    pen.fillStyle = colours.sensor;
    for (const [x, y, i] of [...fresh, ...built]) pen.fillText(amount(sites.load[i]), x + 8, y - 6);
  }
  mark(pen, "uncovered", visible(sensors.xy, 10, (i) => sensors.site[i] < 0), 4);
  mark(pen, "sink", visible(plan.sink, 10), 9);
  painted = { ...view };
  present();
}

function blank(target) {
  const pen = target.getContext("2d"), ratio = target.width / width;
  pen.setTransform(ratio, 0, 0, ratio, 0, 0);
  pen.clearRect(0, 0, width, height);
  return pen;
}

function present() {
  frame = null;
  const pen = blank(canvas), grown = view.scale / painted.scale;
  const [w, h] = [width * grown, height * grown];
  pen.drawImage(still, screenX(painted.x) - w / 2, screenY(painted.y) - h / 2, w, h);
  const most = 140 / view.scale, power = 10 ** Math.floor(Math.log10(most));
  const step = power * [5, 2, 1].find((factor) => factor * power <= most * 1.000001);
  $("#scale").style.width = `${step * view.scale}px`;
  $("#scale").textContent = length(step);
  tip.hidden = !picked;
  if (!picked) return;
  const [layer, i] = picked, x = screenX(layer.xy[2 * i]), y = screenY(layer.xy[2 * i + 1]);
  pen.beginPath();
  pen.arc(x, y, 11, 0, 2 * Math.PI);
  pen.stroke();
  tip.textContent = describe(layer, i); // never as HTML: ids are the user's text
  tip.style.left = `${clamp(x + 14, 0, width - tip.offsetWidth)}px`;
  tip.style.top = `${clamp(y + 14, 0, height - tip.offsetHeight)}px`;
}

function describe(layer, i) {
  const [x, y] = layer.position.slice(2 * i, 2 * i + 2);
  const where = plan.geographic ? `latitude ${y}, longitude ${x}` : `x ${x}, y ${y}`;
  let role;
  if (layer === sites) {
    role = `${i < sites.fresh ? "site" : "existing site"}, sensors served: ${sites.served[i]}`;
    if (sites.share) role += `\nload ${amount(sites.load[i])}${sites.capacity ? ` of ${sites.capacity[i]}` : ""}`;
    if (sites.cost?.[i]) role += `, cost ${sites.cost[i]}`;
    if (sites.radius) role += `\n${sites.type[i] ?? "no type"}, range ${length(sites.radius[i])}`;
    role += `\nsensors that no other site reaches: ${sites.critical[i]}`;
  } else {
    const site = sensors.site[i], far = length(sensors.distance[i]);
    role = site >= 0 ? `sensor, ${far} from ${sites.name[site]}` : "uncovered sensor";
    if (site < 0 && sensors.distance[i] > plan.radius) role += `, ${far} from the nearest site`;
    for (const backup of sensors.backups[i] ?? []) if (backup >= 0) role += `\nbackup: ${sites.name[backup]}`;
    if (sensors.sole[i] >= 0) role += `\nonly ${sites.name[sensors.sole[i]]} is in range`;
    if (short.has(i)) role += "\nshort of a backup";
  }
  return `${layer.name[i]}\n${role}\n${where}`;
}

function refresh() {
  frame ??= requestAnimationFrame(present);
}

function move(dx, dy, factor = 1, x = width / 2, y = height / 2) {
  const scale = clamp(view.scale * factor, widest / 8, Math.max(widest * 50, (20 * width) / plan.radius));
  const shift = 1 / view.scale - 1 / scale; // keeps the point under the pointer in place
  view.x += (x - width / 2) * shift - dx / scale;
  view.y -= (y - height / 2) * shift - dy / scale;
  view.scale = scale;
  refresh();
  clearTimeout(timer);
  timer = setTimeout(paint, 120);
}

function fit() {
  const low = [Infinity, Infinity], high = [-Infinity, -Infinity];
  for (const xy of [sensors.xy, sites.xy, plan.sink]) {
    xy.forEach((value, i) => {
      low[i % 2] = Math.min(low[i % 2], value);
      high[i % 2] = Math.max(high[i % 2], value);
    });
  }
  const [w, h] = [high[0] - low[0], high[1] - low[1]], span = Math.max(w, h) || plan.radius * 10;
  const margin = 2 * Math.min(plan.radius, 0.15 * span) + 0.04 * span;
  widest = Math.min(width / (w + margin), height / (h + margin));
  Object.assign(view, { x: low[0] + w / 2, y: low[1] + h / 2, scale: widest });
  paint();
}

function pick(x, y) {
  let least = 14 ** 2;
  picked = null;
  for (const layer of [sites, sensors]) {
    for (let i = 0; i < layer.name.length; i++) {
      const square = (screenX(layer.xy[2 * i]) - x) ** 2 + (screenY(layer.xy[2 * i + 1]) - y) ** 2;
      if (square < least) [least, picked] = [square, [layer, i]];
    }
  }
  refresh();
}

function find(text) {
  for (const matches of [(name) => name === text, (name) => name.includes(text)]) {
    for (const layer of [sites, sensors]) {
      const i = layer.name.findIndex((name) => matches(name.toLowerCase()));
      if (i >= 0) return [layer, i];
    }
  }
  return null;
}

const pointers = new Map();
canvas.onpointerdown = (event) => {
  canvas.setPointerCapture(event.pointerId);
  pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
  pick(event.offsetX, event.offsetY);
};
canvas.onpointerup = canvas.onpointercancel = (event) => pointers.delete(event.pointerId);
canvas.onpointermove = ({ pointerId, offsetX: x, offsetY: y }) => {
  const last = pointers.get(pointerId);
  if (!last) return pick(x, y);
  const other = [...pointers.values()].find((pointer) => pointer !== last);
  const apart = (px, py) => Math.hypot(px - other[0], py - other[1]) || 1;
  if (other) move(0, 0, apart(x, y) / apart(...last), ...other);
  else move(x - last[0], y - last[1]);
  pointers.set(pointerId, [x, y]);
};
canvas.addEventListener("wheel", (event) => {
  event.preventDefault();
  move(0, 0, Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), event.offsetX, event.offsetY);
}, { passive: false });
canvas.ondblclick = (event) => move(0, 0, 2, event.offsetX, event.offsetY);
canvas.onkeydown = (event) => {
  const keys = { ArrowLeft: [80, 0], ArrowRight: [-80, 0], ArrowUp: [0, 80], ArrowDown: [0, -80] };
  const step = { ...keys, "+": [0, 0, 1.5], "=": [0, 0, 1.5], "-": [0, 0, 1 / 1.5] }[event.key];
  if (step && !event.ctrlKey && !event.metaKey) event.preventDefault(), move(...step);
};
$("#in").onclick = () => move(0, 0, 2);
$("#out").onclick = () => move(0, 0, 0.5);
$("#fit").onclick = fit;
for (const box of document.querySelectorAll("[type=checkbox]")) box.onchange = paint;
$("#find").oninput = ({ target }) => {
  const text = target.value.trim().toLowerCase();
  picked = text ? find(text) : null;
  target.style.color = picked ? "" : colours.uncovered;
  if (picked) {
    const [layer, i] = picked, scale = Math.max(view.scale, height / (8 * plan.radius));
    Object.assign(view, { x: layer.xy[2 * i], y: layer.xy[2 * i + 1], scale });
  }
  move(0, 0);
};
new ResizeObserver(() => {
  [width, height] = [canvas.clientWidth || 1, canvas.clientHeight || 1];
  canvas.width = still.width = Math.ceil(width * devicePixelRatio);
  canvas.height = still.height = Math.ceil(height * devicePixelRatio);
  if (painted) paint();
  else fit();
}).observe(canvas);
