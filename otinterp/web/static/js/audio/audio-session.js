// An iPhone in silent mode mutes Web Audio unless the audio session's type is "playback".
// That type forbids the microphone, so it is "auto" for as long as any recording lasts.
let recordings = 0;

/** Set the type that suits the page now, in browsers that have an audio session. Call before playing. */
export function updateAudioSession() {
  if (navigator.audioSession) navigator.audioSession.type = recordings ? "auto" : "playback";
}

/** Allow the microphone, until the function that this returns is called. */
export function allowMicrophone() {
  recordings++;
  updateAudioSession();
  return () => {
    recordings--;
    updateAudioSession();
  };
}
