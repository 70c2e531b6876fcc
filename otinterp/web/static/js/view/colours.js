// The colour scale for alpha, from the source to the target. theme.css has the same colours.
const SOURCE = [255, 166, 64];
const MIDDLE = [247, 96, 170];
const TARGET = [72, 182, 255];
const BACKGROUND = [11, 11, 18];
const WHITE = [255, 252, 245];

const mix = (a, b, share) => a.map((each, i) => each + share * (b[i] - each));

export const tint = (alpha) =>
  alpha < 0.5 ? mix(SOURCE, MIDDLE, 2 * alpha) : mix(MIDDLE, TARGET, 2 * alpha - 1);

export const css = (colour, opacity = 1) => `rgb(${colour.map(Math.round).join(" ")} / ${opacity})`;

const palettes = new Map();

/** Return an RGBA pixel for each of 256 levels: from the plot's black, through the tint, to white. */
export function palette(alpha) {
  const key = Math.round(100 * alpha);
  if (!palettes.has(key)) {
    const full = tint(key / 100);
    const pixels = Array.from({ length: 256 }, (_, level) => {
      const x = level / 255 / 0.74;
      return [...(x < 1 ? mix(BACKGROUND, full, x ** 1.7) : mix(full, WHITE, 2.6 * (x - 1))), 255];
    });
    palettes.set(key, new Uint32Array(Uint8ClampedArray.from(pixels.flat()).buffer));
  }
  return palettes.get(key);
}
