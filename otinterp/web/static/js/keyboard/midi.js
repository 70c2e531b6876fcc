const NOTE_OFF = 0x80;
const NOTE_ON = 0x90;
const CONTROL_CHANGE = 0xb0;
const PITCH_BEND = 0xe0;
const BEND_CENTRE = 8192;

const express = (keyboard, value) => keyboard.express(value / 127);
const releaseAll = (keyboard) => keyboard.releaseAll();
const CONTROLLERS = {
  1: (keyboard, value) => keyboard.modulate(value / 127),
  2: express, // breath, which is also the second axis of many joysticks
  64: (keyboard, value) => keyboard.sustain(value >= 64),
  74: express, // brightness
  120: releaseAll, // all sound off
  123: releaseAll, // all notes off
};

/** Pass one MIDI message, of any channel, to the keyboard. */
export function receive(keyboard, [status, first, second]) {
  const kind = status & 0xf0;
  if (kind === NOTE_ON && second) keyboard.press(first, second / 127);
  else if (kind === NOTE_ON || kind === NOTE_OFF) keyboard.release(first);
  else if (kind === CONTROL_CHANGE) CONTROLLERS[first]?.(keyboard, second);
  else if (kind === PITCH_BEND) keyboard.bend((first + 128 * second) / BEND_CENTRE - 1);
}

/**
 * Let every MIDI input play the keyboard, including those that are plugged in later.
 * `onInputs` gets their names whenever they change. Resolves to a function that disconnects them.
 */
export async function connectMidi(keyboard, onInputs) {
  if (!navigator.requestMIDIAccess)
    throw new Error("This browser has no Web MIDI, or the page is not on https.");
  const access = await navigator.requestMIDIAccess().catch(() => {
    throw new Error("The browser did not allow MIDI.");
  });
  const listen = (handler) => {
    for (const input of access.inputs.values()) input.onmidimessage = handler;
  };
  access.onstatechange = (event) => {
    if (event?.port?.state === "disconnected") keyboard.releaseAll(); // its keys can no longer come up
    listen(({ data }) => receive(keyboard, data));
    onInputs([...access.inputs.values()].map(({ name }) => name));
  };
  access.onstatechange();
  return () => {
    access.onstatechange = null;
    listen(null);
    keyboard.releaseAll();
  };
}
