// Writes the names from stage.py over the map, each where it covers no other. It runs in the
// browser, since only that knows the camera of each frame, and the size of a text in its fonts.

const PREFIX = "/labels/";
const GAP = 11; // From a named place to its label, in pixels
const MARK = 5; // Round a named place, which labels leave free if they can

const viewer = window.__viserMutable; // What viser lays open for its own browser tests
const labels = new Map(); // By the names of their nodes
const layer = Object.assign(document.createElement("div"), { id: "map-labels" });
document.getElementById(layer.id)?.remove(); // This runs again on each new connection
viewer.canvas.after(layer);

const isClear = (a, others) =>
  others.every((b) => a.right < b.left || b.right < a.left || a.bottom < b.top || b.bottom < a.top);

const holds = (map, box) =>
  box.left >= 0 && box.top >= 0 && box.right <= map.width && box.bottom <= map.height;

// Above, below, on either side, and then one line further out.
function choices({ x, y }, { width, height }, map) {
  const left = Math.max(1, Math.min(x - width / 2, map.width - width - 1));
  const line = height + 2;
  return [
    [left, y - GAP - height],
    [left, y + GAP],
    [x + GAP, y - height / 2],
    [x - GAP - width, y - height / 2],
    [left, y - GAP - height - line],
    [left, y + GAP + line],
  ].map((corner) => new DOMRect(...corner.map(Math.round), width, height));
}

// A box for each label, or none if it finds no room. The earlier ones choose first.
function placed(places, sizes, map) {
  const marks = places
    .filter(Boolean)
    .map(({ x, y }) => new DOMRect(x - MARK, y - MARK, 2 * MARK, 2 * MARK));
  const taken = [];
  return places.map((place, index) => {
    const boxes = place ? choices(place, sizes[index], map) : [];
    const free = boxes.filter((box) => holds(map, box) && isClear(box, taken));
    const chosen = free.find((box) => isClear(box, marks)) ?? free[0];
    if (chosen) taken.push(chosen);
    return chosen;
  });
}

// In pixels, or nothing if the node is out of view.
function placeOf(node, map) {
  const point = node.getWorldPosition(node.position.clone());
  if (point.clone().applyMatrix4(viewer.camera.matrixWorldInverse).z >= 0) return null;
  const { x, y } = point.project(viewer.camera);
  if (Math.abs(x) > 1 || Math.abs(y) > 1) return null;
  return { x: ((1 + x) * map.width) / 2, y: ((1 - y) * map.height) / 2 };
}

function labelOf(name) {
  if (!labels.has(name)) {
    const textContent = decodeURIComponent(name.slice(name.indexOf(":") + 1));
    labels.set(name, Object.assign(document.createElement("span"), { textContent }));
    layer.append(labels.get(name));
  }
  return labels.get(name);
}

viewer.scene.onAfterRender = () => {
  const nodes = viewer.nodeRefFromName;
  for (const [name, label] of labels) {
    if (!nodes[name]) labels.delete(name), label.remove();
  }
  const names = Object.keys(nodes).filter((name) => name.startsWith(PREFIX) && nodes[name]);
  const elements = names.sort().map(labelOf);
  const map = viewer.canvas.getBoundingClientRect();
  const places = names.map((name) => placeOf(nodes[name], map));
  const sizes = elements.map((element) => element.getBoundingClientRect());
  placed(places, sizes, map).forEach((box, index) => {
    elements[index].style.visibility = box ? "visible" : "hidden";
    if (box) elements[index].style.translate = `${box.x}px ${box.y}px`;
  });
};
