import { stageOf } from '../../dist/pipeline/stage.js';
import { sliceOrdered } from '../../dist/table/ordered-batch.js';

/** A stage that cuts what it gets into batches of `rowCount` rows. */
export function inBatchesOf(rowCount) {
  return stageOf({
    name: 'inBatches',
    needs: [],
    isTransparent: true,
    create: (port) => ({
      process(batch) {
        const { length } = batch.order;
        for (let at = 0; at < length; at += rowCount) {
          port.send(sliceOrdered(batch, at, Math.min(at + rowCount, length)));
        }
      },
    }),
  });
}
