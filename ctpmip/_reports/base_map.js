// Tiles from the web, under the backdrop. Nothing is loaded until the reader ticks the box.
(function baseMap() {
  const TILE = 256; // pixels
  const DEEPEST_LEVEL = 19;
  const SETTLED = 200; // milliseconds without a move, before tiles are asked for
  const map = document.querySelector(".map");
  const box = document.getElementById("base-map");
  const [west, north, perLon, perLat] = JSON.parse(map.dataset.degrees);
  const radians = (lat) => (Math.max(-85, Math.min(85, lat)) * Math.PI) / 180;
  const rowOf = (lat, count) => ((1 - Math.asinh(Math.tan(radians(lat))) / Math.PI) / 2) * count;
  const latOf = (row, count) => (Math.atan(Math.sinh(Math.PI * (1 - (2 * row) / count))) * 180) / Math.PI;
  const tiles = new Map(); // by address
  let pending;

  function turn(on, failed = false) {
    box.checked = map.classList.toggle("tiled", on);
    document.getElementById("no-tiles").hidden = !failed;
    if (!on) tiles.clear();
    map.dispatchEvent(new Event("moved"));
  }

  function load(address) {
    if (!box.checked || tiles.has(address)) return;
    const tile = new Image();
    tile.addEventListener("load", () => map.dispatchEvent(new Event("moved")));
    tile.addEventListener("error", () => turn(false, true));
    tile.src = address;
    tiles.set(address, tile);
  }

  box.addEventListener("change", () => turn(box.checked));
  map.addEventListener("underlay", ({ detail: { pen, scale, dx, dy, frame } }) => {
    clearTimeout(pending);
    if (!box.checked) return;
    const level = Math.max(0, Math.min(Math.round(Math.log2((360 * perLon * scale) / TILE)), DEEPEST_LEVEL));
    const count = 2 ** level;
    const columnAt = (x) => ((west + (x - dx) / scale / perLon + 180) / 360) * count;
    const rowAt = (y) => rowOf(north + (y - dy) / scale / perLat, count);
    const width = (360 / count) * perLon * scale;
    const wanted = [];
    for (let column = Math.floor(columnAt(0)); column < columnAt(frame.width); column++) {
      for (let row = Math.floor(rowAt(0)); row < rowAt(frame.height); row++) {
        wanted.push(`${box.dataset.tiles}/${level}/${(column + count) % count}/${row}.png`);
        const tile = tiles.get(wanted.at(-1));
        const [top, bottom] = [row, row + 1].map((edge) => (latOf(edge, count) - north) * perLat * scale + dy);
        if (tile?.naturalWidth) pen.drawImage(tile, (column - columnAt(0)) * width, top, width, bottom - top);
      }
    }
    pending = setTimeout(() => wanted.forEach(load), SETTLED);
  });
})();
