// A value in shared memory: many messages can carry it to workers, and none of them copies it.
import { DefaultDeserializer, DefaultSerializer } from 'node:v8';

export interface SharedValue {
  readonly bytes: Uint8Array;
  /** The parts of the value that were in shared memory already. */
  readonly views: readonly ArrayBufferView[];
}

/** Node documents these two for subclasses, but its types leave them out. */
interface HostObjects {
  _writeHostObject(view: ArrayBufferView): void;
  _readHostObject(): ArrayBufferView;
}

export function share(value: unknown): SharedValue {
  const views: ArrayBufferView[] = [];
  const serializer = new DefaultSerializer() as DefaultSerializer & HostObjects;
  const writeCopy = serializer._writeHostObject.bind(serializer);
  serializer._writeHostObject = (view) => {
    const isShared = view.buffer instanceof SharedArrayBuffer;
    serializer.writeUint32(isShared ? views.push(view) : 0);
    if (!isShared) writeCopy(view);
  };
  serializer.writeHeader();
  serializer.writeValue(value);
  const written = serializer.releaseBuffer();
  const bytes = new Uint8Array(new SharedArrayBuffer(written.length));
  bytes.set(written);
  return { bytes, views };
}

export function readShared({ bytes, views }: SharedValue): unknown {
  const deserializer = new DefaultDeserializer(bytes) as DefaultDeserializer & HostObjects;
  const readCopy = deserializer._readHostObject.bind(deserializer);
  deserializer._readHostObject = () => views[deserializer.readUint32() - 1] ?? readCopy();
  deserializer.readHeader();
  return deserializer.readValue();
}
