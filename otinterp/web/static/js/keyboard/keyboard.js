import { Notifier } from "../notifier.js";

export const MAX_VOICES = 8;
export const MIDDLE_C = 60;

const RELEASE_SECONDS = 0.12;
const STEAL_SECONDS = 0.01;
const BEND_SEMITONES = 2;
const FULL_GAIN = 0.7; // of one key at the highest velocity, so that a chord has room

/**
 * Gives keys their voices, whether they come from the screen, the computer's keys or MIDI.
 *
 * It plays an *instrument*, which has:
 *   start(key, gain)   begins a MIDI key, and returns a voice
 *   modulate(value)    optional: takes the modulation wheel, from 0 to 1
 *   express(value)     optional: takes a second controller, from 0 to 1
 * A *voice* has:
 *   bend(semitones)    from its key
 *   release(seconds)   fades out and ends
 *
 * Watchers are notified when a key goes down or up, and when the keyboard is first `inUse`.
 */
export class Keyboard extends Notifier {
  inUse = false; // until then, instruments need not prepare their sound
  #instrument;
  #notes = []; // {key, voice, isDown}, oldest first
  #pedal = false;
  #semitones = 0;

  /** `instrument()` returns the one to play now. */
  constructor(instrument) {
    super();
    this.#instrument = instrument;
  }

  isSounding(key) {
    return this.#notes.some((note) => note.key === key);
  }

  use() {
    this.inUse = true;
    this.notify();
  }

  /** Begin a key, at a velocity from 0 to 1. With no voice free, it takes the oldest, a held key's last. */
  press(key, velocity = 0.8) {
    this.#end((note) => note.key === key, STEAL_SECONDS);
    if (this.#notes.length >= MAX_VOICES) {
      const stolen = this.#notes.find(({ isDown }) => !isDown) ?? this.#notes[0];
      this.#end((note) => note === stolen, STEAL_SECONDS);
    }
    const voice = this.#instrument().start(key, FULL_GAIN * velocity ** 2);
    if (this.#semitones) voice.bend(this.#semitones);
    this.#notes.push({ key, voice, isDown: true });
    this.use();
  }

  release(key) {
    for (const note of this.#notes) if (note.key === key) note.isDown = false;
    this.sustain(this.#pedal);
  }

  releaseAll() {
    for (const note of this.#notes) note.isDown = false;
    this.sustain(false);
  }

  sustain(pedal) {
    this.#pedal = pedal;
    if (!pedal) this.#end(({ isDown }) => !isDown, RELEASE_SECONDS);
    this.notify();
  }

  /** Bend every voice, by an amount from -1 to 1. */
  bend(amount) {
    this.#semitones = BEND_SEMITONES * amount;
    for (const { voice } of this.#notes) voice.bend(this.#semitones);
  }

  modulate(value) {
    this.#instrument().modulate?.(value);
  }

  express(value) {
    this.#instrument().express?.(value);
  }

  #end(isChosen, seconds) {
    for (const { voice } of this.#notes.filter(isChosen)) voice.release(seconds);
    this.#notes = this.#notes.filter((note) => !isChosen(note));
  }
}
