// The twin of interpolation/layers/plan.py. In all the twins, an array of several dimensions is flat.
import { clamp } from "../numbers.js";

export const COMPRESSION = 0.6;

const TYPES = { int8: Int8Array, int16: Int16Array, int32: Int32Array, float32: Float32Array };

/** Return the plan in a packet from layers_packet.py. Its arrays are views of the packet's bytes. */
export function unpack({ plan, data }) {
  const view = (_, value) => (value?.dtype ? new TYPES[value.dtype](data, value.offset, value.size) : value);
  return JSON.parse(JSON.stringify(plan), view);
}

/** Return the fractional index in the plan's frames of a time, in samples, in one sound. */
export function frameAt({ firstFrame, hop }, sound, time) {
  return clamp(firstFrame[sound] + 1 + time / hop, firstFrame[sound], firstFrame[sound + 1] - 1);
}

/** Interpolate one column of a table linearly at a fractional row. */
export function readFrames(table, frame, columns = 1, column = 0) {
  const below = Math.min(Math.floor(frame), table.length / columns - 2);
  const [past, at] = [frame - below, below * columns + column];
  return (1 - past) * table[at] + past * table[at + columns];
}
