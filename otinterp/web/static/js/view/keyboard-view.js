import { updateAudioSession } from "../audio/audio-session.js";
import { MIDDLE_C } from "../keyboard/keyboard.js";
import { connectMidi } from "../keyboard/midi.js";
import { clamp } from "../numbers.js";
import { createElement, setPressed, setText } from "./dom.js";

const NAMES = ["C", "C♯", "D", "D♯", "E", "F", "F♯", "G", "G♯", "A", "A♯", "B"];
const KEYS_SHOWN = 25;
const LETTERS = "AWSEDFTGYHUJKOLP"; // by their places on a QWERTY keyboard, as in most music programs
const OCTAVE_CODES = { KeyZ: -1, KeyX: 1 };
const [MIN_LOWEST, MAX_LOWEST] = [12, 96];

const nameOf = (key) => `${NAMES[key % 12]}${Math.floor(key / 12) - 1}`;

/** Connect the keys on the screen, the computer's keys, and every button that asks for MIDI. */
export function showKeyboard(refs, { keyboard, context }) {
  let lowest = MIDDLE_C;
  const held = new Map(); // the key under each finger, and each of the computer's keys

  function startAudio() {
    updateAudioSession();
    context.resume();
  }

  /** Move a finger or a computer's key to a key of the screen, or lift it if `index` is -1. */
  function hold(holder, index) {
    const key = index < 0 ? undefined : lowest + index;
    if (key === held.get(holder)) return;
    if (held.has(holder)) keyboard.release(held.get(holder));
    held.delete(holder);
    if (key === undefined) return;
    held.set(holder, key);
    startAudio();
    keyboard.press(key);
  }

  const buttons = Array.from({ length: KEYS_SHOWN }, (_, i) =>
    createElement("button", {
      className: NAMES[i % 12].length > 1 ? "black" : "white",
      tabIndex: i ? -1 : 0,
    }),
  );
  refs.piano.append(...buttons);
  followFingers(refs.piano, (pointer, element) => hold(pointer, buttons.indexOf(element)));

  // Within the keys, the arrows move the focus and Enter or the space bar plays.
  refs.piano.addEventListener("keydown", (event) => {
    const index = buttons.indexOf(event.target);
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (step) buttons[clamp(index + step, 0, KEYS_SHOWN - 1)].focus();
    else if (event.key === "Enter" || event.key === " ") hold(event.code, index);
    else return;
    event.preventDefault();
  });

  function shift(octaves) {
    lowest = clamp(lowest + 12 * octaves, MIN_LOWEST, MAX_LOWEST);
    render();
  }

  refs.octaveDown.addEventListener("click", () => shift(-1));
  refs.octaveUp.addEventListener("click", () => shift(1));
  addEventListener("keydown", (event) => {
    if (!refs.keyboard.open || event.repeat || event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.target.matches("select, textarea, [type=number], [type=text], [type=search]")) return;
    if (event.code in OCTAVE_CODES) shift(OCTAVE_CODES[event.code]);
    else if (event.code.startsWith("Key")) hold(event.code, LETTERS.indexOf(event.code.at(-1)));
  });
  addEventListener("keyup", ({ code }) => hold(code, -1));
  addEventListener("blur", () => [...held.keys()].forEach((holder) => hold(holder, -1)));
  refs.keyboard.addEventListener("toggle", () => refs.keyboard.open && keyboard.use());

  function render() {
    buttons.forEach((button, i) => {
      button.setAttribute("aria-label", nameOf(lowest + i));
      setText(button, i % 12 ? (LETTERS[i] ?? "") : nameOf(lowest + i));
      button.classList.toggle("sounding", keyboard.isSounding(lowest + i));
    });
  }

  keyboard.watch(render);
  render();
  showMidi(refs, keyboard, startAudio);
}

/** Tell `onElement(pointer, element)` what each pressed pointer is over, and null once it lifts. */
function followFingers(piano, onElement) {
  const report = ({ pointerId, clientX, clientY }) =>
    piano.hasPointerCapture(pointerId) && onElement(pointerId, document.elementFromPoint(clientX, clientY));
  piano.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    piano.setPointerCapture(event.pointerId);
    report(event);
  });
  piano.addEventListener("pointermove", report);
  piano.addEventListener("lostpointercapture", ({ pointerId }) => onElement(pointerId, null));
}

function showMidi(refs, keyboard, startAudio) {
  const buttons = [refs.midi, refs.midiInFold];
  let connected = null; // a promise of the function that disconnects

  const showInputs = (names) =>
    setText(
      refs.midiAbout,
      names.length ? `MIDI from ${names.join(", ")}.` : "No MIDI keyboard is plugged in.",
    );

  async function toggle() {
    startAudio();
    keyboard.use();
    refs.keyboard.open = true;
    const old = connected;
    connected = old ? null : connectMidi(keyboard, showInputs);
    try {
      setText(refs.midiAbout, null);
      if (old) (await old)();
      else await connected;
    } catch (error) {
      connected = null;
      setText(refs.midiAbout, error.message);
      refs.midiAbout.scrollIntoView({ block: "nearest" });
    }
    for (const button of buttons) setPressed(button, Boolean(connected));
  }

  for (const button of buttons) button.addEventListener("click", toggle);
}
