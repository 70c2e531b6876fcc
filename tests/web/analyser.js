// Listens to whatever a page sends to the speakers. Added to the page before its own scripts.
(() => {
  const connect = AudioNode.prototype.connect;
  const bins = new Float32Array(1024);
  let analyser = null;

  AudioNode.prototype.connect = function (to, ...rest) {
    if (to instanceof AudioDestinationNode && this.context instanceof AudioContext) {
      analyser ??= new AnalyserNode(this.context, { fftSize: 2 * bins.length, smoothingTimeConstant: 0 });
      connect.call(this, analyser);
    }
    return connect.call(this, to, ...rest);
  };

  /** The loudest frequency of the last 46 ms, in hertz, or 0 for silence. */
  window.loudest = () => {
    if (!analyser) return 0;
    analyser.getFloatFrequencyData(bins);
    const top = bins.indexOf(Math.max(...bins));
    if (bins[top] < -70) return 0;
    const [below, at, above] = [bins[top - 1] ?? bins[top + 1], bins[top], bins[top + 1]];
    return ((top + (below - above) / (below - 2 * at + above) / 2) * analyser.context.sampleRate) / analyser.fftSize;
  };

  /** The last 46 ms, as samples. */
  window.lastHeard = () => {
    const samples = new Float32Array(analyser.fftSize);
    analyser.getFloatTimeDomainData(samples);
    return [...samples];
  };
})();
