// ClipSource processing would gate and pump an session.
const UNPROCESSED = { echoCancellation: false, noiseSuppression: false, autoGainControl: false };

const PROBLEMS = {
  NotAllowedError: "the browser was not allowed to use the microphone",
  NotFoundError: "there is no microphone",
};

/** Start recording for up to `seconds`. Gives `stop()`, and a promise of the `file`. */
export async function record(seconds) {
  if (!navigator.mediaDevices) throw new Error("the microphone works only over https or on localhost");
  const stream = await navigator.mediaDevices.getUserMedia({ audio: UNPROCESSED }).catch((error) => {
    throw new Error(PROBLEMS[error.name] ?? `the microphone failed: ${error.message}`);
  });
  const recorder = new MediaRecorder(stream, { audioBitsPerSecond: 192000 });
  const timer = setTimeout(() => recorder.stop(), 1000 * seconds);
  const file = new Promise((resolve) => {
    recorder.ondataavailable = ({ data }) => {
      clearTimeout(timer);
      for (const track of stream.getTracks()) track.stop();
      resolve(new File([data], `recording.${data.type.match(/\/(\w+)/)?.[1] ?? "webm"}`));
    };
  });
  recorder.start();
  return { file, stop: () => recorder.stop() };
}
