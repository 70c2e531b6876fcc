import { interpolate } from "../numbers.js";

/**
 * A render: the whole sound, or a part that begins at `start` and may go round the loop's end.
 * A *time* is in seconds of this render. A *place* is the same moment of the phrase in any render.
 */
export class Take {
  constructor({ data, rate, channels, step, whole, start, places, times }, token = null, alpha = 0) {
    Object.assign(this, { whole, start, places, times, token, alpha });
    const samples = new Int16Array(data);
    const length = samples.length / channels;
    this.buffer = new AudioBuffer({ length, numberOfChannels: channels, sampleRate: rate });
    for (let channel = 0; channel < channels; channel++) {
      const into = this.buffer.getChannelData(channel);
      for (let i = 0, from = channel * length; i < length; i++) into[i] = step * samples[from + i];
    }
    this.bytes = 4 * samples.length;
    this.duration = whole ? this.buffer.duration : times.at(-1);
  }

  timeOf(place) {
    return interpolate(place % this.places.at(-1), this.places, this.times);
  }

  placeOf(time) {
    return interpolate(time, this.times, this.places);
  }

  /** Where a time is in the buffer, in seconds. */
  offsetOf(time) {
    const offset = (time - this.start + this.duration) % this.duration;
    return this.duration - offset < 1e-4 ? 0 : offset; // rounding must not throw the start to the end
  }

  /** For how many seconds this take could play on from a place: none or fewer if it lacks it. */
  lastsFrom(place) {
    return this.whole ? Infinity : this.buffer.duration - this.offsetOf(this.timeOf(place));
  }

  /** Some seconds of each channel from a time on, for comparing takes. */
  excerpt(time, seconds) {
    const { sampleRate, numberOfChannels } = this.buffer;
    const first = Math.round(this.offsetOf(time) * sampleRate);
    const last = first + Math.round(seconds * sampleRate);
    return [0, numberOfChannels - 1].map((channel) =>
      this.buffer.getChannelData(channel).subarray(first, last),
    );
  }
}
