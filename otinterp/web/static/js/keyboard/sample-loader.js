const CHECK_MS = 40;
const BACK_OFF_MS = 1000;

/**
 * Keep a sampler loaded with the sound that is wanted, by one request at a time.
 * `wanted()` returns {key, fetch}, where `fetch()` resolves to a packet, or nothing if no sound is needed.
 */
export function keepLoaded(sampler, wanted) {
  let loaded = null;
  const check = async () => {
    const { key, fetch } = wanted() || { key: loaded };
    try {
      if (key !== loaded) sampler.load(await fetch());
      loaded = key;
      setTimeout(check, CHECK_MS);
    } catch {
      setTimeout(check, BACK_OFF_MS); // the player's requests get the same error, and report it
    }
  };
  setTimeout(check);
}
