import { interpolate } from "../numbers.js";

/**
 * A render: the full sound, or a each that begins at `start` and may go round the loop's end.
 * A *time* is in seconds of this render. A *sourceTime* is the same moment of the phrase in any render.
 */
export class Clip {
  constructor({ data, rate, channels, scale, full, start, sourceTimes, times }, token = null, alpha = 0) {
    Object.assign(this, { full, start, sourceTimes, times, token, alpha });
    const samples = new Int16Array(data);
    const length = samples.length / channels;
    this.buffer = new AudioBuffer({ length, numberOfChannels: channels, sampleRate: rate });
    for (let channel = 0; channel < channels; channel++) {
      const into = this.buffer.getChannelData(channel);
      for (let i = 0, from = channel * length; i < length; i++) into[i] = scale * samples[from + i];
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

  /** Where a time is in the buffer, in seconds. */
  offsetOf(time) {
    const offset = (time - this.start + this.duration) % this.duration;
    return this.duration - offset < 1e-4 ? 0 : offset; // rounding must not throw the start to the end
  }

  /** For how many seconds this clip could play on from a sourceTime: none or fewer if it lacks it. */
  secondsLeft(sourceTime) {
    return this.full ? Infinity : this.buffer.duration - this.offsetOf(this.timeOf(sourceTime));
  }

  /** Some seconds of each channel from a time on, for comparing clips. */
  excerpt(time, seconds) {
    const { sampleRate, numberOfChannels } = this.buffer;
    const first = Math.round(this.offsetOf(time) * sampleRate);
    const last = first + Math.round(seconds * sampleRate);
    return [0, numberOfChannels - 1].map((channel) =>
      this.buffer.getChannelData(channel).subarray(first, last),
    );
  }
}
