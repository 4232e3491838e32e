// What the lines above the events say.
import type { MaxLatency } from '../capture.js';

/** As `kMaxCpuCount` in native/indexed/block_index.h. */
const KERNEL_CPU_LIMIT = 8192;

export interface Header {
  /** Whether it is the header of a trace at all. */
  readonly isPresent: boolean;
  readonly tracesFunctions: boolean;
  readonly cpuCount: number;
  /** Events that the kernel wrote, and no longer had when it printed the rest. */
  readonly overwrittenCount: number;
}

export function parseHeader(head: string): Header {
  // It may be indented or quoted, or lie in a log.
  const text = head.replace(/^(?:[ \t>]{1,40}|.{0,120}?(?:\]|kernel:) {1,40})(?=# |cpus=)/gm, '');
  const counts =
    /^# (?:entries-in-buffer\/entries-written: |latency: \d+ us, #)(\d{1,15})\/(\d{1,15})/m.exec(
      text,
    );
  const cpuCount = /#P:(\d+)|^cpus=(\d+)/m.exec(text);
  return {
    isPresent: /^(?:# tracer: |cpus=\d|VERSION 20070824)/m.test(text),
    tracesFunctions: /^# tracer: (?:function|\w*off|wakeup\w*)\s/m.test(text),
    cpuCount: Math.min(Number(cpuCount?.[1] ?? cpuCount?.[2] ?? 0), KERNEL_CPU_LIMIT),
    overwrittenCount: counts ? Math.max(Number(counts[2]) - Number(counts[1]), 0) : 0,
  };
}

/** From the text that the addon gives a row of `ftrace/max_latency`. */
export function parseLatency(text: string): MaxLatency {
  const find = (key: string): string | null => {
    const [, quoted, number] = new RegExp(` ${key}=(?:"(.*?)"(?= |$)|(-?\\d+))`).exec(text) ?? [];
    return quoted ?? number ?? null;
  };
  const pid = find('pid');
  return {
    tracer: find('tracer') ?? '',
    latencyUs: Number(find('latency_us')),
    comm: find('comm'),
    pid: pid === null ? null : Number(pid),
    startedAt: find('started_at'),
    endedAt: find('ended_at'),
  };
}
