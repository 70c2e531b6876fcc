import { allowMicrophone } from "./audio-session.js";

// The processing meant for calls would gate and compress music.
const UNPROCESSED = { echoCancellation: false, noiseSuppression: false, autoGainControl: false };

const MESSAGES = {
  NotAllowedError: "the browser was not allowed to use the microphone",
  NotFoundError: "there is no microphone",
  OverconstrainedError: "there is no microphone", // WebKit's "Invalid constraint"; none here is mandatory
};

/** Start recording for up to `seconds`. Resolves to `stop()`, and a promise of the recorded `file`. */
export async function record(seconds) {
  if (!navigator.mediaDevices) throw new Error("the microphone works only over https or on localhost");
  const restoreAudioSession = allowMicrophone();
  let stream = null;
  const release = () => {
    stream?.getTracks().forEach((track) => track.stop());
    restoreAudioSession();
  };
  try {
    stream = await navigator.mediaDevices.getUserMedia({ audio: UNPROCESSED });
    const recorder = new MediaRecorder(stream, { audioBitsPerSecond: 192000 });
    recorder.start();
    const timer = setTimeout(() => recorder.stop(), 1000 * seconds);
    const file = new Promise((resolve) => {
      recorder.ondataavailable = ({ data }) => {
        clearTimeout(timer);
        release();
        resolve(new File([data], `recording.${data.type.match(/\/(\w+)/)?.[1] ?? "webm"}`));
      };
    });
    return { file, stop: () => recorder.stop() };
  } catch (error) {
    release();
    throw new Error(MESSAGES[error.name] ?? `the microphone failed: ${error.message}`, { cause: error });
  }
}
