import { threadId } from 'node:worker_threads';
import { defineStage } from '../../lib/api/pipeline.js';

export const large = defineStage({
  name: 'large',
  workerModule: import.meta.url,
  parameters: { bytes: { type: 'integer', help: 'the least size to keep' } },
  needs: { kmalloc: ['bytes_req'] },
  tables: { large: { columns: { common_timestamp: 'int64', bytes: 'int64', thread: 'int32' } } },
  process(event, { parameters, emit }) {
    if (parameters.bytes < 0) throw new Error('no such size');
    const bytes = event.number('bytes_req');
    if (bytes >= parameters.bytes) emit('large', { bytes, thread: threadId });
  },
});
