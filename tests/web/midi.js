// A MIDI keyboard. Added to the page before its own scripts.
(() => {
  const input = { name: "Test keys" };
  navigator.requestMIDIAccess = async () => ({ inputs: new Map([["keys", input]]) });
  window.sendMidi = (bytes) => input.onmidimessage?.({ data: Uint8Array.from(bytes) });
})();
