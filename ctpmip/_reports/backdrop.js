"use strict";

// A browser takes a third of a second to redraw 60,000 points of SVG. So on screen, streets, areas and dots are
// painted on a canvas under the map, without what is out of sight or finer than a pixel. Paper gets the SVG.
function pointsOf(path) {
  return path.getAttribute("d").split("M").slice(1).map((line) => line.replace("h0", "").split(" ").map(Number));
}

function paintBackdrop(map) {
  const FINEST = 2; // pixels
  const canvas = map.previousElementSibling;
  const pen = canvas.getContext("2d");
  const layers = [...map.querySelectorAll(".backdrop path")].map((path) => {
    const kind = path.getAttribute("class");
    const [colour, fill, width] = ["stroke", "fill", "stroke-width"].map((name) => path.getAttribute(name));
    return { kind, colour, fill, width, shape: kind === "areas" ? new Path2D(path.getAttribute("d")) : pointsOf(path) };
  });
  let pending = false;

  function paint() {
    pending = false;
    const frame = map.getBoundingClientRect();
    const { a: scale, e, f } = map.getScreenCTM();
    const [dx, dy] = [e - frame.left, f - frame.top];
    const side = (x, y) => (x < -9) | ((x > frame.width + 9) << 1) | ((y < -9) << 2) | ((y > frame.height + 9) << 3);
    [canvas.width, canvas.height] = [frame.width * devicePixelRatio, frame.height * devicePixelRatio];
    pen.scale(devicePixelRatio, devicePixelRatio);
    map.dispatchEvent(new CustomEvent("underlay", { detail: { pen, scale, dx, dy, frame } }));
    for (const { kind, colour, fill, width, shape } of layers) {
      if (kind === "street" && map.classList.contains("tiled")) continue;
      Object.assign(pen, { strokeStyle: colour, fillStyle: kind === "dots" ? colour : fill, lineWidth: width });
      if (kind === "areas") {
        const placed = new Path2D();
        placed.addPath(shape, new DOMMatrix([scale, 0, 0, scale, dx, dy]));
        pen.fill(placed);
        pen.stroke(placed);
      } else if (kind === "dots") {
        const size = Math.round(width * Number(map.style.getPropertyValue("--growth")) ** 1.5);
        for (const dot of shape) {
          const [x, y] = [dot[0] * scale + dx, dot[1] * scale + dy];
          if (!side(x, y)) pen.fillRect(Math.round(x - size / 2), Math.round(y - size / 2), size, size);
        }
      } else {
        for (const line of shape) {
          let x = line[0] * scale + dx;
          let y = line[1] * scale + dy;
          let drawn = false;
          for (let next = 2; next < line.length; next += 2) {
            const nextX = line[next] * scale + dx;
            const nextY = line[next + 1] * scale + dy;
            if (Math.abs(nextX - x) + Math.abs(nextY - y) < (next + 2 < line.length ? FINEST : 0.5)) continue;
            if (!(side(x, y) & side(nextX, nextY))) {
              if (!drawn) pen.beginPath();
              drawn = true;
              pen.moveTo(x, y);
              pen.lineTo(nextX, nextY);
            }
            x = nextX;
            y = nextY;
          }
          if (drawn) pen.stroke();
        }
      }
    }
  }

  map.addEventListener("moved", () => {
    if (!pending) requestAnimationFrame(paint);
    pending = true;
  });
}

