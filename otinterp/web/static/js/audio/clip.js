import { interpolate } from "../numbers.js";

const INT16_MAX = 32767;

/**
 * A render, decoded for playing: the full sound, or a segment that begins at `start` and may continue
 * past the loop's end. A *time* is in seconds of this render. A *source time* is the corresponding
 * moment of the source, which is the same for every alpha.
 */
export class Clip {
  /**
   * @param packet What clips.py sends.
   * @param morph The morph that was rendered, if any: its `token`, and the `inputPeak` of its two sounds.
   * @param alpha The number or curve that it was rendered at.
   */
  constructor(packet, { token = null, inputPeak = 0 } = {}, alpha = 0) {
    const { data, rate, channels, scale, full, start, sourceTimes, times } = packet;
    Object.assign(this, { full, start, sourceTimes, times, token, alpha });
    // The speakers would clip above full scale. Going by the inputs gives all clips of a morph one gain.
    const gain = scale / Math.max(1, inputPeak, scale * INT16_MAX);
    const samples = new Int16Array(data);
    const length = samples.length / channels;
    this.buffer = new AudioBuffer({ length, numberOfChannels: channels, sampleRate: rate });
    for (let channel = 0; channel < channels; channel++) {
      const into = this.buffer.getChannelData(channel);
      for (let i = 0, from = channel * length; i < length; i++) into[i] = gain * samples[from + i];
    }
    this.bytes = 4 * samples.length;
    this.duration = full ? this.buffer.duration : times.at(-1);
  }

  timeOf(sourceTime) {
    return interpolate(sourceTime % this.sourceTimes.at(-1), this.sourceTimes, this.times);
  }

  sourceTimeOf(time) {
    return interpolate(time, this.times, this.sourceTimes);
  }

  /** Convert a time in the render to seconds from the start of the buffer. */
  offsetOf(time) {
    const offset = (time - this.start + this.duration) % this.duration;
    return this.duration - offset < 1e-4 ? 0 : offset; // rounding must not wrap the start round to the end
  }

  /** Return how many seconds this clip has after a source time: 0 or less if it does not cover it. */
  secondsLeft(sourceTime) {
    return this.full ? Infinity : this.buffer.duration - this.offsetOf(this.timeOf(sourceTime));
  }

  /** Return the left and right samples of some seconds from a time on. */
  excerpt(time, seconds) {
    const { sampleRate, numberOfChannels } = this.buffer;
    const first = Math.round(this.offsetOf(time) * sampleRate);
    const last = first + Math.round(seconds * sampleRate);
    return [0, numberOfChannels - 1].map((channel) =>
      this.buffer.getChannelData(channel).subarray(first, last),
    );
  }
}
