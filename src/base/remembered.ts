/** Gives what `make` gave the first time that it saw the key. */
export function remembered<Key, Value>(make: (key: Key) => Value): (key: Key) => Value {
  const values = new Map<Key, Value>();
  return (key) => {
    const known = values.get(key);
    if (known !== undefined) return known;
    if (!values.has(key)) values.set(key, make(key));
    return values.get(key) as Value;
  };
}
