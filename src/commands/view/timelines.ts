// Lays out the surroundings of waits as timelines, and makes the section of an explanation.

import { basename } from 'node:path';
import { counted } from '../../base/text.js';
import type { ExplanationResult } from '../explain/explanation.js';
import type { Holding } from '../explain/holders.js';
import { type Inquiry, MOST_TIMELINES } from '../explain/inquiry.js';
import { notesOf } from '../explain/notes.js';
import type { Scene } from '../explain/scene.js';
import type { Surroundings } from '../explain/surroundings.js';
import type { Wait } from '../explain/wait.js';
import { holderName, Narrator, taskName, wakerName } from '../explain/words.js';
import { axisOf } from './axis.js';
import { MAX_ROW_COUNT, MAX_TIMELINE_CPU_COUNT, shortened, shortenedSentence } from './bounds.js';
import type { SectionModel, TimelineModel, TimelineSlice } from './model.js';
import { resultTableOf } from './tables.js';

const THREAD_LANE = 0;

/** A page is passed on to others, so it does not tell where its capture was kept. */
function narratorOf(inquiry: Inquiry): Narrator {
  const { path } = inquiry.context.capture;
  return new Narrator(inquiry, path && basename(path));
}

/** Those that the wait has to do with come first. */
function cpusOf({ wait, otherCpus }: Surroundings, holdings: readonly Holding[]): number[] {
  const all = [
    wait.cpu,
    ...wait.queues.flatMap(({ cpus }) => cpus),
    ...[...wait.wakers, ...otherCpus, ...holdings].map(({ cpu }) => cpu),
  ];
  return [...new Set(all)].filter((cpu) => cpu !== null);
}

/** Times are still the explanation's. */
function arrowsOf(
  wait: Wait,
  scene: Scene,
  laneOf: (cpu: number | null) => number,
): TimelineModel['arrows'] {
  const holdings = scene.holdings.prune();
  const own = scene.states
    .prune()
    .filter(({ state, start }) => state === 'runnable' && start !== wait.readyAt)
    .map(({ start }) => ({
      from: [start, laneOf(scene.wakingCpus.get(start) ?? null)] as const,
      to: [start, THREAD_LANE] as const,
      tip: `${taskName(wait)} is woken`,
    }));
  const chain = wait.wakers.map((waker, depth) => {
    const woken = wait.wakers[depth - 1];
    const run = holdings.find(
      ({ cpu, pid, start, end }) =>
        woken && cpu === woken.cpu && pid === woken.pid && start <= woken.time && end >= woken.time,
    );
    const to = woken
      ? ([Math.max(run?.start ?? woken.time, waker.time), laneOf(woken.cpu)] as const)
      : ([waker.time, THREAD_LANE] as const);
    const tip = `${wakerName(waker)} wakes ${taskName(woken ?? wait)}`;
    return { from: [waker.time, laneOf(waker.cpu)] as const, to, tip };
  });
  return [...own, ...chain].filter(
    ({ from, to }) => from[0] >= scene.from && from[1] >= 0 && to[1] >= 0,
  );
}

