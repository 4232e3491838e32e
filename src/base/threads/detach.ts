/**
 * V8 throws away all compiled code that reads typed arrays when a thread first gives up a buffer.
 * Call this before any is compiled, and it is compiled only once.
 */
export function detachEarly(): void {
  const buffer = new ArrayBuffer(1);
  structuredClone(buffer, { transfer: [buffer] });
}
