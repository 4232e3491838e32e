// Tells of one wait in a few sentences.

import { sumOf } from '../../base/sum.js';
import { counted, shellWord } from '../../base/text.js';
import { formatLength, formatTime } from '../../base/time.js';
import type { Inquiry } from './inquiry.js';
import type { Surroundings } from './surroundings.js';
import { type Cause, explainedFrom, isRealTime, type Wait, type Waker } from './wait.js';

const MOST_NAMED_CAUSES = 4;
/** A real-time thread that waits longer behind something less urgent is not just being switched in. */
const SUSPECT_NS = 1e6;

const SLEEP_WORDS: Readonly<Record<string, string>> = {
  sleeping: 'asleep',
  blocked: 'blocked (state D)',
  idle: 'idle (state I)',
};

function listed(parts: readonly string[]): string {
  return parts.length < 2 ? parts.join('') : `${parts.slice(0, -1).join(', ')} and ${parts.at(-1)}`;
}

export function taskName({
  pid,
  comm,
  prio,
}: Pick<Wait, 'comm'> & { pid: number | null; prio?: number | null }): string {
  if (pid === 0) return 'the idle task';
  const priority = prio === undefined || prio === null ? '' : `, priority ${prio}`;
  return `${comm ?? 'a task'} (PID ${pid ?? 'unknown'}${priority})`;
}

export function holderName({ kind, name, pid, prio }: Omit<Cause, 'time'>): string {
  if (kind === 'task') return taskName({ pid, comm: name, prio });
  if (kind === 'idle' || kind === 'unknown') return kind;
  const noun = kind === 'softirq' ? 'soft interrupt' : 'interrupt';
  return name === null ? `an unnamed ${noun}` : `the ${noun} ${name}`;
}

export function wakerName({ context, pid, comm, interrupt }: Waker): string {
  if (context === 'task') return taskName({ pid, comm });
  if (context === null) return `${taskName({ pid, comm })} or an interrupt of it`;
  if (interrupt !== null)
    return holderName({
      kind: context === 'softirq' ? 'softirq' : 'irq',
      name: interrupt,
      pid,
      prio: null,
      cpu: null,
    });
  return { softirq: 'a soft interrupt', nmi: 'an NMI' }[context] ?? 'an interrupt';
}

export class Narrator {
  readonly #inquiry: Inquiry;
  readonly #capture: string;

  /** `capturePath` is for the commands that it suggests. */
  constructor(inquiry: Inquiry, capturePath = 'CAPTURE') {
    const { name } = inquiry.context.instance;
    const path = shellWord(capturePath.replace(/^-(?=.)/, './-'));
    this.#inquiry = inquiry;
    this.#capture = name === '' ? path : `${path} --instance ${shellWord(name)}`;
  }

  time(offset: number): string {
    const { offsets, context } = this.#inquiry;
    return formatTime(offsets.timeOf(offset), context.instance.clockUnit);
  }

  length(length: number): string {
    return formatLength(length, this.#inquiry.context.instance.clockUnit);
  }

  explainCommand(pid: number, time: number): string {
    return `ringmill explain ${this.#capture} --task ${pid} --at ${this.time(time)}`;
  }

  get exportCommand(): string {
    return `ringmill convert ${this.#capture} --format perfetto -o timeline.pftrace`;
  }

  /** The first is the heading, and the last a command. */
  linesOf(around: Surroundings): string[] {
    const { wait } = around;
    const waiting = [
      ...this.#cut(wait),
      ...this.#timer(around),
      ...this.#holders(around),
      ...this.#otherCpus(around),
    ];
    const lines = wait.isOfSleep
      ? [
          `${taskName(wait)} was ${this.#sleep(wait)}, ${this.#span(explainedFrom(wait), wait.readyAt)}.`,
          ...this.#wakers(wait),
          ...this.#meanwhile(around),
          `It then ${this.#waited(wait)}.`,
          ...waiting,
        ]
      : [`${taskName(wait)} ${this.#waited(wait)}.`, ...waiting, ...this.#wakers(wait)];
    return [...lines, this.#reportCommand(wait)];
  }

  #span(from: number, to: number): string {
    return `from ${this.time(from)} to ${this.time(to)}`;
  }

  #waited({ start, end, cpu, cutBy, isPreempted }: Wait): string {
    const length = `${cutBy ? 'at least ' : ''}${this.length(end - start)}`;
    const verb = isPreempted ? 'was preempted, and waited' : 'waited';
    return `${verb} ${length} for ${cutBy ? 'a CPU' : `CPU ${cpu}`}, ${this.#span(start, end)}`;
  }

  #sleep({ sleep, readyAt }: Wait): string {
    if (!sleep) return '';
    const place = sleep.blockedFunction === null ? '' : ` in ${sleep.blockedFunction}`;
    const length = `${sleep.isClipped ? 'at least ' : ''}${this.length(readyAt - sleep.start)}`;
    return `${SLEEP_WORDS[sleep.state] ?? sleep.state}${place} for ${length}`;
  }

