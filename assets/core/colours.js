// Colour scales as numbers, for what is painted without Plotly. A scale is a list of `[place, "#rrggbb"]`.

/** The red, green and blue of a #rrggbb colour. */
const channels = (colour) => [1, 3, 5].map((start) => parseInt(colour.slice(start, start + 2), 16));

export const fade = (colour, alpha) => `rgba(${channels(colour).join(", ")}, ${alpha})`;

/** The red, green and blue at a place from 0 to 1 along the scale. */
export function colourAt(scale, place) {
  const next = scale.findIndex(([stop], i) => i > 0 && stop >= place);
  const [[from, low], [to, high]] = next < 0 ? scale.slice(-2) : scale.slice(next - 1, next + 1);
  const share = Math.min(1, Math.max(0, (place - from) / (to - from)));
  return channels(low).map((value, i) => Math.round(value + share * (channels(high)[i] - value)));
}

const SHADES = 1024;
const palettes = new Map();

function paletteOf(scale) {
  const key = String(scale);
  if (!palettes.has(key)) {
    const shades = Array.from({ length: SHADES }, (_, i) => [...colourAt(scale, i / (SHADES - 1)), 255]);
    palettes.set(key, new Uint32Array(Uint8Array.from(shades.flat()).buffer));
  }
  return palettes.get(key);
}

/** A heatmap's pixels as RGBA bytes, with its first row at the bottom. NaN is transparent. */
export function pixelsOf({ z, zmin, zmax, colorscale }) {
  const [palette, width] = [paletteOf(colorscale), z[0].length];
  const pixels = new Uint32Array(z.length * width);
  z.forEach((row, j) => {
    for (let i = 0; i < width; i++) {
      const place = Math.min(1, Math.max(0, (row[i] - zmin) / (zmax - zmin)));
      pixels[(z.length - 1 - j) * width + i] = palette[Math.round(place * (SHADES - 1))] ?? 0;
    }
  });
  return new Uint8ClampedArray(pixels.buffer);
}

/** A canvas with one pixel for each of the heatmap's values. */
export function imageOf(heatmap) {
  const [width, height] = [heatmap.z[0].length, heatmap.z.length];
  const canvas = Object.assign(document.createElement("canvas"), { width, height });
  canvas.getContext("2d").putImageData(new ImageData(pixelsOf(heatmap), width), 0, 0);
  return canvas;
}

/** The outer edges of equal cells with these middles. */
export function edgesOf(middles) {
  const half = (middles.at(-1) - middles[0]) / (2 * (middles.length - 1));
  return [middles[0] - half, middles.at(-1) + half];
}
