/** Wrap a function of one argument, so that it is called once for each. */
export function cached(make) {
  const results = new Map();
  return (key) => results.get(key) ?? results.set(key, make(key)).get(key);
}