  #cut({ cutBy }: Wait): string[] {
    if (cutBy === 'gap')
      return ['The wait runs into a gap: events were lost, so its end is unknown.'];
    return cutBy ? ['The wait goes beyond the time that was read.'] : [];
  }

  #timer({ wait: { start, readyAt, isWokenByTimer }, timerHolders }: Surroundings): string[] {
    if (!isWokenByTimer) return [];
    if (start === readyAt) return ['The timer that woke it was not late.'];
    const [most] = timerHolders?.causes ?? [];
    const holder = most && most.kind !== 'unknown' && 2 * most.time > readyAt - start;
    const meanwhile = holder
      ? `, while CPU ${most.cpu} was mostly ${most.kind === 'idle' ? 'idle' : `held by ${holderName(most)}`}`
      : '';
    return [`${this.length(readyAt - start)} of that was its timer firing late${meanwhile}.`];
  }

  #heldBy(cpu: number, causes: readonly Cause[]): string {
    const named = causes.slice(
      0,
      causes.length > MOST_NAMED_CAUSES + 1 ? MOST_NAMED_CAUSES : undefined,
    );
    const others = causes.slice(named.length);
    const parts = named.map((cause) => `${holderName(cause)} ${this.length(cause.time)}`);
    if (others.length > 0)
      parts.push(
        `${counted(others.length, 'other')} ${this.length(sumOf(others, ({ time }) => time))}`,
      );
    return `On CPU ${cpu}: ${parts.join(', ')}.`;
  }

  #holders(around: Surroundings): string[] {
    const { queues } = around.wait;
    const shown = queues.slice(0, MOST_NAMED_CAUSES).flatMap(({ from, to, cpus }, index) => {
      const moved = index > 0 ? [`It was moved to another CPU at ${this.time(from)}.`] : [];
      if (to === from) return moved;
      if (cpus.length === 0) return ['It is not known on which CPUs it waited.'];
      const doubt = `It moved from CPU ${cpus[0]} to CPU ${cpus[1]}, and the capture does not show when.`;
      const held = around.queueHolders[index].map(({ cpu, causes }) => this.#heldBy(cpu, causes));
      return [...moved, ...(cpus.length > 1 ? [doubt] : []), ...held];
    });
    const moreCount = queues.length - MOST_NAMED_CAUSES;
    const more =
      moreCount > 0
        ? [`It was moved ${counted(moreCount, 'more time')}; --format table has all causes.`]
        : [];
    return [...shown, ...more, ...this.#suspicion(around)];
  }

  #suspicion({ wait, causes }: Surroundings): string[] {
    const isLessUrgent = ({ kind, prio }: Cause): boolean =>
      kind === 'idle' || (kind === 'task' && prio !== null && prio > (wait.prio as number));
    const time = sumOf(causes.filter(isLessUrgent), (cause) => cause.time);
    if (!isRealTime(wait) || this.#inquiry.context.instance.clockUnit !== 'ns' || time < SUSPECT_NS)
      return [];
    return [
      `For ${this.length(time)} it had the higher priority and did not run, as under real-time throttling or with preemption off.`,
    ];
  }

  #otherCpus({ otherCpus, hasUnknownCpus }: Surroundings): string[] {
    const idle = otherCpus.filter(({ time }) => time > 0);
    if (otherCpus.length === 0) return [];
    if (idle.length === 0)
      return [
        hasUnknownCpus ? 'No other CPU is known to have been idle.' : 'No other CPU was idle.',
      ];
    const others =
      idle.length > 1 ? `, and ${counted(idle.length - 1, 'other')} for no longer` : '';
    return [`Meanwhile CPU ${idle[0].cpu} was idle for ${this.length(idle[0].time)}${others}.`];
  }

  #wakers(wait: Wait): string[] {
    const { wakers, hasMoreWakers, sleep, isOfSleep, isWokenByTimer } = wait;
    if (wakers.length === 0) return [];
    const [first, ...others] = wakers;
    const place = ({ cpu }: Waker): string => (cpu === null ? '' : ` on CPU ${cpu}`);
    const before = sleep && !isOfSleep ? `had been ${this.#sleep(wait)}, and ` : '';
    return [
      `It ${before}was woken by ${isWokenByTimer ? 'a timer, in ' : ''}${wakerName(first)}${place(first)}.`,
      ...others.map(
        (waker, at) =>
          `${wakerName(wakers[at])} had been woken by ${wakerName(waker)}${place(waker)}, ${this.length(wakers[at].time - waker.time)} before.`,
      ),
      ...(hasMoreWakers ? [`The chain is followed for ${wakers.length} wakers at most.`] : []),
    ];
  }

  /** A waker that had to wait itself is how a priority inversion shows. */
  #meanwhile({ wait, wakerTimes, longestWakerWait: [start, length] }: Surroundings): string[] {
    const [waker] = wait.wakers;
    if (!waker?.pid || wakerTimes.size === 0) return [];
    const parts = [...wakerTimes]
      .sort((left, right) => right[1] - left[1])
      .map(([state, time]) => `${state} for ${this.length(time)}`);
    const lines = [`During the sleep, ${taskName(waker)} was ${listed(parts)}.`];
    if (10 * length < wait.readyAt - explainedFrom(wait)) return lines;
    return [...lines, `For its longest wait: ${this.explainCommand(waker.pid, start)}`];
  }

  #reportCommand(wait: Wait): string {
    const { end, isOfSleep, queues, wakers, cpu } = wait;
    const isStored = this.#inquiry.context.capture.stored !== undefined;
    const times = [explainedFrom(wait), ...wakers.map(({ time }) => time)];
    const cpus = [
      cpu,
      ...queues.flatMap((queue) => queue.cpus),
      ...wakers.map((waker) => waker.cpu),
    ];
    // The CPU that a sleep began on is not known here.
    const isKnown =
      !isOfSleep && !cpus.includes(null) && queues.every((queue) => queue.cpus.length > 0);
    const list = [...new Set(cpus as number[])].sort((left, right) => left - right);
    const flags = `--from ${this.time(Math.min(...times))} --to ${this.time(end)}${isKnown ? ` --cpu ${list}` : ''}`;
    // A folder of tables has no records to print.
    return isStored
      ? `ringmill convert ${this.#capture} ${flags} --format csv -o events`
      : `ringmill report ${this.#capture} ${flags} --ns`;
  }
}
