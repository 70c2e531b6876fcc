// The twin of interpolation/layers/controls.py. `layersControls` is too slow for the audio thread, so the
// page calls it and posts the result. The rest runs there, a frame at a time.
import { dot, normalised, readWeights } from "./amounts.js";
import { displace } from "./barycentre.js";
import { BANDS } from "./bands.js";
import { weightedMeans } from "./path.js";
import { COMPRESSION, frameAt, readFrames } from "./plan.js";

const TIMING_ITERATIONS = 12;
const MAX_ATTACK_SHARE = 0.7;
const LOUDNESS_POINTS = 65;
const ERROR_DETUNING = 0.017;
const ERROR_STRETCH = 0.02;
const PEAK_MARGIN = 2;

/** Return what some amounts decide for the whole output. `length` is without a loop's margins. */
export function layersControls(plan, loudness, amounts) {
  const { pitch, timbre } = amounts;
  const knots = outputTimes(plan, amounts);
  const length = Math.max(Math.round(knots.at(-1) - plan.path.lead) - 2 * plan.margin, 1);
  return { pitch, timbre, knots, length, logGains: logGains(loudness, timbre) };
}

/** One frame of the output, at a `Moment` (playhead.js) and at some `Weights` (weights.js). */
export class FrameControls {
  interval = 0;
  vibrato = 0; // with a key's transposition
  gain = 0;
  toneLevel = 0;
  noiseLevel = 0;
  #plan;
  #masses;

  constructor(plan) {
    this.#plan = plan;
    this.#masses = new Float64Array(plan.sounds * BANDS);
    for (const name of ["times", "frame", "pitch", "timbre", "errorGain"])
      this[name] = new Float64Array(plan.sounds);
  }

  set(moment, weights) {
    const plan = this.#plan;
    const { frame, pitch, timbre, times } = this;
    times.set(moment.times);
    pitch.set(weights.pitch);
    timbre.set(weights.timbre);
    this.interval = moment.interval;
    this.vibrato = moment.vibrato + weights.transposition;
    this.gain = Math.exp(weights.logGain) * moment.tremolo;

    let [tone, noise, total] = [0, 0, 0];
    for (let k = 0; k < plan.sounds; k++) {
      frame[k] = frameAt(plan, k, times[k]);
      const tones = readFrames(plan.frames.tone, frame[k]);
      const noises = readFrames(plan.frames.noise, frame[k]);
      tone += timbre[k] * tones;
      noise += timbre[k] * noises;
      total += timbre[k] * Math.hypot(amplitudeOf(tones), amplitudeOf(noises)) ** COMPRESSION;

      let detuning = Math.abs(weights.transposition);
      for (let j = 0; j < plan.sounds; j++)
        detuning += pitch[j] * readFrames(plan.frames.distances, frame[k], plan.sounds, j);
      const moved = (detuning / ERROR_DETUNING) ** 2 + (moment.stretch[k] / ERROR_STRETCH) ** 2;
      this.errorGain[k] = this.gain * timbre[k] * Math.exp(-moved);
    }
    const scale =
      (this.gain * amplitudeOf(total)) / (Math.hypot(amplitudeOf(tone), amplitudeOf(noise)) + 1e-30);
    this.toneLevel = scale * amplitudeOf(tone);
    this.noiseLevel = scale * amplitudeOf(noise);
  }

  /** Write the levels that the noise is to have. */
  noiseBands(levels) {
    const { frames, bandPositions, bank, sounds, quantiles } = this.#plan;
    for (let k = 0; k < sounds; k++) {
      for (let band = 0; band < BANDS; band++)
        this.#masses[k * BANDS + band] = readFrames(frames.bands, this.frame[k], BANDS, band);
    }
    displace(this.#masses, bandPositions, this.interval * sounds * quantiles, quantiles, this.timbre, levels);
    let total = 0;
    for (let band = 0; band < BANDS; band++) {
      levels[band] = amplitudeOf(levels[band]);
      total += levels[band] ** 2 * bank.loudnessWeights[band];
    }
    for (let band = 0; band < BANDS; band++) levels[band] *= this.noiseLevel / (Math.sqrt(total) + 1e-30);
  }

  /** Write the highest peak envelope that each block may have, from this frame to the `next`. */
  allowedPeaks(next, allowed) {
    const { peaks, hop, sounds } = this.#plan;
    for (let block = 0; block < allowed.length; block++) {
      const past = block / allowed.length;
      let blended = 0;
      for (let k = 0; k < sounds; k++) {
        const time = this.times[k] + past * (next.times[k] - this.times[k]);
        const index = Math.ceil((time * allowed.length) / hop - 0.01) + 1;
        const mass = peaks[k][Math.min(Math.max(index, 0), peaks[k].length - 1)];
        blended += (this.timbre[k] + past * (next.timbre[k] - this.timbre[k])) * mass;
      }
      allowed[block] = PEAK_MARGIN * (this.gain + past * (next.gain - this.gain)) * amplitudeOf(blended);
    }
  }
}

const amplitudeOf = (mass) => mass ** (1 / COMPRESSION);

function logGains(loudness, curve) {
  const between = Math.max(Math.floor(LOUDNESS_POINTS / curve.length), 1);
  const steps = (curve.length - 1) * between;
  const points = Array.from({ length: steps + 1 }, (_, i) => readWeights(curve, i / (steps || 1)));
  if (points.length <= LOUDNESS_POINTS) return points.map((weights) => Math.log(loudness.gain(weights)));
  const gains = {};
  return points.map((weights) => {
    const coarse = normalised(weights.map((each) => Math.round(32 * each)));
    gains[coarse] ??= Math.log(loudness.gain(coarse));
    return gains[coarse] + dot(weights, loudness.logLevels) - dot(coarse, loudness.logLevels);
  });
}

function outputTimes({ path, margin, rate }, { timing, duration }) {
  const outside = 2 * (path.lead + margin);
  const mean = timing[0].map((_, k) => timing.reduce((sum, row) => sum + row[k], 0) / timing.length);
  let times = weightedMeans(path.knots, mean);
  for (let iteration = 0; iteration < (timing.length > 1 ? TIMING_ITERATIONS : 1); iteration++) {
    const span = Math.max(times.at(-1) - outside / 2 - margin, 1e-9);
    let lengths = path.isAttack.map((_, i) => {
      const weights = readWeights(timing, ((times[i] + times[i + 1]) / 2 - margin) / span);
      return path.knots.reduce((sum, own, k) => sum + weights[k] * (own[i + 1] - own[i]), 0);
    });
    if (duration) lengths = withTotal(lengths, path, Math.max(Math.round(duration * rate), 1));
    times = [-path.lead];
    for (const length of lengths) times.push(times.at(-1) + length);
  }
  return times;
}

function withTotal(lengths, { isAttack, isOutside }, total) {
  const sumOf = (kind) =>
    lengths.reduce((sum, each, i) => sum + (!isOutside[i] && isAttack[i] === kind) * each, 0);
  const [attacks, free] = [sumOf(true), sumOf(false)];
  const kept = free
    ? Math.min(attacks, Math.max(MAX_ATTACK_SHARE, attacks / (attacks + free)) * total)
    : total;
  const scales = { true: kept / Math.max(attacks, 1e-30), false: (total - kept) / Math.max(free, 1e-30) };
  return lengths.map((length, i) => (isOutside[i] ? length : length * scales[isAttack[i]]));
}