function timelineOf(inquiry: Inquiry, around: Surroundings, scene: Scene): TimelineModel {
  const { wait } = around;
  const [holdings, states] = [scene.holdings.prune(), scene.states.prune()];
  const allCpus = cpusOf(around, holdings);
  const cpus = allCpus.slice(0, MAX_TIMELINE_CPU_COUNT).sort((left, right) => left - right);
  const laneOf = (cpu: number | null): number =>
    cpu !== null && cpus.includes(cpu) ? cpus.indexOf(cpu) + 1 : -1;
  const [first, last] = [scene.from, scene.to].map((time) => inquiry.offsets.timeOf(time));
  const axis = axisOf(first, last, inquiry.context.instance.clockUnit);
  const placed = (time: number): number => time - scene.from + axis.from;
  const looks = new Map<string, TimelineModel['looks'][number] & { place: number }>();
  const sliceOf = (
    lane: number,
    { start, end }: Pick<Holding, 'start' | 'end'>,
    kind: string,
    label: string,
    tip = label,
  ): TimelineSlice => {
    const key = `${kind} ${tip}`;
    const look = looks.get(key) ?? {
      kind,
      label: shortened(label),
      tip: shortened(tip),
      place: looks.size,
    };
    looks.set(key, look);
    return [lane, placed(start), end - start, look.place];
  };
  const isOnTop = ({ kind }: Holding): number => Number(kind === 'irq' || kind === 'softirq');
  const slices = [
    ...states.map((slice) => sliceOf(THREAD_LANE, slice, slice.state, slice.state)),
    ...(wait.start < wait.readyAt
      ? [
          sliceOf(
            THREAD_LANE,
            { start: wait.start, end: wait.readyAt },
            'timer',
            'timer late',
            'asleep, though its timer has expired',
          ),
        ]
      : []),
    ...holdings
      .filter(({ cpu }) => laneOf(cpu) > 0)
      .sort(
        (left, right) =>
          isOnTop(left) - isOnTop(right) || left.start - right.start || right.end - left.end,
      )
      .map((holding) =>
        sliceOf(
          laneOf(holding.cpu),
          holding,
          holding.pid === wait.pid ? 'running' : holding.kind,
          holding.name ?? holding.kind,
          holderName(holding),
        ),
      ),
  ];
  const leftOutCount = scene.holdings.leftOutCount + scene.states.leftOutCount;
  const omissions = [
    ...(leftOutCount > 0 ? [`the ${counted(leftOutCount, 'shortest slice')}`] : []),
    ...(cpus.length < allCpus.length ? [counted(allCpus.length - cpus.length, 'CPU')] : []),
  ];
  const [title, ...lines] = narratorOf(inquiry).linesOf(around).map(shortenedSentence);
  return {
    title,
    note: omissions.length > 0 ? `left out: ${omissions.join(' and ')}` : '',
    lines,
    axis,
    wait: [placed(wait.start), placed(wait.end)],
    lanes: [shortened(`${wait.comm ?? 'PID'} ${wait.pid}`), ...cpus.map((cpu) => `CPU ${cpu}`)],
    looks: Array.from(looks.values(), ({ kind, label, tip }) => ({ kind, label, tip })),
    slices,
    arrows: arrowsOf(wait, scene, laneOf).map(({ from, to, tip }) => ({
      from: [placed(from[0]), from[1]],
      to: [placed(to[0]), to[1]],
      tip: shortened(tip),
    })),
  };
}

/** All of a page. */
export class Timelines {
  readonly models: TimelineModel[] = [];
  readonly #places = new Map<string, number>();
  readonly #placesOfWaits = new Map<Wait, number>();

  constructor(explanations: readonly ExplanationResult[]) {
    for (const { inquiry, instance } of explanations) {
      const { worst, wakeUps } = inquiry.findings;
      for (const wait of new Set([
        ...worst.waits.slice(0, MOST_TIMELINES),
        ...(wakeUps?.waits ?? []),
      ])) {
        const around = inquiry.surroundingsOf(wait);
        if (!around.scene) continue;
        const place = this.models.push(timelineOf(inquiry, around, around.scene)) - 1;
        this.#places.set(`${wait.pid} ${inquiry.offsets.timeOf(wait.end)} ${instance}`, place);
        this.#placesOfWaits.set(wait, place);
      }
    }
  }

  /** Of the wait that ends when the thread runs at this time. */
  placeOf(instance: string, pid: number, end: bigint): number | null {
    return this.#places.get(`${pid} ${end} ${instance}`) ?? null;
  }

  sectionOf(result: ExplanationResult): SectionModel {
    const { inquiry, instance } = result;
    const narrator = narratorOf(inquiry);
    const { waits } = inquiry.findings.worst;
    const [first, ...others] = result
      .chooseTables()
      .filter(({ rowCount }) => rowCount > 0)
      .map((table) => resultTableOf(result, table));
    const timelines = waits
      .slice(0, MAX_ROW_COUNT)
      .map((wait) => this.#placesOfWaits.get(wait) ?? null);
    const order = inquiry.context.tasks ? '' : ', those of real-time threads first';
    const notes = [
      ...(waits.length > MOST_TIMELINES
        ? [`only the first ${MOST_TIMELINES} waits have a timeline`]
        : []),
      ...notesOf(inquiry, narrator),
      `for the whole capture on a timeline, open in Perfetto what this writes: ${narrator.exportCommand}`,
    ];
    return {
      name: 'explain',
      subtitle: shortened(
        `the longest waits for a CPU${order}${instance === '' ? '' : `, in ${instance}`}`,
      ),
      notes: notes.map(shortenedSentence),
      tables: first ? [{ ...first, timelines }, ...others] : [],
      opensTimeline: true,
    };
  }
}
