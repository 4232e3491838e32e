// The files of a folder of tables that are not an event's. docs/tables.md describes them.

export const MANIFEST_FILE = '_manifest.json';
export const DATASET_FILE = '_dataset.json';
export const CAPTURE_FILE = '_capture.bin';
export const LOSS_TABLE = '_lost';
