import type { Architecture } from '../../format/architecture.js';
import { planColumns } from '../../format/copy-plan.js';
import { type EventSource, parseEventFormat } from '../../format/event-format.js';
import { guessArchitecture } from '../../format/syscall-names.js';
import type { CaptureData } from '../../input/capture.js';
import { isMatch } from '../../input/selection.js';
import { StackTree } from '../../pipeline/stack-tree.js';
import type { AnalysisContext } from './definition.js';

/** Remembers which events a plan was told are absent. */
export class RecordingContext implements AnalysisContext {
  readonly capture: CaptureData;
  readonly by: AnalysisContext['by'];
  readonly arch: Architecture | null;
  readonly hasTimeline: boolean;
  readonly stacks: StackTree = new StackTree();
  readonly warnings: string[] = [];
  readonly #events: readonly EventSource[];
  readonly #absentPatterns = new Set<string>();

  /** `events` are those that have records. */
  constructor(
    capture: CaptureData,
    events: readonly EventSource[],
    {
      by = 'pid',
      arch,
      traceEvents,
    }: { by?: AnalysisContext['by']; arch?: Architecture; traceEvents?: string },
  ) {
    this.capture = capture;
    this.by = by;
    this.arch = arch ?? guessArchitecture(capture);
    this.hasTimeline = traceEvents !== undefined;
    this.#events = events;
  }

  readonly has = (pattern: string): boolean => this.#matches(pattern).length > 0;

  readonly hasColumn = (pattern: string, column: string): boolean =>
    this.#matches(pattern).some((event) =>
      planColumns(parseEventFormat(event), this.capture.longBytes).some(
        ({ schema }) => schema.name === column,
      ),
    );

  readonly warn = (message: string): void => {
    this.warnings.push(message);
  };

  holdsFor(events: readonly EventSource[]): boolean {
    return ![...this.#absentPatterns].some((pattern) =>
      events.some((event) => isMatch(pattern, event)),
    );
  }

  #matches(pattern: string): EventSource[] {
    const found = this.#events.filter((event) => isMatch(pattern, event));
    if (found.length === 0) this.#absentPatterns.add(pattern);
    return found;
  }
}
