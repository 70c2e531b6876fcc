import { allowMicrophone } from "./audio-session.js";

// The processing meant for calls would gate and compress music.
const UNPROCESSED = { echoCancellation: false, noiseSuppression: false, autoGainControl: false };

const MESSAGES = {
  NotAllowedError: "the browser was not allowed to use the microphone",
  NotFoundError: "there is no microphone",
  OverconstrainedError: "there is no microphone", // WebKit's "Invalid constraint"; none here is mandatory
};

/** Start recording for up to `seconds`. Resolves to `stop()`, the recent `peak()`, and a promised `file`. */
export async function record(seconds) {
  if (!navigator.mediaDevices) throw new Error("the microphone works only over https or on localhost");
  const restoreAudioSession = allowMicrophone();
  const context = new AudioContext(); // Firefox connects a microphone only at its own sample rate
  let stream = null;
  const release = () => {
    stream?.getTracks().forEach((track) => track.stop());
    context.close();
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
    return { file, peak: peakMeter(context, stream), stop: () => recorder.stop() };
  } catch (error) {
    release();
    throw new Error(MESSAGES[error.name] ?? `the microphone failed: ${error.message}`, { cause: error });
  }
}

/** Return a function that gives the largest of a stream's latest samples, where 1 is full scale. */
function peakMeter(context, stream) {
  const analyser = new AnalyserNode(context, { fftSize: 4096 });
  const samples = new Float32Array(analyser.fftSize);
  context.createMediaStreamSource(stream).connect(analyser);
  return () => {
    analyser.getFloatTimeDomainData(samples);
    return samples.reduce((peak, sample) => Math.max(peak, Math.abs(sample)), 0);
  };
}
