// Stereo is transformed as one complex signal: left is the real part, and right the imaginary.
import { cached } from "../cached.js";

/** Return silence in both channels. */
export const stereo = (length) => [new Float64Array(length), new Float64Array(length)];

/** Return the FFT of one size: a power of two, or three times one. It works in place, and scales nothing. */
export const fftOf = cached((size) => {
  const angles = Float64Array.from({ length: size }, (_, k) => (-2 * Math.PI * k) / size);
  const [cos, sin, spare] = [angles.map(Math.cos), angles.map(Math.sin), stereo(size)];

  // Stockham's algorithm: the stages go from one pair of arrays to another, and nothing needs reordering.
  function forward(re, im) {
    let [from, to] = [[re, im], spare];
    let stride = 1;
    for (; (size / stride) % 2 === 0; stride *= 2) {
      radix2(from, to, stride, cos, sin);
      [from, to] = [to, from];
    }
    if (stride < size) radix3(from, stride);
    re.set(from[0]);
    im.set(from[1]);
  }
  return { forward, inverse: (re, im) => forward(im, re) };
});

function radix2([re, im], [outRe, outIm], stride, cos, sin) {
  const half = re.length >> 1;
  for (let first = 0; first < half; first += stride) {
    const c = cos[first];
    const s = sin[first];
    for (let k = first; k < first + stride; k++) {
      const lessRe = re[k] - re[k + half];
      const lessIm = im[k] - im[k + half];
      outRe[first + k] = re[k] + re[k + half];
      outIm[first + k] = im[k] + im[k + half];
      outRe[first + k + stride] = lessRe * c - lessIm * s;
      outIm[first + k + stride] = lessRe * s + lessIm * c;
    }
  }
}

/** The last stage, which has no twiddle factors. */
function radix3([re, im], third) {
  for (let a = 0, b = third, c = 2 * third; a < third; a++, b++, c++) {
    const sumRe = re[b] + re[c];
    const sumIm = im[b] + im[c];
    const lessRe = Math.sqrt(0.75) * (re[b] - re[c]);
    const lessIm = Math.sqrt(0.75) * (im[b] - im[c]);
    re[b] = re[a] - sumRe / 2 + lessIm;
    im[b] = im[a] - sumIm / 2 - lessRe;
    re[c] = re[a] - sumRe / 2 - lessIm;
    im[c] = im[a] - sumIm / 2 + lessRe;
    re[a] += sumRe;
    im[a] += sumIm;
  }
}
