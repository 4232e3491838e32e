import { earlierOf, laterOf } from '../../base/time.js';
import type { Summary, Supply } from '../../engine/summary.js';
import { StackTree } from '../../enrich/stack-tree.js';
import type { Architecture } from '../../format/architecture.js';
import { planColumns } from '../../format/copy-plan.js';
import { type EventSource, parseEventFormat } from '../../format/event-format.js';
import { guessArchitecture } from '../../format/syscall-names.js';
import type { CaptureData, Instance } from '../../input/capture.js';
import { isMatch, resolveSelection, type Selection } from '../../input/selection.js';
import type { AnalysisContext, Focus } from './definition.js';
import type { Families } from './families.js';

export interface Wishes extends Focus, Pick<Selection, 'from' | 'to'> {
  readonly arch?: Architecture;
  readonly traceEvents?: string;
  readonly foldedStacks?: string;
  readonly families?: Families;
}

function spanOf(
  capture: CaptureData,
  instance: string,
  { cpus }: Summary,
  { from, to }: Wishes,
): [first: bigint, last: bigint] {
  const [{ first, last }] = resolveSelection(capture, {
    from,
    to,
    instances: [instance],
  }).instances;
  const spans = cpus.filter((span) => span.instance === instance);
  const start = BigInt64Array.from(spans, ({ firstTime }) => firstTime).sort()[0];
  const end = BigInt64Array.from(spans, ({ lastTime }) => lastTime).sort()[spans.length - 1];
  return [laterOf(start, first), earlierOf(end, last)];
}

/** Remembers which events a plan was told are absent. */
export class RecordingContext implements AnalysisContext {
  readonly capture: CaptureData;
  readonly by: Focus['by'];
  readonly tasks: Focus['tasks'];
  readonly prios: Focus['prios'];
  readonly cpus: Focus['cpus'];
  readonly limit: Focus['limit'];
  readonly families: Families | null;
  readonly arch: Architecture | null;
  readonly instance: Instance;
  readonly span: AnalysisContext['span'];
  readonly spanLength: number;
  readonly hasWindow: boolean;
  readonly hasTimeline: boolean;
  readonly exportsStacks: boolean;
  readonly stacks: StackTree = new StackTree();
  readonly warnings: string[] = [];
  readonly #events: readonly EventSource[];
  readonly #absentPatterns = new Set<string>();

  constructor(capture: CaptureData, { instance, events }: Supply, census: Summary, wishes: Wishes) {
    this.capture = capture;
    ({
      by: this.by,
      tasks: this.tasks,
      prios: this.prios,
      cpus: this.cpus,
      limit: this.limit,
    } = wishes);
    this.families = wishes.families ?? null;
    this.arch = wishes.arch ?? guessArchitecture(capture);
    this.instance = capture.instances.find(({ name }) => name === instance) as Instance;
    this.span = spanOf(capture, instance, census, wishes);
    this.spanLength = Number(this.span[1] - this.span[0]);
    this.hasWindow = (wishes.from ?? wishes.to) !== undefined;
    this.hasTimeline = wishes.traceEvents !== undefined;
    this.exportsStacks = wishes.foldedStacks !== undefined;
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
