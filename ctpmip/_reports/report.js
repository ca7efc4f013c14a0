const DEEPEST_ZOOM = 500;
const HOVER_REACH = 14; // pixels
const SAME_SPOT = 2; // pixels
const SHORTEST_ARROWED_LEG = 60; // pixels

function enliven(map) {
  const tip = document.getElementById("tip");
  const ring = document.getElementById("ring");
  const view = map.viewBox.baseVal;
  const whole = { x: view.x, y: view.y, width: view.width, height: view.height };
  const located = (mark) => {
    const { e: x, f: y } = mark.transform.baseVal.getItem(0).matrix;
    return { x, y, mark };
  };
  const places = [...map.querySelectorAll("[data-tip], [data-tips]")].flatMap((mark) => {
    if (mark.dataset.tip) return { ...located(mark), text: mark.dataset.tip, stop: mark.dataset.stop };
    const texts = JSON.parse(mark.dataset.tips);
    return pointsOf(mark.firstChild).map(([x, y], dot) => ({ x, y, text: texts[dot] }));
  });
  const labels = [...map.querySelectorAll(".labels > g")].map((mark) => {
    const name = mark.querySelector(".name");
    return { ...located(mark), name, width: name.getComputedTextLength() };
  });
  const arrows = map.querySelectorAll(".arrows > g");
  const fingers = new Map(); // the pointers that are down, each with the point of the map that it holds
  let pixel = null; // the map's units to a pixel, as the markers were last sized

  const unitsPerPixel = () => 1 / map.getScreenCTM().a;
  const pointed = (event) => new DOMPoint(event.clientX, event.clientY).matrixTransform(map.getScreenCTM().inverse());
  const middle = () => ({ x: view.x + view.width / 2, y: view.y + view.height / 2 });

  function show(changes) {
    Object.assign(view, changes);
    describe(null);
    map.dispatchEvent(new Event("moved"));
    if (Math.abs(unitsPerPixel() / pixel - 1) < 1e-4) return; // panning alone changes no size
    pixel = unitsPerPixel();
    // Markers that crowding made small grow back as zooming makes room.
    map.style.setProperty("--growth", Math.min((whole.width / view.width) ** 0.2, 1.6));
    map.style.setProperty("--pixel", pixel);
    for (const arrow of arrows) arrow.classList.toggle("hidden", arrow.dataset.length / pixel < SHORTEST_ARROWED_LEG);
    placeLabels();
  }

  // Numbers first, in the order of the route; then each name to the right or the left, where it covers nothing.
  function placeLabels() {
    const taken = [];
    const claim = (label, left, right) => {
      const [x, y] = [label.x / pixel, label.y / pixel];
      const free = taken.every((box) => box.right < x + left || x + right < box.left || Math.abs(box.y - y) > 16);
      if (free) taken.push({ left: x + left, right: x + right, y });
      return free;
    };
    const numbered = labels.filter((label) => !label.mark.classList.toggle("hidden", !claim(label, -8, 8)));
    for (const label of numbered) {
      const sides = [12, -12 - label.width];
      if (label.x > view.x + 0.6 * view.width) sides.reverse();
      const start = sides.find((left) => claim(label, left, left + label.width));
      label.name.classList.toggle("hidden", start === undefined);
      label.name.setAttribute("x", start ?? 12);
    }
  }

  function zoom(factor, fixed) {
    const width = Math.min(Math.max(view.width / factor, whole.width / DEEPEST_ZOOM), whole.width * 2);
    const ratio = width / view.width;
    show({
      x: fixed.x - (fixed.x - view.x) * ratio,
      y: fixed.y - (fixed.y - view.y) * ratio,
      width,
      height: view.height * ratio,
    });
  }

  // Of places at the same spot the last wins, being the one drawn on top.
  function nearest(point) {
    let found = null;
    let reach = HOVER_REACH;
    for (const place of places) {
      const distance = Math.max(Math.hypot(place.x - point.x, place.y - point.y) / pixel, SAME_SPOT);
      if (distance <= reach) [found, reach] = [place, distance];
    }
    return found;
  }

  function describe(place) {
    tip.hidden = ring.hidden = !place;
    if (!place) return;
    tip.textContent = place.text;
    const frame = map.getBoundingClientRect();
    const onScreen = new DOMPoint(place.x, place.y).matrixTransform(map.getScreenCTM());
    const [x, y] = [onScreen.x - frame.left, onScreen.y - frame.top];
    const left = x + 16 + tip.offsetWidth < frame.width ? x + 16 : x - 16 - tip.offsetWidth;
    const top = Math.min(y + 12, frame.height - tip.offsetHeight - 4);
    Object.assign(ring.style, { left: `${x}px`, top: `${y}px` });
    Object.assign(tip.style, { left: `${Math.max(left, 0)}px`, top: `${Math.max(top, 0)}px` });
  }

  function find(stop) {
    const place = places.find((candidate) => candidate.stop === stop);
    map.scrollIntoView({ block: "nearest" });
    zoom((4 * view.width) / whole.width, place);
    show({ x: place.x - view.width / 2, y: place.y - view.height / 2 });
    describe(place);
  }

  map.addEventListener("wheel", (event) => {
    event.preventDefault();
    const pixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? event.deltaY : 30 * event.deltaY;
    zoom(Math.exp(-pixels / 400), pointed(event));
  }, { passive: false });
  map.addEventListener("dblclick", (event) => zoom(2, pointed(event)));
  map.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    fingers.set(event.pointerId, { held: pointed(event), event });
    map.setPointerCapture(event.pointerId);
    describe(nearest(pointed(event))); // a finger cannot hover
  });
  map.addEventListener("pointermove", (event) => {
    const finger = fingers.get(event.pointerId);
    if (!finger) return describe(nearest(pointed(event)));
    finger.event = event;
    const other = [...fingers.values()].find((each) => each !== finger);
    if (other) {
      const apart = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);
      zoom(apart(pointed(event), pointed(other.event)) / apart(finger.held, other.held) || 1, other.held);
    }
    const point = pointed(event);
    show({ x: view.x + finger.held.x - point.x, y: view.y + finger.held.y - point.y });
  });
  map.addEventListener("lostpointercapture", (event) => fingers.delete(event.pointerId));
  map.addEventListener("mouseleave", () => describe(null));
  document.getElementById("zoom-in").addEventListener("click", () => zoom(2, middle()));
  document.getElementById("zoom-out").addEventListener("click", () => zoom(1 / 2, middle()));
  document.getElementById("reset").addEventListener("click", () => show(whole));
  for (const row of document.querySelectorAll("tr[data-stop]")) {
    row.addEventListener("click", () => find(row.dataset.stop));
  }
  window.addEventListener("resize", () => show({}));
  window.matchMedia("print").addEventListener("change", () => show({}));

  paintBackdrop(map);
  show(whole);
  map.classList.add("live");
}

document.querySelectorAll(".map").forEach(enliven);
