/** A print format, or a part of one, is malformed or needs something that no capture holds. */
export class Unprintable extends Error {}

/** An enum or a variable of the kernel's. */
export class UndefinedName extends Unprintable {}

/** Null where `compile` meets something unprintable. */
export function attempt<Value>(compile: () => Value): Value | null {
  try {
    return compile();
  } catch (error) {
    if (error instanceof Unprintable) return null;
    throw error;
  }
}
