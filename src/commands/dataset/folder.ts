// The folder of a Hive-partitioned data set, which several processes may fill at once.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { packageVersion, toJson } from '../../base/package.js';
import { DATASET_FILE } from '../../input/tables/names.js';
import { refusal } from '../../output/destination.js';
import { writing } from '../../output/output-file.js';
import { writeTextWhole } from '../../output/pending-file.js';
import { visibleEntries } from '../../output/work-folder.js';

/** Of the data set as a whole. docs/datasets.md describes it. */
const FORMAT_VERSION = 1;

/** Makes the folder a data set, unless it is one already. */
export function prepareDataset(root: string): void {
  const markPath = join(root, DATASET_FILE);
  writing(root, () => {
    fs.mkdirSync(root, { recursive: true });
    // Listed first: another process may be making it, and adds the mark before all else.
    const isEmpty = visibleEntries(root).length === 0;
    if (fs.existsSync(markPath)) {
      const version = /"formatVersion":\s*(\d+)/.exec(fs.readFileSync(markPath, 'utf8'))?.[1];
      if (Number(version) === FORMAT_VERSION) return;
      throw refusal(root, 'is a data set of a later ringmill, or is damaged; choose a new folder');
    }
    if (!isEmpty)
      throw refusal(root, "is not a data set of ringmill's; choose an empty or a new folder");
    const mark = { formatVersion: FORMAT_VERSION, writtenBy: `ringmill ${packageVersion()}` };
    writeTextWhole(markPath, { overwrite: true }, toJson(mark));
  });
}
